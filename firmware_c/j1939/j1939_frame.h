/* Identifiers, and the bits of a signal. The generated packing is built on these. */
#ifndef J1939_FRAME_H
#define J1939_FRAME_H

#include "board.h"

/* What a signal may hold in place of a value. Every value is above both. */
#define J1939_NOT_AVAILABLE (-2147483647)
#define J1939_ERROR (-2147483646)

#define J1939_NO_ADDRESS 254U
#define J1939_EVERYONE 255U

#define J1939_HAS_CODES 0x80U /* a top byte above 0xFA is no value */
#define J1939_IS_LAST 0x40U   /* of its message's signals */

/* Where a signal lies. Its value is its bits plus `offset`, and so counts in steps of its scale from zero. */
typedef struct {
    uint8_t start; /* its first bit, plus J1939_HAS_CODES and J1939_IS_LAST */
    uint8_t bits;
    int16_t offset;
} j1939_Place;

/* Begin a frame of eight bytes, all bits 1. */
void j1939_begin(board_Frame *frame, uint32_t identifier);

/* `message` has an int32_t for each place. A value that its signal cannot hold is sent as the nearest that it can. */
void j1939_pack(board_Frame *frame, const uint8_t *message, const j1939_Place *places, uint32_t identifier);

/* A signal that lies beyond the end of a short frame is not available. */
void j1939_unpack(uint8_t *message, const board_Frame *frame, const j1939_Place *places);

uint32_t j1939_pgn(const board_Frame *frame);
uint32_t j1939_source(const board_Frame *frame);

/* J1939_EVERYONE for a broadcast. */
uint32_t j1939_destination(const board_Frame *frame);

#endif
