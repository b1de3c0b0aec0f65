#include "j1939_address.h"

#include "fw_time.h"
#include "j1939_messages.h"

#define IDENTITY_MASK 0x1FFFFFU
#define REMINDER_MS 5000
#define CONFLICT_MS 10000

void j1939_claim_compose(const j1939_Claim *claim, board_Frame *frame)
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
    claim->reminder_ms = 0;
    claim->conflict_ms = 0;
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
    j1939_claim_compose(claim, &own);
    for (uint32_t place = 0U; place < BOARD_FRAME_BYTES; place++) {
        if (other->data[place] != own.data[place]) {
            order = (int32_t)other->data[place] - (int32_t)own.data[place];
        }
    }
    return order;
}

void j1939_claim_defend(j1939_Claim *claim, const board_Frame *frame)
{
    bool answer = claim->reminder_ms == 0;
    claim->conflict_ms = CONFLICT_MS;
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
        claim->reminder_ms = REMINDER_MS;
        j1939_claim_again(claim);
    }
}

bool j1939_claim_tick(j1939_Claim *claim)
{
    claim->reminder_ms = fw_counted_down(claim->reminder_ms);
    claim->conflict_ms = fw_counted_down(claim->conflict_ms);
    if (claim->wait_ms > 0) {
        claim->wait_ms = fw_counted_down(claim->wait_ms);
    } else if (claim->owed) {
        board_Frame frame;
        j1939_claim_compose(claim, &frame);
        if (claim->lost) {
            frame.identifier = (frame.identifier & ~(uint32_t)0xFFU) | J1939_NO_ADDRESS;
        }
        claim->owed = !board_can_send(&frame);
    } else {
        /* Nothing to say. */
    }
    return !claim->lost && !claim->owed;
}

uint32_t j1939_claim_faults(const j1939_Claim *claim)
{
    return (claim->lost || (claim->conflict_ms > 0)) ? FW_FAULT_ADDRESS_CONFLICT : 0U;
}
