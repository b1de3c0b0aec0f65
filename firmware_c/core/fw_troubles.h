/* What the board reports with fw_report, and the reaction: a substitute for the input, or else neutral. */
#ifndef FW_TROUBLES_H
#define FW_TROUBLES_H

#include "board.h"
#include "fw_config.h"
#include "fw_signals.h"

#define FW_LASTING_TROUBLES 8U /* all but the watchdog's reset */

typedef struct {
    int32_t doubt_ms[FW_LASTING_TROUBLES]; /* rises while each is reported, and falls while it is not */
    uint32_t confirmed;                    /* BOARD_ bits */
    uint32_t failed;                       /* those, and any that are reported in this tick */
    bool drive_barred;                     /* until the lever has been in neutral */
    bool pto_barred;
    int32_t oil_temperature; /* the last sound value, as are those below */
    int32_t direction;
    int32_t gear;
    int32_t pto_gear;
    int32_t clutch_pedal;
} fw_Troubles;

/* Call it after board_init. Returns the FW_FAULT_ bits of what led to this start. */
uint32_t fw_troubles_start(fw_Troubles *troubles);

/* Call it after each board_read_inputs. It replaces the inputs that have failed. */
void fw_troubles_substitute(fw_Troubles *troubles, fw_Signals *signals);

/*
 * Call it when the levers are known, from the board or the bus. It shows the law neutral while a drive is barred.
 * True if that overrules a lever, which the law then cannot warn of.
 */
bool fw_troubles_bar(fw_Troubles *troubles, tcu_Inputs *inputs);

/* FW_FAULT_ bits. */
uint32_t fw_troubles_faults(const fw_Troubles *troubles);

#endif
