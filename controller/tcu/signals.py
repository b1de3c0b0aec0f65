"""What the TCU senses and what it drives, each tick."""

from .codes import FAULT_COUNT
from .declare import array, field
from .sizes import (
    FULL_TRAVEL,
    MAX_CLUTCHES,
    MAX_CURRENT_MA,
    MAX_ENERGY,
    MAX_GEARS,
    MAX_GROUPS,
    MAX_POWER_W,
    MAX_PTO_GEARS,
    MAX_SPEED,
    MAX_TEMPERATURE,
    MAX_TIME_MS,
    MAX_TORQUE,
    MIN_TEMPERATURE,
)

MOST_READ_MA = 16383  # a power of two less one, to which one instruction can clamp
MAX_VOLTAGE = 10000


class Inputs:
    """What the TCU senses. Any value is safe to pass: each is clamped to its range first."""

    def __init__(self) -> None:
        self.engine_speed = field("rad/s", 100, 0, MAX_SPEED, "Engine speed, from the gearbox's input sensor")
        self.shaft_speed = array(MAX_GROUPS, "rad/s", 100, -MAX_SPEED, MAX_SPEED, "The other sensors, in file order")
        self.pto_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Speed of the PTO shaft")
        self.oil_temperature = field("degC", 10, MIN_TEMPERATURE, 2000, "Sump temperature")
        self.engine_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Net torque that the engine reports")
        self.engine_age_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since the engine last reported a valid torque")
        self.solenoid_ma = array(MAX_CLUTCHES, "mA", 1, 0, MOST_READ_MA, "Measured current of each solenoid or coil")
        self.supply_ok = field("", 1, 0, 1, "1 while the supply-pressure switch is closed")
        self.direction = field("", 1, -1, 1, "Shuttle lever: 1 forward, 0 neutral, -1 reverse")
        self.gear = field("", 1, 1, MAX_GEARS, "Gear lever, from 1; in neutral it preselects")
        self.pto_gear = field("", 1, 0, MAX_PTO_GEARS, "PTO lever: 0 off, else its clutch in file order, from 1")
        self.throttle = field("%", 10, 0, FULL_TRAVEL, "Governor set speed, from idle to high idle")
        self.clutch_pedal = field("%", 10, 0, FULL_TRAVEL, "Inching pedal; on the floor the drive is open")
        self.brake_pedal = field("%", 10, 0, FULL_TRAVEL, "Service brake")
        self.park_brake = field("", 1, 0, 1, "1 while its lever is on")
        self.seat_empty = field("", 1, 0, 1, "1 while nobody is on the seat")
        self.supply_voltage = field("V", 100, 0, MAX_VOLTAGE, "Of the valves; 0 if it is not measured")
        self.commission = field("", 1, 0, 1, "Going to 1 starts the clutch calibration, and going to 0 stops it")


class Outputs:
    """What the TCU drives, and what it says of itself. Gears count from 1; reverse is negative, neutral 0."""

    def __init__(self) -> None:
        self.solenoid_ma = array(MAX_CLUTCHES, "mA", 1, 0, MAX_CURRENT_MA, "Current asked of each solenoid or coil")
        self.engine_torque_limit = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Most net torque; the maximum is no limit")
        self.engine_speed_limit = field("rad/s", 100, 0, MAX_SPEED, "Highest set speed; the maximum is no limit")
        self.gear = field("", 1, -MAX_GEARS, MAX_GEARS, "The gear that is engaged, or was when the shift began")
        self.target_gear = field("", 1, -MAX_GEARS, MAX_GEARS, "The gear that is being engaged")
        self.pto_gear = field("", 1, 0, MAX_PTO_GEARS, "The PTO clutch that is engaged")
        self.phase = field("", 1, 0, 15, "A PHASE_ code")
        self.mode = field("", 1, 0, 3, "A MODE_ code")
        self.request = field("", 1, 0, 3, "A REQUEST_ code")
        self.bound = field("", 1, 0, 31, "A BOUND_ code")
        self.faults = field("", 1, 0, 65535, "One bit for each FAULT_ code that has been raised")
        self.fault_place = array(
            FAULT_COUNT, "", 1, 0, MAX_CLUTCHES, "Its clutch, or sensor: 0 engine, group + 1, 5 PTO"
        )
        self.predictions = field("", 1, 0, 65535, "Counts up, and wraps, each time a prediction is frozen")
        self.predicted_slip_work = field("J", 10, 0, MAX_ENERGY, "Slip work of all clutches in the manoeuvre")
        self.predicted_power_w = field("W", 1, 0, MAX_POWER_W, "Peak power in the clutch that works hardest")
        self.predicted_temperature = field("degC", 10, MIN_TEMPERATURE, MAX_TEMPERATURE, "That clutch's, at the end")
        self.predicted_slip_ms = field("ms", 1, 0, MAX_TIME_MS, "Time from the start of the handover to lock")
        self.ramp_ms = field("ms", 1, 0, MAX_TIME_MS, "t_m: time in which the torque rises to the plateau")
        self.overlap_ms = field("ms", 1, 0, MAX_TIME_MS, "t_n: time at which the offgoing clutch lets go")
        self.plateau_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Plateau torque, seen from the engine")
        self.temperature = array(MAX_CLUTCHES, "degC", 10, MIN_TEMPERATURE, MAX_TEMPERATURE, "Estimate for each clutch")
        self.wants_save = field("", 1, 0, 1, "1 when the stored record is out of date and should be written")
        self.driver_warning = field("", 1, 0, 1, "1 while a lever is not obeyed, or a slipping clutch is too hot")
        self.park_brake_request = field("", 1, 0, 1, "1 asks for the park brake, as nothing else holds the machine")
        self.worst_slip_work = field("J", 10, 0, MAX_ENERGY, "The prediction at the worst mass and friction")
        self.estimated_load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What resists, at the gearbox's input")
        self.estimated_torque = array(MAX_CLUTCHES, "Nm", 100, 0, MAX_TORQUE, "Sliding torque of each clutch")
        self.commissioning = field("", 1, 0, 7, "A COMMISSIONING_ code")
        self.commissioning_result = array(MAX_CLUTCHES, "", 1, 0, 15, "A RESULT_ code for each clutch")
