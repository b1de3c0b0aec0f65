#include "j1939_console.h"

#include "fw_time.h"

#define GEAR_IN_ERROR 0xFE
#define PAUSE_MS 150    /* three of TC1's periods */
#define TIMEOUT_MS 250  /* for the next of a stream of TC1, or for an answer */
#define PATIENCE_MS 1000 /* with a console that sends only as needed */
#define STREAM_MS 3000  /* longer than a driver holds a button */

static void note_life(j1939_Console *console)
{
    console->heard = true;
    console->asked = false;
    console->quiet_ms = 0;
    console->ask_ms = 0;
}

void j1939_console_receive(j1939_Console *console, const board_Frame *frame)
{
    if (j1939_pgn(frame) == J1939_TC1_PGN) {
        j1939_Tc1 tc1;
        j1939_unpack_tc1(&tc1, frame->data, frame->length);
        if (j1939_is_value(tc1.requested_gear)) {
            j1939_lever_take(&console->lever, &tc1, console->pause_ms > PAUSE_MS);
            console->repeats = console->repeats || (console->stream_ms >= STREAM_MS);
            console->pause_ms = 0;
            note_life(console);
        }
    } else if (j1939_pgn(frame) == J1939_ADDRESS_CLAIM_PGN) {
        if (console->asked) {
            console->answers = true;
            console->recheck = !j1939_lever_was_pressed(&console->lever);
            console->repeats = false;
        }
        note_life(console);
    } else {
        /* For someone else. */
    }
}

static int32_t patience_ms(const j1939_Console *console)
{
    return (console->repeats || !console->heard) ? TIMEOUT_MS : PATIENCE_MS;
}

uint32_t j1939_console_faults(const j1939_Console *console)
{
    const bool expected = console->repeats || console->answers || !console->heard;
    uint32_t faults = 0U;
    if (console->error_ms > TIMEOUT_MS) {
        faults = FW_FAULT_CONSOLE_IN_ERROR;
    } else if (expected && (console->quiet_ms > (patience_ms(console) + TIMEOUT_MS))) {
        faults = FW_FAULT_CONSOLE_SILENT;
    } else {
        /* All is well. */
    }
    return faults;
}

bool j1939_console_is_overruled(const j1939_Console *console)
{
    return (j1939_console_faults(console) != 0U) || (console->lever.needs_neutral && (console->lever.direction != 0));
}

bool j1939_console_read(j1939_Console *console, fw_Signals *signals, bool deaf)
{
    /* After a reset on the move the lever's position keeps the gear in, so it is worth a short wait. */
    const bool waited = console->heard && (console->awake_ms > TIMEOUT_MS);
    console->informed = console->informed || console->lever.known || waited;
    if (console->informed) {
        if (deaf || (j1939_console_faults(console) != 0U)) {
            console->lever.known = false;
        }
        j1939_lever_read(&console->lever, signals);
    }
    return console->informed;
}

void j1939_console_tick(j1939_Console *console, bool may_send)
{
    if (!may_send) {
        /* Nothing can be asked. */
    } else if (!console->greeted && !console->lever.known) {
        console->greeted = j1939_ask(J1939_SHIFT_CONSOLE_ADDRESS, J1939_TC1_PGN);
    } else if (console->recheck) {
        console->recheck = !j1939_ask(J1939_SHIFT_CONSOLE_ADDRESS, J1939_TC1_PGN);
    } else if ((console->quiet_ms >= patience_ms(console)) && (console->ask_ms == 0)) {
        if (j1939_ask(J1939_SHIFT_CONSOLE_ADDRESS, J1939_ADDRESS_CLAIM_PGN)) {
            console->asked = true;
            console->ask_ms = PATIENCE_MS;
        }
    } else {
        console->greeted = true;
    }
    console->awake_ms = fw_aged(console->awake_ms);
    console->quiet_ms = fw_aged(console->quiet_ms);
    console->ask_ms = fw_counted_down(console->ask_ms);
    console->pause_ms = fw_aged(console->pause_ms);
    console->stream_ms = (console->pause_ms > PAUSE_MS) ? 0 : fw_aged(console->stream_ms);
    console->error_ms = (console->lever.command == GEAR_IN_ERROR) ? fw_aged(console->error_ms) : 0;
}
