#include "j1939_frame.h"

#include "fw_bytes.h"
#include "j1939_messages.h"
#include "tcu_fixed.h"

#define FIRST_BROADCAST_FORMAT 240U
#define FIRST_CODE 0xFBU
#define ERROR_CODE 0xFEU

void j1939_begin(board_Frame *frame, uint32_t identifier, uint32_t length)
{
    frame->identifier = identifier;
    frame->length = (uint8_t)length;
    fw_fill(frame->data, BOARD_FRAME_BYTES, 0xFFU);
}

static uint32_t all_ones(uint32_t bits)
{
    return ((uint32_t)1U << bits) - 1U;
}

static uint32_t bytes_touched(uint32_t start, uint32_t bits)
{
    return ((start % 8U) + bits + 7U) / 8U;
}

void j1939_put_bits(uint8_t *data, uint32_t start, uint32_t bits, int32_t raw)
{
    uint8_t *bytes = &data[start / 8U];
    const uint32_t count = bytes_touched(start, bits);
    const uint32_t mask = all_ones(bits) << (start % 8U);
    fw_put(bytes, count, (fw_get(bytes, count) & ~mask) | (((uint32_t)raw << (start % 8U)) & mask));
}

int32_t j1939_get_bits(const uint8_t *data, uint32_t length, uint32_t start, uint32_t bits)
{
    const uint32_t count = bytes_touched(start, bits);
    int32_t raw = J1939_NOT_AVAILABLE;
    if (((start / 8U) + count) <= length) {
        raw = fw_signed((fw_get(&data[start / 8U], count) >> (start % 8U)) & all_ones(bits));
    }
    return raw;
}

void j1939_put_value(uint8_t *data, uint32_t start, uint32_t bits, int32_t offset, int32_t value)
{
    if (value != J1939_NOT_AVAILABLE) {
        const int32_t highest = fw_signed((uint32_t)FIRST_CODE << (bits - 8U)) - 1;
        j1939_put_bits(data, start, bits, tcu_clamp(value, offset, highest + offset) - offset);
    }
}

int32_t j1939_get_value(const uint8_t *data, uint32_t length, uint32_t start, uint32_t bits, int32_t offset)
{
    const int32_t raw = j1939_get_bits(data, length, start, bits);
    int32_t value = J1939_NOT_AVAILABLE;
    if (j1939_is_value(raw)) {
        const uint32_t top_byte = (uint32_t)raw >> (bits - 8U);
        if (top_byte < FIRST_CODE) {
            value = raw + offset;
        } else if (top_byte == ERROR_CODE) {
            value = J1939_ERROR;
        } else {
            /* Not available, or a reserved code. */
        }
    }
    return value;
}

static bool is_broadcast(const board_Frame *frame)
{
    return ((frame->identifier >> 16U) & 0xFFU) >= FIRST_BROADCAST_FORMAT;
}

uint32_t j1939_pgn(const board_Frame *frame)
{
    return (frame->identifier >> 8U) & (is_broadcast(frame) ? 0x3FFFFU : 0x3FF00U);
}

uint32_t j1939_source(const board_Frame *frame)
{
    return frame->identifier & 0xFFU;
}

uint32_t j1939_destination(const board_Frame *frame)
{
    return is_broadcast(frame) ? J1939_EVERYONE : ((frame->identifier >> 8U) & 0xFFU);
}

bool j1939_ask(uint32_t destination, uint32_t pgn)
{
    j1939_Request request;
    board_Frame frame;
    request.pgn = (int32_t)pgn;
    j1939_pack_request(&frame, &request);
    frame.identifier = (frame.identifier & ~(uint32_t)0xFF00U) | (destination << 8U);
    return board_can_send(&frame);
}
