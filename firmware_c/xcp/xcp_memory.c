#include "xcp_memory.h"

#include <stddef.h>

#include "tcu_calibration.h"
#include "xcp_codes.h"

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
    memory->held_bytes = 0U;
}

void xcp_seek(xcp_Memory *memory, uint32_t address)
{
    memory->address = address;
    memory->held_bytes = 0U;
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

static int32_t value_at(const uint8_t *bytes, uint32_t offset)
{
    return fw_signed(fw_get(&bytes[offset], FW_WORD_BYTES));
}

static bool must_rise(uint32_t offset)
{
    const uint32_t index = offset / FW_WORD_BYTES;
    return (index < XCP_CALIBRATION_WORDS) && xcp_ranges[xcp_range_of[index]].rises;
}

/* Check the last word held, which belongs at `offset`. */
static uint8_t check_value(const xcp_Memory *memory, uint32_t offset)
{
    const xcp_Range *range = &xcp_ranges[xcp_range_of[offset / FW_WORD_BYTES]];
    const uint8_t *working = (const uint8_t *)&memory->working;
    const uint32_t last = memory->held_bytes - FW_WORD_BYTES;
    const int32_t value = value_at(memory->held, last);
    uint8_t outcome = XCP_DONE;
    if (range->low > range->high) { /* a tool that downloads a whole page writes the fixed values too */
        outcome = (value == value_at(working, offset)) ? XCP_DONE : XCP_ERR_WRITE_PROTECTED;
    } else if ((value < range->low) || (value > range->high)) {
        outcome = XCP_ERR_OUT_OF_RANGE;
    } else if (range->rises) {
        const int32_t before =
            (last > 0U) ? value_at(memory->held, last - FW_WORD_BYTES) : value_at(working, offset - FW_WORD_BYTES);
        outcome = (value > before) ? XCP_DONE : XCP_ERR_OUT_OF_RANGE;
    } else {
        /* In range. */
    }
    return outcome;
}

/* A word has come, which ends at `end`. */
static uint8_t take_value(xcp_Memory *memory, uint32_t end)
{
    uint8_t *working = (uint8_t *)&memory->working;
    const int32_t value = value_at(memory->held, memory->held_bytes - FW_WORD_BYTES);
    const uint8_t outcome = check_value(memory, end - FW_WORD_BYTES);
    if (outcome != XCP_DONE) {
        memory->held_bytes = 0U;
    } else if (must_rise(end) && (value_at(working, end) <= value)) {
        /* It waits for the next point. */
    } else {
        fw_copy(&working[end - memory->held_bytes], memory->held, memory->held_bytes);
        memory->held_bytes = 0U;
    }
    return outcome;
}

uint8_t xcp_download(xcp_Memory *memory, const uint8_t *bytes, uint32_t count)
{
    const uint8_t *flash = (const uint8_t *)&tcu_calibration;
    const uint32_t first = memory->address - xcp_address_of(flash);
    const bool in_step = (first % FW_WORD_BYTES) == (memory->held_bytes % FW_WORD_BYTES);
    uint8_t outcome = XCP_DONE;
    if (!lies_in(flash, CALIBRATION_BYTES, memory->address, count) || !in_step) {
        outcome = XCP_ERR_ACCESS_DENIED;
    } else if (memory->tool_page != XCP_WORKING_PAGE) {
        outcome = XCP_ERR_WRITE_PROTECTED;
    } else {
        for (uint32_t place = 0U; (place < count) && (outcome == XCP_DONE); place++) {
            memory->held[memory->held_bytes] = bytes[place];
            memory->held_bytes++;
            memory->address++;
            if ((memory->held_bytes % FW_WORD_BYTES) == 0U) {
                outcome = take_value(memory, first + place + 1U);
            }
        }
        /* A command with room to spare is a transfer's last, so the point that is awaited will not come. */
        if ((count < XCP_DOWNLOAD_BYTES) && (memory->held_bytes > 0U) && ((memory->held_bytes % FW_WORD_BYTES) == 0U)) {
            memory->held_bytes = 0U;
            outcome = XCP_ERR_OUT_OF_RANGE;
        }
    }
    return outcome;
}
