#include "fw_loop.h"

#include "fw_time.h"

#define TICK_US ((uint32_t)FW_TICK_MS * 1000U)
#define WATCHDOG_US ((2U * TICK_US) + 20000U)
#define FIRST_SPEEDS_MS (3 * FW_TICK_MS) /* a speed takes two edges, seen on different ticks */
#define LONGEST_KEY_OFF_MS 5000          /* storage that never answers must not flatten the battery */

void fw_loop_start(fw_Loop *loop)
{
    fw_unit_init(&loop->unit);
    fw_storage_load(&loop->storage, &loop->unit.stored, &loop->unit.log);
    loop->unit.log.latched = fw_troubles_start(&loop->troubles);
    fw_unit_start(&loop->unit, true, !board_has_levers());
    loop->awake_ms = 0;
    loop->key_off_ms = 0;
    loop->saved_at_key_off = false;
    board_watchdog_start(WATCHDOG_US);
    loop->due_us = board_now_us();
    fw_speeds_start(&loop->speeds, loop->due_us);
}

/* A tick must be over before the next is due. The law counts time in ticks, so after a lost one it is not trusted. */
static void check_deadline(fw_Loop *loop)
{
    const uint32_t now_us = board_now_us();
    if (fw_has_come(now_us, loop->due_us + TICK_US)) {
        board_solenoids_off();
        fw_unit_halt(&loop->unit);
        loop->due_us = now_us;
    }
}

static void drive(const fw_Unit *unit)
{
    if (fw_unit_is_running(unit)) {
        for (uint32_t clutch = 0U; clutch < FW_CLUTCHES; clutch++) {
            board_drive_solenoid(clutch, unit->signals.outputs.solenoid_ma[clutch]);
        }
    } else {
        board_solenoids_off();
    }
}

/* Save when the law asks, when the log has changed and at key-off, and only then let the power go. */
static void keep_record(fw_Loop *loop)
{
    fw_Unit *unit = &loop->unit;
    const bool key_on = board_key_is_on();
    loop->key_off_ms = key_on ? 0 : fw_aged(loop->key_off_ms);
    loop->saved_at_key_off = !key_on && (loop->saved_at_key_off || !unit->started);
    const bool out_of_date = (unit->signals.outputs.wants_save != 0) || unit->log.unsaved;
    const bool wanted = key_on ? out_of_date : !loop->saved_at_key_off;
    if (wanted && !loop->storage.busy) {
        fw_unit_save(unit);
        fw_storage_begin(&loop->storage, &unit->log);
        loop->saved_at_key_off = !key_on;
    }
    fw_storage_work(&loop->storage, &unit->stored);
    if ((loop->saved_at_key_off && !loop->storage.busy) || (loop->key_off_ms >= LONGEST_KEY_OFF_MS)) {
        board_power_off();
    }
}

static void tick(fw_Loop *loop)
{
    fw_Unit *unit = &loop->unit;
    board_read_inputs(&unit->signals.inputs);
    fw_troubles_substitute(&loop->troubles, &unit->signals);
    fw_speeds_read(&loop->speeds, board_now_us(), &unit->signals.inputs);
    loop->awake_ms = fw_aged(loop->awake_ms);
    if (loop->awake_ms > FIRST_SPEEDS_MS) {
        fw_unit_listen(unit);
        bool overruled = false;
        if (unit->informed) {
            overruled = fw_troubles_bar(&loop->troubles, &unit->signals.inputs);
        }
        fw_unit_control(unit);
        if (overruled) {
            unit->signals.outputs.driver_warning = 1;
        }
    }
    check_deadline(loop); /* currents that are already out of date never reach the solenoids */
    drive(unit);
    fw_unit_report(unit, fw_troubles_faults(&loop->troubles) | (loop->storage.failed ? FW_FAULT_STORAGE : 0U));
    keep_record(loop);
    check_deadline(loop);
    loop->due_us += TICK_US;
    board_watchdog_feed();
}

void fw_loop_turn(fw_Loop *loop)
{
    board_Frame frame;
    if (fw_has_come(board_now_us(), loop->due_us)) {
        tick(loop);
    } else if (board_can_receive(&frame)) {
        fw_unit_receive(&loop->unit, &frame);
    } else {
        board_sleep(loop->due_us);
    }
}
