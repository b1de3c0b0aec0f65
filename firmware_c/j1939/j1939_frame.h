/* Identifiers, and the bits of a signal. The generated packing is built on these. */
#ifndef J1939_FRAME_H
#define J1939_FRAME_H

#include "board.h"

/* What a signal may hold in place of a value. Every value is above both. */
#define J1939_NOT_AVAILABLE (-2147483647)
#define J1939_ERROR (-2147483646)

#define J1939_NO_ADDRESS 254U
#define J1939_EVERYONE 255U

#define J1939_FULL_TRAVEL 250 /* of a throttle or a slip, in steps of 0.4 % */

static inline bool j1939_is_value(int32_t signal)
{
    return signal > J1939_ERROR;
}

/* Begin a frame whose bits are all 1. */
void j1939_begin(board_Frame *frame, uint32_t identifier, uint32_t length);

/* A signal of up to 24 bits, from bit `start` on. One that lies beyond the end of short data is not available. */
void j1939_put_bits(uint8_t *data, uint32_t start, uint32_t bits, int32_t raw);
int32_t j1939_get_bits(const uint8_t *data, uint32_t length, uint32_t start, uint32_t bits);

/*
 * A parameter of whole bytes, whose value is its bits plus `offset`, and in which a top byte above 0xFA is no value.
 * A value that it cannot hold is sent as the nearest that it can.
 */
void j1939_put_value(uint8_t *data, uint32_t start, uint32_t bits, int32_t offset, int32_t value);
int32_t j1939_get_value(const uint8_t *data, uint32_t length, uint32_t start, uint32_t bits, int32_t offset);

uint32_t j1939_pgn(const board_Frame *frame);
uint32_t j1939_source(const board_Frame *frame);

/* J1939_EVERYONE for a broadcast. */
uint32_t j1939_destination(const board_Frame *frame);

/* Ask a node, or J1939_EVERYONE, for a message. False if the board has no room for the frame. */
bool j1939_ask(uint32_t destination, uint32_t pgn);

#endif
