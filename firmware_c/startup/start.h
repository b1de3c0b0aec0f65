/* The start-up code's own names, and those that sections.ld gives it. */
#ifndef START_H
#define START_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

extern const uint8_t fw_data_image[];
extern uint8_t fw_data_start[];
extern uint8_t fw_data_end[];
extern uint8_t fw_bss_start[];
extern uint8_t fw_bss_end[];
extern uint8_t fw_stack_top[];

/* The entry point. */
void fw_reset(void);

/* With a stack in place: give the variables their first values, and run the firmware. */
void fw_start(void);

/* Cortex-M: a board that defines this gets the SysTick interrupt. Otherwise that is a fault. */
void board_systick(void);

/* Cortex-M: a board that defines this gets the NMI, to clear its source and call fw_nmi. Otherwise it is fw_nmi. */
void board_nmi(void);

#ifdef __cplusplus
}
#endif

#endif
