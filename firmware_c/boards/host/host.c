/*
 * The rig image as a library for the computer that runs the rig. The bus is two arrays of frames, and there is no
 * clock, since the rig calls each tick. The rig image uses no sensor, solenoid or storage.
 */
#include <stddef.h>

#include "rig.h"

#if defined(_WIN32)
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED
#endif

typedef struct {
    const board_Frame *incoming;
    uint32_t incoming_left;
    board_Frame *outgoing;
    uint32_t room;
    uint32_t sent;
} Bus;

static Bus bus; /* of the exchange that is under way */

EXPORTED size_t host_memory_bytes(void);
EXPORTED void host_power_up(rig_Loop *loop);
EXPORTED uint32_t host_exchange(rig_Loop *loop, const board_Frame *incoming, uint32_t count, board_Frame *outgoing,
                                uint32_t room);

size_t host_memory_bytes(void)
{
    return sizeof(rig_Loop);
}

void host_power_up(rig_Loop *loop)
{
    rig_loop_start(loop);
}

/* Run until the frames have been taken in. Returns how many were sent; those beyond `room` are lost. */
uint32_t host_exchange(rig_Loop *loop, const board_Frame *incoming, uint32_t count, board_Frame *outgoing,
                       uint32_t room)
{
    bus = (Bus){incoming, count, outgoing, room, 0U};
    while (bus.incoming_left > 0U) {
        rig_loop_turn(loop);
    }
    return bus.sent;
}

bool board_can_receive(board_Frame *frame)
{
    const bool any = bus.incoming_left > 0U;
    if (any) {
        *frame = *bus.incoming;
        bus.incoming++;
        bus.incoming_left--;
    }
    return any;
}

bool board_can_send(const board_Frame *frame)
{
    if (bus.sent < bus.room) {
        bus.outgoing[bus.sent] = *frame;
        bus.sent++;
    }
    return true;
}

uint32_t board_serial_number(void)
{
    return 0U;
}

uint32_t board_now_us(void)
{
    return 0U;
}

void board_sleep(uint32_t until_us)
{
    (void)until_us;
}
