/* Where the start-up code goes. The A2L's addresses are found from `fw_memory`. */
#include "fw_main.h"

#include "fw_config.h"
#include "fw_flash.h"
#if FW_RIG == 1
#include "rig.h"
#else
#include "fw_loop.h"
#endif

#if FW_RIG == 1
static rig_Loop fw_memory;
#else
static fw_Loop fw_memory;
#endif

void fw_main(void)
{
    board_init();
#if FW_RIG == 1
    rig_loop_start(&fw_memory);
    for (;;) {
        rig_loop_turn(&fw_memory);
    }
#else
    fw_loop_start(&fw_memory);
    for (;;) {
        fw_loop_turn(&fw_memory);
    }
#endif
}

const tcu_Outputs *fw_outputs(void)
{
    return &fw_memory.unit.signals.outputs;
}

void fw_fault(void)
{
    board_solenoids_off();
    fw_flash_note_crash();
    board_restart();
    for (;;) {
        /* The reset takes a moment. If it never comes, the watchdog's does. */
    }
}

void fw_nmi(void)
{
    if (!fw_flash_note_error()) {
        fw_fault();
    }
}
