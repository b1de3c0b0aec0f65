/*
 * CAN over a serial line, as the SLCAN text that python-can and USB adapters speak: "T", eight hexadecimal digits of
 * identifier, one of length, two for each byte, and a carriage return. Any other line is ignored.
 *
 * The port is polled. That loses nothing in QEMU, which holds a byte back until the last has been read.
 */
#include "board.h"
#include "uart.h"

#define IDENTIFIER_DIGITS 8U
#define HIGHEST_IDENTIFIER 0x1FFFFFFFU
#define LONGEST_LINE 27U
#define NO_DIGIT 16U
#define MOST_TRIES 2000U

typedef struct {
    board_Frame frame;
    uint8_t digits;
    bool begun;
} Line;

static uint32_t value_of(uint8_t character)
{
    const uint32_t digit = (uint32_t)character - (uint32_t)'0';
    const uint32_t letter = ((uint32_t)character | 0x20U) - (uint32_t)'a';
    const uint32_t as_letter = (letter < 6U) ? (letter + 10U) : NO_DIGIT;
    return (digit < 10U) ? digit : as_letter;
}

/* True when this character completes a frame. */
static bool take_character(Line *line, uint8_t character)
{
    board_Frame *frame = &line->frame;
    const uint32_t value = value_of(character);
    const uint32_t place = line->digits;
    const bool full = place == (IDENTIFIER_DIGITS + 1U + (2U * (uint32_t)frame->length));
    bool complete = false;
    line->digits++;
    if (character == (uint8_t)'T') {
        line->begun = true;
        line->digits = 0U;
    } else if (!line->begun || full || (value == NO_DIGIT)) {
        complete = line->begun && full && (character == (uint8_t)'\r') && (frame->identifier <= HIGHEST_IDENTIFIER);
        line->begun = false;
    } else if (place < IDENTIFIER_DIGITS) {
        frame->identifier = (frame->identifier << 4U) | value;
    } else if (place == IDENTIFIER_DIGITS) {
        frame->length = (uint8_t)value;
        line->begun = value <= BOARD_FRAME_BYTES;
    } else {
        uint8_t *byte = &frame->data[(place - (IDENTIFIER_DIGITS + 1U)) / 2U];
        *byte = (uint8_t)((((uint32_t)*byte << 4U) | value) & 0xFFU);
    }
    return complete;
}

bool board_can_receive(board_Frame *frame)
{
    static Line line;
    bool complete = false;
    bool more = true;
    for (uint32_t count = 0U; (count < LONGEST_LINE) && more && !complete; count++) {
        uint8_t character = 0U;
        more = uart_receive(&character);
        if (more) {
            complete = take_character(&line, character);
        }
    }
    if (complete) {
        frame->identifier = line.frame.identifier;
        frame->length = line.frame.length;
        for (uint32_t place = 0U; place < BOARD_FRAME_BYTES; place++) {
            frame->data[place] = line.frame.data[place];
        }
    }
    return complete;
}

/* Once one character has not gone, the rest of its line is dropped, and the far end discards what it has. */
static void send_character(bool *going, uint8_t character)
{
    bool sent = false;
    for (uint32_t tries = 0U; (tries < MOST_TRIES) && *going && !sent; tries++) {
        sent = uart_send(character);
    }
    *going = sent;
}

static void send_digits(bool *going, uint32_t value, uint32_t count)
{
    for (uint32_t left = count; left > 0U; left--) {
        const uint32_t digit = (value >> (4U * (left - 1U))) & 0xFU;
        send_character(going, (uint8_t)((digit < 10U) ? ((uint32_t)'0' + digit) : ((uint32_t)'A' + (digit - 10U))));
    }
}

bool board_can_send(const board_Frame *frame)
{
    bool going = uart_send((uint8_t)'T');
    send_digits(&going, frame->identifier, IDENTIFIER_DIGITS);
    send_digits(&going, frame->length, 1U);
    for (uint32_t place = 0U; place < frame->length; place++) {
        send_digits(&going, frame->data[place], 2U);
    }
    send_character(&going, (uint8_t)'\r');
    return going;
}
