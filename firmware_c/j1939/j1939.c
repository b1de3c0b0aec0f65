#include "j1939.h"

#include "fw_bytes.h"
#include "fw_config.h"
#include "j1939_messages.h"
#include "tcu_fixed.h"

#define NEGATIVE_ACKNOWLEDGEMENT 1

void j1939_start(j1939_Node *node, uint32_t serial_number)
{
    fw_fill((uint8_t *)node, (uint32_t)sizeof(*node), 0U);
    j1939_claim_start(&node->claim, serial_number);
}

static void take_request(j1939_Node *node, const board_Frame *frame)
{
    j1939_Request request;
    j1939_unpack_request(&request, frame);
    if (request.pgn == (int32_t)J1939_ADDRESS_CLAIM_PGN) {
        j1939_claim_again(&node->claim);
    } else if (request.pgn == (int32_t)J1939_DM1_PGN) {
        node->dm1.requested = true;
    } else if (request.pgn >= 0) {
        const bool known = j1939_status_request(&node->status, (uint32_t)request.pgn);
        if (!known && (j1939_destination(frame) != J1939_EVERYONE)) {
            node->refused_pgn = request.pgn;
            node->refused_address = (uint8_t)j1939_source(frame);
            node->owes_refusal = true;
        }
    } else {
        /* Too short to be a request. */
    }
}

void j1939_receive(j1939_Node *node, const board_Frame *frame)
{
    const uint32_t destination = j1939_destination(frame);
    const bool to_us = (destination == J1939_TRANSMISSION_ADDRESS) && !node->claim.lost;
    if (j1939_source(frame) == J1939_TRANSMISSION_ADDRESS) {
        j1939_claim_defend(&node->claim, frame);
    } else if (!to_us && (destination != J1939_EVERYONE)) {
        /* Someone else's. */
    } else if (j1939_pgn(frame) == J1939_REQUEST_PGN) {
        take_request(node, frame);
    } else {
        j1939_inbox_receive(&node->inbox, frame);
    }
}

static void refuse(j1939_Node *node)
{
    j1939_Acknowledgement message;
    board_Frame frame;
    message.control = NEGATIVE_ACKNOWLEDGEMENT;
    message.address = (int32_t)node->refused_address;
    message.pgn = node->refused_pgn;
    j1939_pack_acknowledgement(&frame, &message);
    node->owes_refusal = !board_can_send(&frame);
}

void j1939_tick(j1939_Node *node, const fw_Signals *signals, bool running, uint32_t own_faults)
{
    if (j1939_claim_tick(&node->claim)) {
        const uint32_t law_faults = (uint32_t)signals->outputs.faults & FW_LAW_FAULTS;
        j1939_status_tick(&node->status, signals, running);
        j1939_faults_tick(&node->dm1, law_faults | own_faults, &signals->outputs);
        if (node->owes_refusal) {
            refuse(node);
        }
    }
    j1939_inbox_age(&node->inbox);
}
