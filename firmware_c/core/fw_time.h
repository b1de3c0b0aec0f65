/* The only two ways in which the firmware handles time. Neither is upset by a clock that wraps. */
#ifndef FW_TIME_H
#define FW_TIME_H

#include <stdbool.h>
#include <stdint.h>

#include "fw_config.h"
#include "tcu_fixed.h"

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

#endif
