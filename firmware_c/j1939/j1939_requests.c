#include "j1939_requests.h"

#include "j1939_faults.h"
#include "j1939_identity.h"
#include "j1939_messages.h"

#define ANSWERS_PER_TICK 4U /* beside the periodic frames, these fit a board's queue of 8 */
#define MOST_HELD_UP 8U     /* waiting for the transport protocol; any more are told that we are busy */

#define POSITIVE 0
#define NEGATIVE 1
#define BUSY 3

static bool is_waiting(const j1939_Requests *requests, uint32_t pgn)
{
    bool found = false;
    for (uint32_t index = 0U; index < requests->count; index++) {
        found = found || (requests->waiting[index].pgn == pgn);
    }
    return found;
}

void j1939_requests_take(j1939_Requests *requests, j1939_Claim *claim, const board_Frame *frame)
{
    const bool addressed = j1939_destination(frame) != J1939_EVERYONE;
    j1939_Request request;
    j1939_unpack_request(&request, frame->data, frame->length);
    const uint32_t pgn = (uint32_t)request.pgn;
    if (!j1939_is_value(request.pgn)) {
        /* Too short to be a request. */
    } else if (!addressed && (pgn == J1939_ADDRESS_CLAIM_PGN)) {
        j1939_claim_again(claim); /* even a node that has lost its address answers this */
    } else if ((requests->count < J1939_MOST_REQUESTS) && (addressed || !is_waiting(requests, pgn))) {
        j1939_Wish *wish = &requests->waiting[requests->count];
        wish->pgn = pgn;
        wish->source = (uint8_t)j1939_source(frame);
        wish->addressed = addressed;
        requests->count++;
    } else {
        /* Everyone will hear the answer that is on its way. In a flood, the sender has to ask again. */
    }
}

/* A request to everyone is never acknowledged. */
static bool acknowledge(const j1939_Wish *wish, int32_t control)
{
    bool done = true;
    if (wish->addressed) {
        j1939_Acknowledgement message;
        board_Frame frame;
        message.control = control;
        message.address = (int32_t)wish->source;
        message.pgn = (int32_t)wish->pgn;
        j1939_pack_acknowledgement(&frame, &message);
        done = board_can_send(&frame);
    }
    return done;
}

/* False if it has to wait. */
static bool answer(const j1939_Wish *wish, const j1939_Sources *sources)
{
    j1939_Message message;
    board_Frame frame;
    bool done;
    switch (wish->pgn) {
    case J1939_DM1_PGN:
        j1939_compose_dm1(sources->log, &message);
        done = j1939_send(sources->sender, &message);
        break;
    case J1939_DM2_PGN:
        j1939_compose_dm2(sources->log, &message);
        done = j1939_send(sources->sender, &message);
        break;
    case J1939_SOFT_PGN:
        j1939_compose_software(&message);
        done = j1939_send(sources->sender, &message);
        break;
    case J1939_CI_PGN:
        j1939_compose_component(&message);
        done = j1939_send(sources->sender, &message);
        break;
    case J1939_DM3_PGN:
        fw_log_clear_passed(sources->log);
        done = acknowledge(wish, POSITIVE);
        break;
    case J1939_DM11_PGN:
        sources->claim->conflict_ms = 0;
        fw_log_clear_all(sources->log);
        done = acknowledge(wish, POSITIVE);
        break;
    case J1939_DM5_PGN:
        j1939_compose_dm5(sources->log, &frame);
        done = board_can_send(&frame);
        break;
    case J1939_ADDRESS_CLAIM_PGN:
        j1939_claim_compose(sources->claim, &frame);
        done = board_can_send(&frame);
        break;
    default:
        if (j1939_status_compose(sources->status, sources->signals, wish->pgn, &frame)) {
            done = board_can_send(&frame);
        } else {
            done = acknowledge(wish, NEGATIVE);
        }
        break;
    }
    return done;
}

void j1939_requests_answer(j1939_Requests *requests, const j1939_Sources *sources)
{
    uint32_t answered = 0U;
    uint32_t kept = 0U;
    for (uint32_t index = 0U; index < requests->count; index++) {
        const j1939_Wish *wish = &requests->waiting[index];
        bool done = false;
        if ((answered < ANSWERS_PER_TICK) && (kept <= MOST_HELD_UP)) {
            done = answer(wish, sources);
            if (!done && (kept == MOST_HELD_UP)) {
                done = acknowledge(wish, BUSY);
            }
        }
        if (done) {
            answered++;
        } else {
            requests->waiting[kept].pgn = wish->pgn;
            requests->waiting[kept].source = wish->source;
            requests->waiting[kept].addressed = wish->addressed;
            kept++;
        }
    }
    requests->count = kept;
}
