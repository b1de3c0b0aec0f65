/*
 * The fault log: what is wrong now, and what has been since a service tool last cleared it.
 *
 * A set of faults is a word with one bit for each: first the law's, then the FW_FAULT_ ones.
 */
#ifndef FW_LOG_H
#define FW_LOG_H

#include "board.h"
#include "fw_config.h"

#define FW_NO_PLACE 31U

typedef struct {
    uint32_t active;
    uint32_t latched;         /* events, which count as active until the next reset or until they are cleared */
    uint32_t seen;            /* the active ones too */
    uint8_t place[FW_FAULTS]; /* the clutch or sensor that each last concerned */
    bool unsaved;
} fw_Log;

static inline bool fw_has_fault(uint32_t faults, uint32_t fault)
{
    return ((faults >> fault) & 1U) != 0U;
}

static inline uint32_t fw_log_passed(const fw_Log *log)
{
    return log->seen & ~log->active;
}

/* Begin with the faults that the law has stored, whose places are not known. */
void fw_log_start(fw_Log *log, uint32_t law_faults);

/* Call it each tick, with the law's outputs and the FW_FAULT_ bits that hold now. */
void fw_log_note(fw_Log *log, const tcu_Outputs *outputs, uint32_t own_faults);

void fw_log_clear_passed(fw_Log *log);

/* A fault that persists is back in the next tick. */
void fw_log_clear_all(fw_Log *log);

/* What outlasts a reset, in one unit of storage. Unpacking leaves the log alone, and is false, if that is not sound. */
void fw_log_pack(const fw_Log *log, uint8_t unit[BOARD_STORAGE_UNIT]);
bool fw_log_unpack(fw_Log *log, const uint8_t unit[BOARD_STORAGE_UNIT]);

#endif
