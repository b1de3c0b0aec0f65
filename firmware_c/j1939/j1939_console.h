/*
 * The shift console, and whether it is still there.
 *
 * A console may send TC1 only as needed, so silence alone is no fault. A silent one is asked for its address claim. It
 * is lost if it does not answer, unless it has never answered and has never repeated TC1 for long. One that answers
 * is then asked for TC1, or a single frame that was lost would leave its lever unheard for good.
 */
#ifndef J1939_CONSOLE_H
#define J1939_CONSOLE_H

#include "j1939_lever.h"

/* All zeros is a fresh start. */
typedef struct {
    j1939_Lever lever;
    bool heard;
    bool informed;     /* the law may be told of the lever */
    bool greeted;      /* it has been asked for TC1 */
    bool asked;        /* for its claim, and has not been heard since */
    bool answers;      /* it has answered that before */
    bool recheck;      /* it has just done so, and is to be asked for TC1 */
    bool repeats;      /* it sends TC1 all the time */
    int32_t awake_ms;  /* since power-up */
    int32_t quiet_ms;  /* since it was last heard */
    int32_t ask_ms;    /* before it may be asked again */
    int32_t pause_ms;  /* since the latest TC1 */
    int32_t stream_ms; /* for which TC1 has come without a pause */
    int32_t error_ms;  /* for which its requested gear has been the error code */
} j1939_Console;

/* Take in a frame from the console's address. */
void j1939_console_receive(j1939_Console *console, const board_Frame *frame);

/* Fill in the levers' inputs. False while the console has not told enough. With `deaf`, TC1 no longer reaches us. */
bool j1939_console_read(j1939_Console *console, fw_Signals *signals, bool deaf);

/* Call it at the end of each tick. */
void j1939_console_tick(j1939_Console *console, bool may_send);

/* True while the law is shown a neutral that the driver may not have asked for, and so cannot warn of it. */
bool j1939_console_is_overruled(const j1939_Console *console);

/* FW_FAULT_ bits. */
uint32_t j1939_console_faults(const j1939_Console *console);

#endif
