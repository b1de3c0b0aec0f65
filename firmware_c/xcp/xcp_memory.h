/*
 * The memory that a calibration tool may reach: the signals and the identification to read, and the calibration.
 *
 * The calibration goes by its address in flash. Page 0 there is a copy in RAM, which can be written; page 1 is the
 * flash itself.
 */
#ifndef XCP_MEMORY_H
#define XCP_MEMORY_H

#include <stdbool.h>

#include "fw_bytes.h"
#include "fw_signals.h"
#include "xcp_tables.h"

#define XCP_WORKING_PAGE 0U
#define XCP_REFERENCE_PAGE 1U
#define XCP_DOWNLOAD_BYTES 6U /* the most in one command */

typedef struct {
    tcu_Calibration working;
    const fw_Signals *signals;
    uint32_t address; /* of the next byte to transfer */
    uint8_t held[XCP_AXIS_POINTS * FW_WORD_BYTES]; /* downloaded up to that address, and not yet in effect */
    uint32_t held_bytes;
    uint8_t law_page;
    uint8_t tool_page;
} xcp_Memory;

/* The low 32 bits of a pointer, which on a microcontroller are all of it. */
uint32_t xcp_address_of(const uint8_t *bytes);

const tcu_Calibration *xcp_page(const xcp_Memory *memory, uint8_t page);

/* Make the working page equal to the flash. */
void xcp_restore(xcp_Memory *memory);

void xcp_seek(xcp_Memory *memory, uint32_t address);

/* Those bytes, or NULL unless all of them may be read. */
const uint8_t *xcp_readable(const xcp_Memory *memory, uint32_t address, uint32_t count);

/*
 * Write at the transfer address, and return an outcome. A value takes effect when its fourth byte has come, and only
 * if it is in its declared range. A point of an axis that passes the next one waits until that has come too. So the
 * law never sees a torn value, one out of range, or an axis that does not rise.
 */
uint8_t xcp_download(xcp_Memory *memory, const uint8_t *bytes, uint32_t count);

#endif
