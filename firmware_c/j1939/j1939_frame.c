#include "j1939_frame.h"

#include "fw_bytes.h"
#include "tcu_fixed.h"

#define FIRST_BROADCAST_FORMAT 240U
#define FIRST_CODE 0xFBU
#define ERROR_CODE 0xFEU

void j1939_begin(board_Frame *frame, uint32_t identifier)
{
    frame->identifier = identifier;
    frame->length = (uint8_t)BOARD_FRAME_BYTES;
    fw_fill(frame->data, BOARD_FRAME_BYTES, 0xFFU);
}

static uint32_t first_byte(const j1939_Place *place)
{
    return ((uint32_t)place->start >> 3U) & 7U;
}

static bool has_codes(const j1939_Place *place)
{
    return place->start >= J1939_HAS_CODES;
}

static bool is_last(const j1939_Place *place)
{
    return ((uint32_t)place->start & J1939_IS_LAST) != 0U;
}

static uint32_t all_ones(const j1939_Place *place)
{
    return ((uint32_t)1U << place->bits) - 1U;
}

/* The bytes that a signal touches. None is longer than 24 bits, so they are at most four. */
static uint32_t span(const j1939_Place *place)
{
    return (((uint32_t)place->start & 7U) + (uint32_t)place->bits + 7U) >> 3U;
}

static uint32_t with_top_byte(const j1939_Place *place, uint32_t top)
{
    return top << ((uint32_t)place->bits - 8U);
}

static void put_signal(board_Frame *frame, const j1939_Place *place, int32_t value)
{
    uint8_t *bytes = &frame->data[first_byte(place)];
    const uint32_t shift = (uint32_t)place->start & 7U;
    uint32_t raw = all_ones(place);
    if (value != J1939_NOT_AVAILABLE) {
        const uint32_t highest = has_codes(place) ? (with_top_byte(place, FIRST_CODE) - 1U) : raw;
        const int32_t held = tcu_clamp(value, place->offset, (int32_t)highest + place->offset) - place->offset;
        raw = (uint32_t)held;
    }
    fw_put(bytes, span(place), (fw_get(bytes, span(place)) & ~(all_ones(place) << shift)) | (raw << shift));
}

static int32_t get_signal(const board_Frame *frame, const j1939_Place *place)
{
    const uint32_t first = first_byte(place);
    int32_t value = J1939_NOT_AVAILABLE;
    if ((first + span(place)) <= frame->length) {
        const uint32_t bits = fw_get(&frame->data[first], span(place));
        const uint32_t raw = (bits >> ((uint32_t)place->start & 7U)) & all_ones(place);
        if (!has_codes(place) || (raw < with_top_byte(place, FIRST_CODE))) {
            value = (int32_t)raw + place->offset;
        } else if ((raw >> ((uint32_t)place->bits - 8U)) == ERROR_CODE) {
            value = J1939_ERROR;
        } else {
            /* Not available, or a reserved code. */
        }
    }
    return value;
}

void j1939_pack(board_Frame *frame, const uint8_t *message, const j1939_Place *places, uint32_t identifier)
{
    uint32_t index = 0U;
    j1939_begin(frame, identifier);
    do {
        put_signal(frame, &places[index], fw_signed(fw_get(&message[index * FW_WORD_BYTES], FW_WORD_BYTES)));
        index++;
    } while (!is_last(&places[index - 1U]));
}

void j1939_unpack(uint8_t *message, const board_Frame *frame, const j1939_Place *places)
{
    uint32_t index = 0U;
    do {
        fw_put(&message[index * FW_WORD_BYTES], FW_WORD_BYTES, (uint32_t)get_signal(frame, &places[index]));
        index++;
    } while (!is_last(&places[index - 1U]));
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
