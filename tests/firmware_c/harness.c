/* What the tests call, around the production main loop. */
#include "fw_flash.h"
#include "fw_loop.h"
#include "fw_time.h"

#include "fake_board.h"

static fw_Loop loop;

/* As fw_nmi. The handlers that restart are tried in QEMU. */
void fake_ecc_error(void) { fake.misuses += !fw_flash_note_error(); }

void power_up(void) { fw_loop_start(&loop); }
void *signals(void) { return &loop.unit.signals; }
void *stored(void) { return &loop.unit.stored; }
int is_running(void) { return fw_unit_is_running(&loop.unit); }

void tick(void)
{
    const uint32_t due_us = loop.due_us;
    while (loop.due_us == due_us) {
        fw_loop_turn(&loop);
    }
}

/* The bus side alone, so that a test can choose the law's outputs. */
void tick_bus(uint32_t own_faults)
{
    board_Frame frame;
    while (board_can_receive(&frame)) {
        fw_unit_receive(&loop.unit, &frame);
    }
    (void)j1939_engine_read(&loop.unit.node.engine, &loop.unit.signals.inputs);
    loop.unit.node.has_engine = loop.unit.node.has_console = false;
    loop.unit.started = true;
    fw_unit_report(&loop.unit, own_faults);
    fake_pass(1000U * FW_TICK_MS);
}

/* Storage alone. True if the save succeeded. */
int save(void)
{
    fw_storage_begin(&loop.storage, &loop.unit.log);
    while (loop.storage.busy) {
        fw_storage_work(&loop.storage, &loop.unit.stored);
    }
    return !loop.storage.failed;
}

void load(void) { fw_storage_load(&loop.storage, &loop.unit.stored, &loop.unit.log); }
void set_sequence(uint32_t sequence) { loop.storage.sequence = sequence; }
const void *calibration_in_use(void) { return xcp_calibration(&loop.unit.xcp); }
