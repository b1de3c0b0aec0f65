#include "fw_log.h"

#include "fw_bytes.h"
#include "fw_tables.h"

/* A packed log is two words: the faults seen; and the places of the four faults that have any, below a check. */
#define PLACE_BITS 5U
#define ALL_PLACES_BITS 20U
#define ALL_PLACES_MASK 0xFFFFFU

static bool has_places(uint32_t fault)
{
    return fw_trouble_codes[fault].places > 0U;
}

void fw_log_start(fw_Log *log, uint32_t law_faults)
{
    log->active = 0U;
    log->latched = 0U;
    log->seen = law_faults & FW_LAW_FAULTS;
    log->unsaved = false;
    fw_fill(log->place, FW_FAULTS, (uint8_t)FW_NO_PLACE);
}

void fw_log_note(fw_Log *log, const tcu_Outputs *outputs, uint32_t own_faults)
{
    const uint32_t law_faults = (uint32_t)outputs->faults & FW_LAW_FAULTS;
    log->active = law_faults | own_faults | log->latched;
    log->unsaved = log->unsaved || ((log->active & ~log->seen) != 0U);
    log->seen |= log->active;
    for (uint32_t fault = 0U; fault < (uint32_t)TCU_FAULT_COUNT; fault++) {
        if (fw_has_fault(law_faults, fault) && has_places(fault)) {
            const uint32_t named = (uint32_t)outputs->fault_place[fault];
            const uint8_t place = (uint8_t)((named < FW_NO_PLACE) ? named : FW_NO_PLACE);
            log->unsaved = log->unsaved || (place != log->place[fault]);
            log->place[fault] = place;
        }
    }
}

void fw_log_clear_passed(fw_Log *log)
{
    log->unsaved = log->unsaved || (fw_log_passed(log) != 0U);
    log->seen = log->active;
}

void fw_log_clear_all(fw_Log *log)
{
    log->active &= ~(log->latched | FW_FAULT_ADDRESS_CONFLICT);
    log->latched = 0U;
    fw_log_clear_passed(log);
}

static void put_sealed(uint8_t unit[BOARD_STORAGE_UNIT], uint32_t seen, uint32_t places)
{
    fw_put(unit, FW_WORD_BYTES, seen);
    fw_put(&unit[FW_WORD_BYTES], FW_WORD_BYTES, places);
    fw_put(&unit[FW_WORD_BYTES], FW_WORD_BYTES, places | (fw_crc(0U, unit, BOARD_STORAGE_UNIT) << ALL_PLACES_BITS));
}

void fw_log_pack(const fw_Log *log, uint8_t unit[BOARD_STORAGE_UNIT])
{
    uint32_t places = 0U;
    uint32_t shift = 0U;
    for (uint32_t fault = 0U; fault < FW_FAULTS; fault++) {
        if (has_places(fault) && (shift < ALL_PLACES_BITS)) {
            places |= (uint32_t)log->place[fault] << shift;
            shift += PLACE_BITS;
        }
    }
    put_sealed(unit, log->seen, places);
}

bool fw_log_unpack(fw_Log *log, const uint8_t unit[BOARD_STORAGE_UNIT])
{
    const uint32_t seen = fw_get(unit, FW_WORD_BYTES);
    const uint32_t second = fw_get(&unit[FW_WORD_BYTES], FW_WORD_BYTES);
    uint8_t expected[BOARD_STORAGE_UNIT];
    put_sealed(expected, seen, second & ALL_PLACES_MASK);
    const bool sound = second == fw_get(&expected[FW_WORD_BYTES], FW_WORD_BYTES);
    if (sound) {
        uint32_t shift = 0U;
        log->seen = seen;
        for (uint32_t fault = 0U; fault < FW_FAULTS; fault++) {
            if (has_places(fault) && (shift < ALL_PLACES_BITS)) {
                log->place[fault] = (uint8_t)((second >> shift) & FW_NO_PLACE);
                shift += PLACE_BITS;
            }
        }
    }
    return sound;
}
