/*
 * Reading memory that may raise an exception. In flash with ECC, a unit that a power loss has left half written does.
 *
 * If the exception returns, the read fails. If it ends in a restart, the unit is remembered in RAM that start-up leaves
 * alone, and is not read again. Either way a damaged slot cannot keep the firmware from starting.
 */
#ifndef FW_FLASH_H
#define FW_FLASH_H

#include "board.h"

/* Around all the reads of a start. */
void fw_flash_begin_load(void);
void fw_flash_end_load(void);

/* board_storage_read, or false. */
bool fw_flash_read(uint32_t slot, uint32_t offset, uint8_t unit[BOARD_STORAGE_UNIT]);

/* True if reading back what had just been written to this slot has caused a restart. */
bool fw_flash_is_worn(uint32_t slot);

/* For a handler that can return. True if the exception belongs to a read, which then fails. */
bool fw_flash_note_error(void);

/* For a handler that restarts. */
void fw_flash_note_crash(void);

#endif
