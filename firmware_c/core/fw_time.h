/* The ways in which the firmware handles time. None is upset by a clock that wraps. */
#ifndef FW_TIME_H
#define FW_TIME_H

#include <stdbool.h>
#include <stdint.h>

#include "fw_config.h"

/* Right while the two times are less than 35 minutes apart. */
static inline bool fw_has_come(uint32_t now_us, uint32_t due_us)
{
    return (now_us - due_us) < 0x80000000U;
}

/* An age, one tick later. It stops at FW_LONG_AGO_MS. */
static inline int32_t fw_aged(int32_t age_ms)
{
    return (age_ms < (FW_LONG_AGO_MS - FW_TICK_MS)) ? (age_ms + FW_TICK_MS) : FW_LONG_AGO_MS;
}

/* A time that is left, one tick later. It stops at 0. */
static inline int32_t fw_counted_down(int32_t left_ms)
{
    return (left_ms > FW_TICK_MS) ? (left_ms - FW_TICK_MS) : 0;
}

/* Call it each tick: true once a period. What is left over is carried on, so the mean period is right with any tick. */
static inline bool fw_is_due(int32_t *left_ms, int32_t period_ms)
{
    const bool due = *left_ms <= 0;
    if (due) {
        *left_ms += (period_ms > FW_TICK_MS) ? period_ms : FW_TICK_MS;
    }
    *left_ms -= FW_TICK_MS;
    return due;
}

#endif
