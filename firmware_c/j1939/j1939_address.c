#include "j1939_address.h"

#include "fw_time.h"
#include "j1939_messages.h"

#define IDENTITY_MASK 0x1FFFFFU
#define REMINDER_MS 5000 /* between claims that answer a node which uses our address without claiming it */

static void compose_claim(const j1939_Claim *claim, board_Frame *frame)
{
    j1939_AddressClaim name;
    name.identity = claim->identity;
    name.maker = FW_MAKER;
    name.ecu_instance = 0;
    name.function_instance = 0;
    name.function = FW_FUNCTION;
    name.reserved = 0;
    name.system = 0;
    name.system_instance = 0;
    name.industry = 0;
    name.arbitrary_address = 0;
    j1939_pack_address_claim(frame, &name);
}

void j1939_claim_start(j1939_Claim *claim, uint32_t serial_number)
{
    const uint32_t identity = serial_number & IDENTITY_MASK;
    claim->identity = (int32_t)identity;
    claim->quiet_ms = 0;
    claim->lost = false;
    claim->owed = false;
    j1939_claim_again(claim);
}

void j1939_claim_again(j1939_Claim *claim)
{
    if (!claim->owed) {
        /* All losers send with one identifier, and would collide. So each waits for a time of its own. */
        const uint32_t own_ms = (((uint32_t)claim->identity & 0xFFU) * 153U) >> 8U;
        claim->wait_ms = claim->lost ? (int32_t)own_ms : 0;
        claim->owed = true;
    }
}

/* Below zero if the other NAME is the lower, and so wins. */
static int32_t compare(const j1939_Claim *claim, const board_Frame *other)
{
    board_Frame own;
    int32_t order = 0;
    compose_claim(claim, &own);
    for (uint32_t place = 0U; place < BOARD_FRAME_BYTES; place++) {
        if (other->data[place] != own.data[place]) {
            order = (int32_t)other->data[place] - (int32_t)own.data[place];
        }
    }
    return order;
}

void j1939_claim_defend(j1939_Claim *claim, const board_Frame *frame)
{
    bool answer = claim->quiet_ms >= REMINDER_MS;
    if ((j1939_pgn(frame) == J1939_ADDRESS_CLAIM_PGN) && (frame->length == BOARD_FRAME_BYTES)) {
        const int32_t order = compare(claim, frame);
        answer = order != 0; /* two nodes with one NAME would answer each other for ever */
        if ((order < 0) && !claim->lost) {
            claim->lost = true;
            claim->owed = false;
            j1939_claim_again(claim);
        }
    }
    if (answer && !claim->lost) {
        j1939_claim_again(claim);
    }
}

bool j1939_claim_tick(j1939_Claim *claim)
{
    claim->quiet_ms = fw_aged(claim->quiet_ms);
    if (claim->wait_ms > 0) {
        claim->wait_ms -= FW_TICK_MS;
    } else if (claim->owed) {
        board_Frame frame;
        compose_claim(claim, &frame);
        if (claim->lost) {
            frame.identifier = (frame.identifier & ~(uint32_t)0xFFU) | J1939_NO_ADDRESS;
        }
        claim->owed = !board_can_send(&frame);
        claim->quiet_ms = 0;
    } else {
        /* Nothing to say. */
    }
    return !claim->lost && !claim->owed;
}
