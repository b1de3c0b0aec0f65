#include "xcp_memory.h"

#include <stddef.h>

#include "tcu_calibration.h"
#include "xcp_codes.h"
#include "xcp_tables.h"

#define CALIBRATION_BYTES ((uint32_t)sizeof(tcu_Calibration))

uint32_t xcp_address_of(const uint8_t *bytes)
{
    return (uint32_t)(uintptr_t)bytes;
}

const tcu_Calibration *xcp_page(const xcp_Memory *memory, uint8_t page)
{
    return (page == XCP_WORKING_PAGE) ? &memory->working : &tcu_calibration;
}

void xcp_restore(xcp_Memory *memory)
{
    fw_copy((uint8_t *)&memory->working, (const uint8_t *)&tcu_calibration, CALIBRATION_BYTES);
}

void xcp_seek(xcp_Memory *memory, uint32_t address)
{
    memory->address = address;
    memory->word_bytes = 0U;
}

/* An address below the area wraps to a huge offset, and no sum here can overflow. */
static bool lies_in(const uint8_t *area, uint32_t size, uint32_t address, uint32_t count)
{
    const uint32_t offset = address - xcp_address_of(area);
    return (offset < size) && (count <= (size - offset));
}

const uint8_t *xcp_readable(const xcp_Memory *memory, uint32_t address, uint32_t count)
{
    const uint8_t *flash = (const uint8_t *)&tcu_calibration;
    const uint8_t *signals = (const uint8_t *)memory->signals;
    const uint8_t *found = NULL;
    if (lies_in(flash, CALIBRATION_BYTES, address, count)) {
        const uint8_t *page = (const uint8_t *)xcp_page(memory, memory->tool_page);
        found = &page[address - xcp_address_of(flash)];
    } else if (lies_in(signals, (uint32_t)sizeof(fw_Signals), address, count)) {
        found = &signals[address - xcp_address_of(signals)];
    } else if (lies_in(xcp_identification, XCP_IDENTIFICATION_BYTES, address, count)) {
        found = &xcp_identification[address - xcp_address_of(xcp_identification)];
    } else {
        /* Not the tool's to see. */
    }
    return found;
}

static uint8_t commit(xcp_Memory *memory, uint32_t offset)
{
    const xcp_Range *range = &xcp_ranges[xcp_range_of[offset / FW_WORD_BYTES]];
    const int32_t value = fw_signed(fw_get(memory->word, FW_WORD_BYTES));
    uint8_t *working = (uint8_t *)&memory->working;
    uint8_t outcome = XCP_DONE;
    if (value == fw_signed(fw_get(&working[offset], FW_WORD_BYTES))) {
        /* A tool that downloads a whole page writes the fixed values too. */
    } else if (range->low > range->high) {
        outcome = XCP_ERR_WRITE_PROTECTED;
    } else if ((value < range->low) || (value > range->high)) {
        outcome = XCP_ERR_OUT_OF_RANGE;
    } else {
        fw_copy(&working[offset], memory->word, FW_WORD_BYTES);
    }
    return outcome;
}

uint8_t xcp_download(xcp_Memory *memory, const uint8_t *bytes, uint32_t count)
{
    const uint8_t *flash = (const uint8_t *)&tcu_calibration;
    const uint32_t first = memory->address - xcp_address_of(flash);
    uint8_t outcome = XCP_DONE;
    if (!lies_in(flash, CALIBRATION_BYTES, memory->address, count) || ((first % FW_WORD_BYTES) != memory->word_bytes)) {
        outcome = XCP_ERR_ACCESS_DENIED;
    } else if (memory->tool_page != XCP_WORKING_PAGE) {
        outcome = XCP_ERR_WRITE_PROTECTED;
    } else {
        for (uint32_t place = 0U; (place < count) && (outcome == XCP_DONE); place++) {
            memory->word[memory->word_bytes] = bytes[place];
            memory->word_bytes++;
            memory->address++;
            if (memory->word_bytes == FW_WORD_BYTES) {
                memory->word_bytes = 0U;
                outcome = commit(memory, ((first + place) + 1U) - FW_WORD_BYTES);
            }
        }
    }
    return outcome;
}
