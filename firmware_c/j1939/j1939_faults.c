#include "j1939_faults.h"

#include "fw_bytes.h"
#include "fw_tables.h"
#include "fw_time.h"
#include "j1939_messages.h"

#define PACKET_PAUSE_MS 50
#define SHORTEST_PERIOD_MS 100 /* however fast faults come and go */
#define LAMP_BYTES 2U
#define CODE_BYTES 4U
#define PACKET_BYTES 7U
#define BROADCAST_ANNOUNCEMENT 32
#define FLASH_NOT_AVAILABLE 3
#define COUNT_NOT_AVAILABLE 127

static bool is_active(uint32_t faults, uint32_t fault)
{
    return ((faults >> fault) & 1U) != 0U;
}

static uint32_t message_bytes(uint32_t faults)
{
    uint32_t size = LAMP_BYTES;
    for (uint32_t fault = 0U; fault < FW_FAULTS; fault++) {
        size += is_active(faults, fault) ? CODE_BYTES : 0U;
    }
    return size;
}

static uint16_t low_spn_of(uint32_t fault, const tcu_Outputs *outputs)
{
    const fw_TroubleCode *code = &fw_trouble_codes[fault];
    uint32_t place = 0U;
    if ((code->places > 1U) && ((uint32_t)outputs->fault_place[fault] < code->places)) {
        place = (uint32_t)outputs->fault_place[fault];
    }
    return fw_spns[code->first_spn + place];
}

/* A DM1 with the lamps of all the faults and the code of the nth. With no nth, the code is all zeros. */
static void compose_dm1(board_Frame *frame, uint32_t faults, uint32_t nth, const tcu_Outputs *outputs)
{
    j1939_Dm1 message;
    uint32_t seen = 0U;
    fw_fill((uint8_t *)&message, (uint32_t)sizeof(message), 0U);
    message.protect_flash = FLASH_NOT_AVAILABLE;
    message.amber_flash = FLASH_NOT_AVAILABLE;
    message.red_flash = FLASH_NOT_AVAILABLE;
    message.malfunction_flash = FLASH_NOT_AVAILABLE;
    for (uint32_t fault = 0U; fault < FW_FAULTS; fault++) {
        if (is_active(faults, fault)) {
            const fw_TroubleCode *code = &fw_trouble_codes[fault];
            message.protect_lamp = (code->lamp == FW_LAMP_PROTECT) ? 1 : message.protect_lamp;
            message.amber_lamp = (code->lamp == FW_LAMP_AMBER) ? 1 : message.amber_lamp;
            message.red_lamp = (code->lamp == FW_LAMP_RED) ? 1 : message.red_lamp;
            if (seen == nth) {
                const uint16_t low = low_spn_of(fault, outputs);
                message.spn_low = (int32_t)low;
                message.spn_high = (low >= FW_OWN_SPN_LOW) ? FW_OWN_SPN_HIGH : 0;
                message.fmi = (int32_t)code->fmi;
                message.occurrences = COUNT_NOT_AVAILABLE;
            }
            seen++;
        }
    }
    j1939_pack_dm1(frame, &message);
}

/* The whole message is never held: a packet takes its bytes from the one-fault frames that it overlaps. */
static void send_packet(j1939_Faults *dm1, const tcu_Outputs *outputs)
{
    const uint32_t first = (uint32_t)dm1->packets_sent * PACKET_BYTES;
    const uint32_t size = message_bytes(dm1->faults);
    board_Frame packet;
    board_Frame part;
    j1939_begin(&packet, J1939_TP_DT_IDENTIFIER);
    packet.data[0] = (uint8_t)(dm1->packets_sent + 1U);
    for (uint32_t at = first; (at < (first + PACKET_BYTES)) && (at < size); at++) {
        const uint32_t nth = (at < LAMP_BYTES) ? 0U : ((at - LAMP_BYTES) / CODE_BYTES);
        const uint32_t place = at - (nth * CODE_BYTES);
        if ((at == first) || (place == LAMP_BYTES)) {
            compose_dm1(&part, dm1->faults, nth, outputs);
        }
        packet.data[1U + (at - first)] = part.data[place];
    }
    if (board_can_send(&packet)) {
        dm1->packets_sent++;
        dm1->pause_ms = 0;
    }
}

static void begin_message(j1939_Faults *dm1, uint32_t faults, const tcu_Outputs *outputs)
{
    const uint32_t size = message_bytes(faults);
    uint32_t packets = 0U;
    board_Frame frame;
    if (size <= BOARD_FRAME_BYTES) {
        compose_dm1(&frame, faults, 0U, outputs);
    } else {
        j1939_TpCm announcement;
        while ((packets * PACKET_BYTES) < size) {
            packets++;
        }
        announcement.control = BROADCAST_ANNOUNCEMENT;
        announcement.size = (int32_t)size;
        announcement.packets = (int32_t)packets;
        announcement.pgn = (int32_t)J1939_DM1_PGN;
        j1939_pack_tp_cm(&frame, &announcement);
    }
    if (board_can_send(&frame)) {
        dm1->faults = faults;
        dm1->packets = (uint8_t)packets;
        dm1->packets_sent = 0U;
        dm1->age_ms = 0;
        dm1->pause_ms = 0;
        dm1->requested = false;
    }
}

void j1939_faults_tick(j1939_Faults *dm1, uint32_t faults, const tcu_Outputs *outputs)
{
    dm1->age_ms = fw_aged(dm1->age_ms);
    dm1->pause_ms = fw_aged(dm1->pause_ms);
    const bool news = (dm1->requested || (faults != dm1->faults)) && (dm1->age_ms >= SHORTEST_PERIOD_MS);
    if (dm1->pause_ms >= PACKET_PAUSE_MS) {
        if (dm1->packets_sent < dm1->packets) {
            send_packet(dm1, outputs);
        } else if (news || (dm1->age_ms >= J1939_DM1_PERIOD_MS)) {
            begin_message(dm1, faults, outputs);
        } else {
            /* Not yet. */
        }
    }
}
