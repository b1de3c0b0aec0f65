/*
 * All that the firmware needs of the hardware. A port implements the board_ functions, in C or C++.
 *
 * Only the main loop calls them, except the two that a fault handler needs. None but board_sleep may wait.
 */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

#include "tcu.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Power ---- */

/* Start the clocks and peripherals, with no current in any solenoid, and hold the supply on. */
void board_init(void);

/* False once the driver has turned the key off. */
bool board_key_is_on(void);

/* Let go of the supply. If power remains, return: this is called again on each tick until the key is back on. */
void board_power_off(void);

/* Reset the processor. A fault handler calls this. */
void board_restart(void);

/* Differs from board to board. Its low 21 bits go into the J1939 NAME. */
uint32_t board_serial_number(void);

/* ---- Time ---- */

/* A free-running clock, which wraps at 2^32. */
uint32_t board_now_us(void);

/* Wait until that time or until a CAN frame arrives. Returning early, even at once, is fine. */
void board_sleep(uint32_t until_us);

/* From now on, cut the solenoids and reset the processor unless fed within each `timeout_us`. */
void board_watchdog_start(uint32_t timeout_us);
void board_watchdog_feed(void);

/* ---- Sensors ---- */

/* A toothed wheel. Both values belong to the same edge. */
typedef struct {
    uint32_t edges;   /* counts up for each tooth forward and down for each backward, and wraps */
    uint32_t edge_us; /* board_now_us at the latest one */
} board_Wheel;

/*
 * Sensor 0 is the engine's, 1 to TCU_MAX_GROUPS are the vehicle file's others in its order, and the next is the PTO's.
 * fw_tables.c lists them. One that cannot tell the direction may count either way.
 */
void board_read_wheel(uint32_t sensor, board_Wheel *wheel);

/*
 * Fill in oil_temperature, solenoid_ma, supply_ok, pto_gear, clutch_pedal and brake_pedal, in the scales of tcu.h;
 * also direction and gear, if the levers are wired to this board. Those of park_brake, seat_empty, supply_voltage and
 * commission that the board leaves alone stay 0, and have no effect.
 */
void board_read_inputs(tcu_Inputs *inputs);

/* False if the levers are a shift console's, which sends TC1. */
bool board_has_levers(void);

/* ---- Troubles ---- */

/* An input that the board knows to be wrong: out of its electrical range, say, or at odds with its second channel. */
#define BOARD_FAILED_OIL_TEMPERATURE 0x001U
#define BOARD_FAILED_CURRENTS 0x002U /* the measurement, and not a solenoid */
#define BOARD_FAILED_PRESSURE_SWITCH 0x004U
#define BOARD_FAILED_LEVERS 0x008U
#define BOARD_FAILED_PTO_LEVER 0x010U
#define BOARD_FAILED_CLUTCH_PEDAL 0x020U
#define BOARD_FAILED_BRAKE_PEDAL 0x040U

#define BOARD_LOW_SUPPLY 0x080U     /* the voltage is too low for the solenoids to get their currents */
#define BOARD_WATCHDOG_RESET 0x100U /* the watchdog caused this start */

/*
 * The firmware implements this one, and a port may call it with any of the bits above. Report a watchdog's reset from
 * board_init. Report the others from board_read_inputs, on every tick in which they hold; the firmware debounces them.
 */
void fw_report(uint32_t troubles);

/* ---- Solenoids ---- */

/* Regulate one clutch's current. The gearbox's clutches come first, in file order; then the PTO's; then its brake. */
void board_drive_solenoid(uint32_t clutch, int32_t current_ma);

/* The safe state: no current in any. A fault handler calls this, so it must rely on no variable. */
void board_solenoids_off(void);

/* ---- Lamps and the park brake ---- */

/*
 * The firmware implements this one: the outputs of the latest tick, which are all 0 before the first. A port may call it
 * from board_read_inputs, to wire driver_warning, park_brake_request, commissioning or any other.
 */
const tcu_Outputs *fw_outputs(void);

/* ---- CAN ---- */

#define BOARD_FRAME_BYTES 8U

/* A data frame with a 29-bit identifier. The board drops every other kind. */
typedef struct {
    uint32_t identifier;
    uint8_t length;
    uint8_t data[BOARD_FRAME_BYTES];
} board_Frame;

/* Take the oldest frame that another node has sent. False if there is none. */
bool board_can_receive(board_Frame *frame);

/* Queue a frame. Those with one identifier go out in order. False if there is no room. */
bool board_can_send(const board_Frame *frame);

/* ---- Non-volatile storage ---- */

#define BOARD_STORAGE_UNIT 8U

/* At least 2. A slot holds sizeof(tcu_Stored) + 24 bytes in whole units, and is erased without touching another. */
uint32_t board_storage_slots(void);

/* False while an erase or a write is under way. The three functions below are called only when it is true. */
bool board_storage_is_ready(void);

/* Begin to set every byte of a slot to 0xFF. */
void board_storage_erase(uint32_t slot);

/* Begin to write an erased unit. The offset is a multiple of its size, and `unit` does not outlast the call. */
void board_storage_write(uint32_t slot, uint32_t offset, const uint8_t unit[BOARD_STORAGE_UNIT]);

/* A unit that a power loss has left half written may read as anything, or raise an ECC exception: see fw_main.h. */
void board_storage_read(uint32_t slot, uint32_t offset, uint8_t unit[BOARD_STORAGE_UNIT]);

#ifdef __cplusplus
}
#endif

#endif
