/* The control unit: the law, and its life on the bus. The machine's main loop and the rig's both drive it. */
#ifndef FW_UNIT_H
#define FW_UNIT_H

#include "fw_config.h"
#include "fw_log.h"
#include "fw_signals.h"
#include "j1939.h"
#if FW_XCP == 1
#include "xcp.h"
#endif

typedef struct {
    bool informed; /* the bus has told enough for the law to start */
    bool started;  /* the law has had its first tick */
    bool halted;   /* a tick has overrun, and the law is no longer run */
    fw_Log log;
    j1939_Node node;
#if FW_XCP == 1
    xcp_Slave xcp;
#endif
    tcu_Stored stored;
    fw_Signals signals; /* last: the A2L's addresses are counted back from the end of the firmware's memory */
} fw_Unit;

/* Once, at power-up. */
void fw_unit_init(fw_Unit *unit);

/* Reset the law with `unit->stored`, and claim the address. Start `unit->log` first. */
void fw_unit_start(fw_Unit *unit, bool engine_on_bus, bool levers_on_bus);

void fw_unit_receive(fw_Unit *unit, const board_Frame *frame);

/* Complete the inputs from the bus. */
void fw_unit_listen(fw_Unit *unit);

/* Run the law, unless it is halted or the bus has not yet told it enough. */
void fw_unit_control(fw_Unit *unit);

/* True while the outputs are the law's. At any other time no solenoid may have current. */
static inline bool fw_unit_is_running(const fw_Unit *unit)
{
    return unit->started && !unit->halted;
}

/* End the tick: log the faults, with the FW_FAULT_ bits of the machine around the unit, and send what is due. */
void fw_unit_report(fw_Unit *unit, uint32_t machine_faults);

/* Bring `unit->stored` up to date. */
void fw_unit_save(fw_Unit *unit);

/* Stop running the law until the next start, and report neutral. */
void fw_unit_halt(fw_Unit *unit);

#endif
