/* Messages of more than eight bytes, by the transport protocol's broadcast (BAM). */
#ifndef J1939_TRANSPORT_H
#define J1939_TRANSPORT_H

#include "j1939_frame.h"

#define J1939_LONGEST_MESSAGE 130U /* a DM1 with 32 faults */
#define J1939_KEPT_BYTES 42U       /* of a message that is received; the rest is passed over */

/* A message that is being put together. */
typedef struct {
    uint32_t identifier; /* of its frame, if one is enough */
    uint32_t size;
    uint8_t bytes[J1939_LONGEST_MESSAGE];
} j1939_Message;

/* A node may broadcast only one message at a time. All zeros is a fresh start. */
typedef struct {
    j1939_Message message;
    uint32_t sent_bytes;
    int32_t pause_ms; /* before the next frame */
} j1939_Sender;

/* Takes in the broadcasts of one node. All zeros is a fresh start. */
typedef struct {
    uint32_t pgn;
    uint32_t size;
    uint32_t received_bytes;
    int32_t left_ms; /* for the next packet to come; 0 if none is expected */
    uint8_t bytes[J1939_KEPT_BYTES];
} j1939_Receiver;

void j1939_message_begin(j1939_Message *message, uint32_t identifier);

/* Append the low `count` bytes of a number, if they fit. */
void j1939_message_add(j1939_Message *message, uint32_t count, uint32_t value);

/* Send it in one frame, or begin to broadcast it. False if it has to wait: try again in a later tick. */
bool j1939_send(j1939_Sender *sender, const j1939_Message *message);

void j1939_sender_tick(j1939_Sender *sender);

/* Any frame of that node is safe to pass. Returns how many bytes it holds of a message that is now whole, or else 0. */
uint32_t j1939_receiver_take(j1939_Receiver *receiver, const board_Frame *frame);

void j1939_receiver_tick(j1939_Receiver *receiver);

#endif
