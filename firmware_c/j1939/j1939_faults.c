#include "j1939_faults.h"

#include "fw_tables.h"
#include "fw_time.h"
#include "j1939_messages.h"

#define SHORTEST_PERIOD_MS 100 /* however fast faults come and go */
#define NO_FLASH 0xFFU
#define COUNT_NOT_AVAILABLE 127U
#define NOT_MEANT_FOR_OBD 5

static uint32_t spn_of(const fw_Log *log, uint32_t fault)
{
    const fw_TroubleCode *code = &fw_trouble_codes[fault];
    return (log->place[fault] < code->places) ? fw_place_spns[code->first_place + log->place[fault]] : code->spn;
}

/* The lamps are always those of the active faults. With no fault to list, there is one code of zeros. */
static void compose_list(const fw_Log *log, uint32_t faults, uint32_t identifier, j1939_Message *message)
{
    uint32_t lamps = 0U;
    for (uint32_t fault = 0U; fault < FW_FAULTS; fault++) {
        lamps |= fw_has_fault(log->active, fault) ? fw_trouble_codes[fault].lamp : 0U;
    }
    j1939_message_begin(message, identifier);
    j1939_message_add(message, 1U, lamps);
    j1939_message_add(message, 1U, NO_FLASH);
    for (uint32_t fault = 0U; fault < FW_FAULTS; fault++) {
        if (fw_has_fault(faults, fault)) {
            const uint32_t spn = spn_of(log, fault);
            j1939_message_add(message, 2U, spn);
            j1939_message_add(message, 1U, ((spn >> 16U) << 5U) | fw_trouble_codes[fault].fmi);
            j1939_message_add(message, 1U, COUNT_NOT_AVAILABLE);
        }
    }
    if (faults == 0U) {
        j1939_message_add(message, 4U, 0U);
    }
}

void j1939_compose_dm1(const fw_Log *log, j1939_Message *message)
{
    compose_list(log, log->active, J1939_DM1_IDENTIFIER, message);
}

void j1939_compose_dm2(const fw_Log *log, j1939_Message *message)
{
    compose_list(log, fw_log_passed(log), J1939_DM2_IDENTIFIER, message);
}

static int32_t count_of(uint32_t faults)
{
    int32_t count = 0;
    for (uint32_t fault = 0U; fault < FW_FAULTS; fault++) {
        count += fw_has_fault(faults, fault) ? 1 : 0;
    }
    return count;
}

void j1939_compose_dm5(const fw_Log *log, board_Frame *frame)
{
    j1939_Dm5 message;
    message.active_faults = count_of(log->active);
    message.passed_faults = count_of(fw_log_passed(log));
    message.obd_compliance = NOT_MEANT_FOR_OBD;
    message.continuous_monitors = 0;
    message.other_monitors = 0;
    message.other_monitors_pending = 0;
    j1939_pack_dm5(frame, &message);
}

void j1939_dm1_tick(j1939_Dm1 *dm1, const fw_Log *log, j1939_Sender *sender, bool others_wait)
{
    dm1->age_ms = fw_aged(dm1->age_ms);
    const bool news = (log->active != dm1->faults) && (dm1->age_ms >= SHORTEST_PERIOD_MS);
    if ((dm1->age_ms >= J1939_DM1_PERIOD_MS) || (news && !others_wait)) {
        j1939_Message message;
        j1939_compose_dm1(log, &message);
        if (j1939_send(sender, &message)) {
            dm1->faults = log->active;
            dm1->age_ms = 0;
        }
    }
}
