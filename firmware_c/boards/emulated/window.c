/*
 * Sensors, solenoids and storage for a board that QEMU emulates without ADC, PWM, capture timer or flash.
 *
 * They are words in a window of RAM, as a front end in an FPGA would offer them. QEMU can map that RAM to a file:
 * then another program can work the sensors and watch the solenoids, and the storage outlives the emulator.
 */
#include "board.h"

#define SENSORS 8U
#define SLOTS 4U
#define SLOT_BYTES 2048U

/* A window of zeros is a machine at rest, with its key on and its storage blank. */
typedef struct {
    uint32_t key_off;
    uint32_t has_levers;
    uint32_t serial_number;
    uint32_t powered_off;
    int32_t oil_temperature;
    int32_t supply_ok;
    int32_t direction;
    int32_t gear;
    int32_t pto_gear;
    int32_t clutch_pedal;
    int32_t brake_pedal;
    uint32_t spare;
    board_Wheel wheel[SENSORS];
    int32_t measured_ma[TCU_MAX_CLUTCHES];
    int32_t driven_ma[TCU_MAX_CLUTCHES];
    uint8_t inverted_storage[SLOTS][SLOT_BYTES];
    uint32_t troubles; /* BOARD_ bits */
    int32_t park_brake;
    int32_t seat_empty;
    int32_t supply_voltage;
    int32_t commission;
    int32_t driver_warning;
    int32_t park_brake_request;
    int32_t commissioning;
} Window;

extern volatile Window board_window; /* memory.ld places it */

typedef uint8_t board_assert_record_fits[((sizeof(tcu_Stored) + 24U) <= SLOT_BYTES) ? 1 : -1];

bool board_key_is_on(void)
{
    return board_window.key_off == 0U;
}

void board_power_off(void)
{
    board_window.powered_off = 1U;
}

uint32_t board_serial_number(void)
{
    return board_window.serial_number;
}

void board_read_wheel(uint32_t sensor, board_Wheel *wheel)
{
    wheel->edges = board_window.wheel[sensor].edges;
    wheel->edge_us = board_window.wheel[sensor].edge_us;
}

static void show(const tcu_Outputs *outputs)
{
    board_window.driver_warning = outputs->driver_warning;
    board_window.park_brake_request = outputs->park_brake_request;
    board_window.commissioning = outputs->commissioning;
}

void board_read_inputs(tcu_Inputs *inputs)
{
    inputs->oil_temperature = board_window.oil_temperature;
    inputs->supply_ok = board_window.supply_ok;
    inputs->direction = board_window.direction;
    inputs->gear = board_window.gear;
    inputs->pto_gear = board_window.pto_gear;
    inputs->clutch_pedal = board_window.clutch_pedal;
    inputs->brake_pedal = board_window.brake_pedal;
    inputs->park_brake = board_window.park_brake;
    inputs->seat_empty = board_window.seat_empty;
    inputs->supply_voltage = board_window.supply_voltage;
    inputs->commission = board_window.commission;
    for (uint32_t clutch = 0U; clutch < (uint32_t)TCU_MAX_CLUTCHES; clutch++) {
        inputs->solenoid_ma[clutch] = board_window.measured_ma[clutch];
    }
    fw_report(board_window.troubles);
    show(fw_outputs());
}

bool board_has_levers(void)
{
    return board_window.has_levers != 0U;
}

void board_drive_solenoid(uint32_t clutch, int32_t current_ma)
{
    board_window.driven_ma[clutch] = current_ma;
}

void board_solenoids_off(void)
{
    for (uint32_t clutch = 0U; clutch < (uint32_t)TCU_MAX_CLUTCHES; clutch++) {
        board_window.driven_ma[clutch] = 0;
    }
}

uint32_t board_storage_slots(void)
{
    return SLOTS;
}

bool board_storage_is_ready(void)
{
    return true;
}

void board_storage_erase(uint32_t slot)
{
    for (uint32_t offset = 0U; offset < SLOT_BYTES; offset++) {
        board_window.inverted_storage[slot][offset] = 0U;
    }
}

void board_storage_write(uint32_t slot, uint32_t offset, const uint8_t unit[BOARD_STORAGE_UNIT])
{
    for (uint32_t place = 0U; place < BOARD_STORAGE_UNIT; place++) {
        board_window.inverted_storage[slot][offset + place] = (uint8_t)(unit[place] ^ 0xFFU);
    }
}

void board_storage_read(uint32_t slot, uint32_t offset, uint8_t unit[BOARD_STORAGE_UNIT])
{
    for (uint32_t place = 0U; place < BOARD_STORAGE_UNIT; place++) {
        unit[place] = (uint8_t)(board_window.inverted_storage[slot][offset + place] ^ 0xFFU);
    }
}
