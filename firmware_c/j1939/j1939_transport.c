#include "j1939_transport.h"

#include "fw_bytes.h"
#include "fw_time.h"
#include "j1939_messages.h"

#define BROADCAST_ANNOUNCEMENT 32
#define PACKET_BYTES 7U
#define PACKET_PAUSE_MS 50
#define PACKET_TIMEOUT_MS 750

static uint32_t least(uint32_t first, uint32_t second)
{
    return (first < second) ? first : second;
}

void j1939_message_begin(j1939_Message *message, uint32_t identifier)
{
    message->identifier = identifier;
    message->size = 0U;
}

void j1939_message_add(j1939_Message *message, uint32_t count, uint32_t value)
{
    if ((message->size + count) <= J1939_LONGEST_MESSAGE) {
        fw_put(&message->bytes[message->size], count, value);
        message->size += count;
    }
}

static bool is_broadcasting(const j1939_Sender *sender)
{
    return sender->sent_bytes < sender->message.size;
}

static bool announce(j1939_Sender *sender, const j1939_Message *message)
{
    j1939_TpCm announcement;
    board_Frame frame;
    announcement.control = BROADCAST_ANNOUNCEMENT;
    announcement.size = fw_signed(message->size);
    announcement.packets = fw_signed((message->size + (PACKET_BYTES - 1U)) / PACKET_BYTES);
    announcement.pgn = fw_signed((message->identifier >> 8U) & 0x3FFFFU);
    j1939_pack_tp_cm(&frame, &announcement);
    const bool sent = board_can_send(&frame);
    if (sent) {
        j1939_message_begin(&sender->message, message->identifier);
        fw_copy(sender->message.bytes, message->bytes, message->size);
        sender->message.size = message->size;
        sender->sent_bytes = 0U;
        sender->pause_ms = PACKET_PAUSE_MS;
    }
    return sent;
}

bool j1939_send(j1939_Sender *sender, const j1939_Message *message)
{
    bool sent = false;
    if (message->size > BOARD_FRAME_BYTES) {
        if (!is_broadcasting(sender) && (sender->pause_ms == 0)) {
            sent = announce(sender, message);
        }
    } else if (!is_broadcasting(sender) || (sender->message.identifier != message->identifier)) {
        board_Frame frame;
        j1939_begin(&frame, message->identifier, BOARD_FRAME_BYTES);
        fw_copy(frame.data, message->bytes, message->size);
        sent = board_can_send(&frame);
    } else {
        /* It would overtake an older edition of itself. */
    }
    return sent;
}

void j1939_sender_tick(j1939_Sender *sender)
{
    sender->pause_ms = fw_counted_down(sender->pause_ms);
    if (is_broadcasting(sender) && (sender->pause_ms == 0)) {
        const uint32_t count = least(sender->message.size - sender->sent_bytes, PACKET_BYTES);
        board_Frame packet;
        j1939_begin(&packet, J1939_TP_DT_IDENTIFIER, BOARD_FRAME_BYTES);
        packet.data[0] = (uint8_t)((sender->sent_bytes / PACKET_BYTES) + 1U);
        fw_copy(&packet.data[1], &sender->message.bytes[sender->sent_bytes], count);
        if (board_can_send(&packet)) {
            sender->sent_bytes += count;
            sender->pause_ms = PACKET_PAUSE_MS;
        }
    }
}

static void take_announcement(j1939_Receiver *receiver, const board_Frame *frame)
{
    j1939_TpCm announcement;
    j1939_unpack_tp_cm(&announcement, frame->data, frame->length);
    if (announcement.control == BROADCAST_ANNOUNCEMENT) {
        receiver->pgn = (uint32_t)announcement.pgn;
        receiver->size = (uint32_t)announcement.size;
        receiver->received_bytes = 0U;
        receiver->left_ms = PACKET_TIMEOUT_MS;
    }
}

/* True if it is the last. After one that is out of order, the message is given up. */
static bool take_packet(j1939_Receiver *receiver, const board_Frame *frame)
{
    const uint32_t offset = receiver->received_bytes;
    const bool in_order = (receiver->left_ms > 0) && (frame->data[0] == ((offset / PACKET_BYTES) + 1U));
    const bool last = (offset + PACKET_BYTES) >= receiver->size;
    if (in_order && (offset < J1939_KEPT_BYTES)) {
        fw_copy(&receiver->bytes[offset], &frame->data[1], least(J1939_KEPT_BYTES - offset, PACKET_BYTES));
    }
    receiver->received_bytes = in_order ? (offset + PACKET_BYTES) : 0U;
    receiver->left_ms = (in_order && !last) ? PACKET_TIMEOUT_MS : 0;
    return in_order && last;
}

uint32_t j1939_receiver_take(j1939_Receiver *receiver, const board_Frame *frame)
{
    bool whole = false;
    if ((frame->length != BOARD_FRAME_BYTES) || (j1939_destination(frame) != J1939_EVERYONE)) {
        /* No part of a broadcast. */
    } else if (j1939_pgn(frame) == J1939_TP_CM_PGN) {
        take_announcement(receiver, frame);
    } else if (j1939_pgn(frame) == J1939_TP_DT_PGN) {
        whole = take_packet(receiver, frame);
    } else {
        /* A message of one frame. */
    }
    return whole ? least(receiver->size, J1939_KEPT_BYTES) : 0U;
}

void j1939_receiver_tick(j1939_Receiver *receiver)
{
    receiver->left_ms = fw_counted_down(receiver->left_ms);
}
