#include "fw_unit.h"

#include "fw_bytes.h"
#include "tcu_calibration.h"

static const tcu_Calibration *calibration_of(const fw_Unit *unit)
{
#if FW_XCP == 1
    return xcp_calibration(&unit->xcp);
#else
    (void)unit;
    return &tcu_calibration;
#endif
}

void fw_unit_init(fw_Unit *unit)
{
    fw_fill((uint8_t *)unit, (uint32_t)sizeof(*unit), 0U);
#if FW_XCP == 1
    xcp_init(&unit->xcp, &unit->signals);
#endif
}

void fw_unit_start(fw_Unit *unit, bool engine_on_bus, bool levers_on_bus)
{
    unit->informed = false;
    unit->started = false;
    unit->halted = false;
    fw_fill((uint8_t *)&unit->signals, (uint32_t)sizeof(unit->signals), 0U);
    tcu_reset(calibration_of(unit), &unit->signals.state, &unit->stored);
    j1939_start(&unit->node, engine_on_bus, levers_on_bus);
}

void fw_unit_receive(fw_Unit *unit, const board_Frame *frame)
{
    j1939_receive(&unit->node, frame);
#if FW_XCP == 1
    xcp_receive(&unit->xcp, frame);
#endif
}

void fw_unit_listen(fw_Unit *unit)
{
    unit->informed = j1939_read(&unit->node, &unit->signals);
}

void fw_unit_control(fw_Unit *unit)
{
    fw_Signals *signals = &unit->signals;
    unit->started = unit->started || unit->informed;
    if (fw_unit_is_running(unit)) {
        tcu_step(calibration_of(unit), &signals->state, &signals->inputs, &signals->outputs);
    }
    if (j1939_warns_driver(&unit->node)) {
        signals->outputs.driver_warning = 1;
    }
}

void fw_unit_report(fw_Unit *unit, uint32_t machine_faults)
{
    const uint32_t faults = machine_faults | j1939_faults(&unit->node) | (unit->halted ? FW_FAULT_OVERRUN : 0U);
    fw_log_note(&unit->log, &unit->signals.outputs, faults);
    j1939_tick(&unit->node, &unit->signals, &unit->log, fw_unit_is_running(unit));
#if FW_XCP == 1
    xcp_sample(&unit->xcp);
#endif
}

void fw_unit_save(fw_Unit *unit)
{
    tcu_save(calibration_of(unit), &unit->signals.state, &unit->stored);
    unit->signals.outputs.wants_save = 0;
}

void fw_unit_halt(fw_Unit *unit)
{
    tcu_Outputs *outputs = &unit->signals.outputs;
    unit->halted = true;
    outputs->gear = 0;
    outputs->target_gear = 0;
    outputs->pto_gear = 0;
    outputs->phase = TCU_PHASE_IDLE;
    outputs->driver_warning = 1;
    outputs->commissioning = 0;
    fw_fill((uint8_t *)outputs->solenoid_ma, (uint32_t)sizeof(outputs->solenoid_ma), 0U);
}
