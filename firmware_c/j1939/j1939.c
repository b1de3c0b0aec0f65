#include "j1939.h"

#include "fw_bytes.h"
#include "j1939_messages.h"

void j1939_start(j1939_Node *node, bool has_engine, bool has_console)
{
    fw_fill((uint8_t *)node, (uint32_t)sizeof(*node), 0U);
    node->has_engine = has_engine;
    node->has_console = has_console;
    j1939_claim_start(&node->claim, board_serial_number());
}

void j1939_receive(j1939_Node *node, const board_Frame *frame)
{
    const uint32_t source = j1939_source(frame);
    const uint32_t destination = j1939_destination(frame);
    const bool to_us = (destination == J1939_TRANSMISSION_ADDRESS) && !node->claim.lost;
    if (source == J1939_TRANSMISSION_ADDRESS) {
        j1939_claim_defend(&node->claim, frame);
    } else if (!to_us && (destination != J1939_EVERYONE)) {
        /* Someone else's. */
    } else if (j1939_pgn(frame) == J1939_REQUEST_PGN) {
        j1939_requests_take(&node->requests, &node->claim, frame);
    } else if (source == J1939_ENGINE_ADDRESS) {
        j1939_engine_receive(&node->engine, frame);
    } else if (source == J1939_SHIFT_CONSOLE_ADDRESS) {
        j1939_console_receive(&node->console, frame);
    } else {
        /* Of no concern to us. */
    }
}

bool j1939_read(j1939_Node *node, fw_Signals *signals)
{
    bool engine_told = true;
    bool console_told = true;
    if (node->has_engine) {
        const bool disturbed = (node->limits.releases_left > 0U) || (signals->outputs.phase != TCU_PHASE_IDLE);
        engine_told = j1939_engine_read(&node->engine, &signals->inputs);
        j1939_governor_infer(&node->governor, &node->engine, &signals->inputs, disturbed);
    }
    if (node->has_console) {
        console_told = j1939_console_read(&node->console, signals, node->claim.lost);
    }
    return engine_told && console_told;
}

bool j1939_warns_driver(const j1939_Node *node)
{
    return node->has_console && j1939_console_is_overruled(&node->console);
}

uint32_t j1939_faults(const j1939_Node *node)
{
    const uint32_t of_engine = node->has_engine ? j1939_engine_faults(&node->engine) : 0U;
    const uint32_t of_console = node->has_console ? j1939_console_faults(&node->console) : 0U;
    return of_engine | of_console | j1939_claim_faults(&node->claim);
}

void j1939_tick(j1939_Node *node, const fw_Signals *signals, fw_Log *log, bool running)
{
    const bool may_send = j1939_claim_tick(&node->claim);
    if (may_send) {
        const j1939_Sources sources = {signals, &node->status, &node->claim, &node->sender, log};
        j1939_limits_tick(&node->limits, &node->engine, &signals->outputs, running);
        j1939_status_tick(&node->status, signals, j1939_engine_speed(&node->engine), node->limits.temporary);
        j1939_sender_tick(&node->sender);
        j1939_dm1_tick(&node->dm1, log, &node->sender, node->requests.count > 0U);
        j1939_requests_answer(&node->requests, &sources);
    }
    j1939_engine_tick(&node->engine, may_send);
    if (node->has_console) {
        j1939_console_tick(&node->console, may_send);
    }
}
