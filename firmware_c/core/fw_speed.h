/* Shaft speeds, from the teeth that have passed each sensor. */
#ifndef FW_SPEED_H
#define FW_SPEED_H

#include "board.h"

#define FW_SPEED_SENSORS ((uint32_t)TCU_MAX_GROUPS + 2U)

typedef struct {
    board_Wheel seen[FW_SPEED_SENSORS];
    int32_t speed[FW_SPEED_SENSORS];
} fw_Speeds;

void fw_speeds_start(fw_Speeds *speeds, uint32_t now_us);

/* Call it every tick. It fills in engine_speed, shaft_speed and pto_speed. */
void fw_speeds_read(fw_Speeds *speeds, uint32_t now_us, tcu_Inputs *inputs);

#endif
