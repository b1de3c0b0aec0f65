/*
 * Feeds the frames on standard input to a main loop, with a tick after every few. Built with the sanitizers.
 * A frame is a Frame. In XCP commands the addresses 0xC0......, and 0x51...... stand for places in the calibration and
 * the signals, which move from run to run.
 */
#include <stdio.h>
#include <string.h>

#include "fw_config.h"
#include "tcu_calibration.h"
#if FW_RIG == 1
#include "rig.h"
#define LOOP(name) rig_loop_##name
static rig_Loop loop;
#else
#include "fw_loop.h"
#define LOOP(name) fw_loop_##name
static fw_Loop loop;
#endif

#include "fake_board.h"

void fake_ecc_error(void) {}

static void relocate(uint8_t *address)
{
    const uint32_t offset = fw_get(address, 3) - 16U;
    if (address[3] == 0xC0) {
        fw_put(address, 4, xcp_address_of((const uint8_t *)&tcu_calibration) + offset);
    } else if (address[3] == 0x51) {
        fw_put(address, 4, xcp_address_of((const uint8_t *)&loop.unit.signals) + offset);
    }
}

int main(int count, char **arguments)
{
    Frame frame;
    unsigned long frames = 0;
    fake.slots = 2;
    fake.bytes_until_power_loss = -1;
    memset(fake.storage, 0xFF, sizeof(fake.storage));
    LOOP(start)(&loop);
    while (fread(&frame, sizeof(frame), 1, stdin) == 1) {
        if (frame.identifier == XCP_COMMAND_IDENTIFIER) {
            relocate(&frame.data[4]);
        }
        fake.inbox[fake.inbox_in++ % 64] = frame;
        while (fake.inbox_out != fake.inbox_in) {
            LOOP(turn)(&loop);
        }
        if (++frames % 8 == 0) {
            LOOP(turn)(&loop);
        }
    }
    if (count > 1) { /* a planted fault: one byte past the end */
        fw_fill((uint8_t *)&loop, (uint32_t)(sizeof(loop) + strlen(arguments[1])), 0);
    }
    printf("%lu %u %u %d", frames, fake.sent_count, fake.misuses, loop.unit.started);
    for (size_t word = 0; word < sizeof(tcu_Calibration) / 4; word++) {
        printf(" %d", ((const int32_t *)&loop.unit.xcp.memory.working)[word]);
    }
    return 0;
}
