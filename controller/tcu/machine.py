"""The machine as tables. `controller.calibration` works them out from the vehicle file, and every component reads them.

A gear's torques and speeds are those of the gearbox's input. Behind a converter that is the turbine.
"""

from .declare import Enum, array, axis, choice, curve, field, flag
from .fixed import LIMIT, ONE
from .sizes import (
    CLUTCH_SLOTS,
    FULL_LEVEL,
    GEAR_SLOTS,
    MAX_CLUTCHES,
    MAX_CURRENT_MA,
    MAX_ENERGY,
    MAX_FACTOR,
    MAX_GEARS,
    MAX_INERTIA,
    MAX_POWER_W,
    MAX_PTO_GEARS,
    MAX_RATE,
    MAX_SPEED,
    MAX_TEMPERATURE,
    MAX_TORQUE,
    MIN_TEMPERATURE,
    SENSORS,
)

VALVE_POINTS = 6
ENGINE_POINTS = 12
CONVERTER_POINTS = 14
OIL_POINTS = 8
MAX_RATIO = 2000 * ONE


class Role(Enum):
    """What an element is there for."""

    DRIVE = 0
    LOCKUP = 1
    PTO = 2
    PTO_BRAKE = 3


class Element:
    """One clutch or brake. Its torque and slip are those of its own pack."""

    def __init__(self) -> None:
        self.role = choice(Role, "What it is there for")
        self.stage = field("", 1, 0, MAX_CLUTCHES, "Its place along the power path; in a series box, its group")
        self.ratio = field("", ONE, 0, MAX_RATIO, "Its factor in a gear's ratio; 0 unless its stage closes one element")
        self.measured = flag("The sensors give its slip in every gear")
        self.slip_weight = array(SENSORS, "", ONE, -MAX_RATIO, MAX_RATIO, "Of each sensor's speed, in that slip")
        self.capacity = field("Nm", 100, 1, MAX_TORQUE, "Sliding torque when fully closed")
        self.heat_capacity = field("J/K", 1, 1, MAX_ENERGY, "Of its plates")
        self.cooling = field("", ONE, 0, ONE, "Share of its heat that the oil takes in one tick")
        self.max_temperature = field("degC", 10, 0, MAX_TEMPERATURE, "Hard limit")
        self.max_energy = field("J", 10, 1, MAX_ENERGY, "Hard limit of one engagement")
        self.max_power_w = field("W", 1, 1, MAX_POWER_W, "Hard limit")


class Actuator:
    """An element's piston and valve, or its magnet and coil. The level is a share of full pressure, or of full pull."""

    def __init__(self) -> None:
        self.hydraulic = flag("A piston; otherwise a magnet, which closes without power")
        self.current = curve(axis(VALVE_POINTS, "%", 1000, 0, FULL_LEVEL), "mA", 1, 0, MAX_CURRENT_MA, "For each level")
        self.noise_ma = field("mA", 1, 0, MAX_CURRENT_MA, "The most that its measured current is off")
        self.standby = field("%", 1000, 0, FULL_LEVEL, "Level while open: enough current to see a broken wire")
        self.rest = field("%", 1000, 0, FULL_LEVEL, "Level at which the piston or armature leaves its seat")
        self.kiss = field("%", 1000, 1, FULL_LEVEL, "Level at which torque begins")
        self.kiss_margin = field("%", 1000, 0, FULL_LEVEL, "Taken off the touch until the kiss point is learned")
        self.touch = field("%", 1000, 1, FULL_LEVEL, "Level above the kiss point that ends the stroke gently")
        self.fill = field("%", 1000, 1, FULL_LEVEL, "Level of the fast fill")
        self.fast_stroke = field("", ONE, 0, ONE, "The most of the stroke that the fast fill may cover")
        self.flow_span = field("%", 1000, 1, FULL_LEVEL, "Surplus level at which the stroke is at full speed")
        self.half_loop = field("%", 1000, 0, FULL_LEVEL, "Half the width of the valve's hysteresis")
        self.open_pull = field("", ONE, 1, ONE, "Force at the start of the stroke / at its end; 1 for a piston")
        self.stroke_step = field("", ONE, 1, 64 * ONE, "Share of the stroke in one tick, at full speed and 80 degC")
        self.coil_step = field("", ONE, 1, ONE, "Share of its error that the first of two lags closes in one tick")
        self.valve_step = field("", ONE, 1, ONE, "The same for the second")
        self.lead = field("", ONE, 0, 8 * ONE, "Overdrive for each unit of that error")
        self.torque_per_level = field("Nm/%", 6554, 16, MAX_FACTOR // 2, "Sliding torque above the kiss point")


class Gear:
    """One gear of the drive or of the PTO."""

    def __init__(self) -> None:
        self.number = field("", 1, -MAX_GEARS, MAX_GEARS, "On its lever, from 1; negative in reverse")
        self.ratio = field("", ONE, -MAX_RATIO, MAX_RATIO, "Input speed / speed of the output or of the PTO shaft")
        self.parting = field("", 1, 0, CLUTCH_SLOTS - 1, "The element that opens it")
        self.launches = flag("That element may also slip to enter it from neutral")
        self.inertia = field("kg m2", 10000, 1, MAX_INERTIA, "All that it turns, with the vehicle or the implement")
        self.carried_inertia = field("kg m2", 10000, 1, MAX_INERTIA, "The vehicle's or the implement's part of that")
        self.torque_per_m_s2 = field("Nm s2/m", 1000, 0, MAX_RATE, "The torque that accelerates the vehicle by 1 m/s2")
        self.drag = field("Nm s/rad", ONE, 0, MAX_FACTOR, "Of its open elements, at 80 degC")
        self.share = array(CLUTCH_SLOTS, "", ONE, 0, MAX_RATIO, "Each element's torque / the input's; 0 if it is open")
        self.reading = array(SENSORS, "", ONE, -MAX_RATIO, MAX_RATIO, "Each sensor's speed / the input's; 0 if free")
        self.ahead = array(CLUTCH_SLOTS, "kg m2", 10000, 0, MAX_INERTIA, "Inertia on the input's side of each element")


class Engine:
    """The engine and its all-speed governor."""

    def __init__(self) -> None:
        self.inertia = field("kg m2", 10000, 1, MAX_INERTIA, "With its flywheel")
        self.stall_speed = field("rad/s", 100, 1, MAX_SPEED, "Below this it has stalled")
        self.floor_speed = field("rad/s", 100, 1, MAX_SPEED, "No element may pull it below this")
        self.idle_speed = field("rad/s", 100, 1, MAX_SPEED, "Low idle")
        self.peak_speed = field("rad/s", 100, 1, MAX_SPEED, "Where the torque is highest")
        self.eased_speed = field("rad/s", 100, 1, MAX_SPEED, "The lowest set speed at which it gives its rated torque")
        self.high_idle_speed = field("rad/s", 100, 1, MAX_SPEED, "Full throttle with no load")
        self.max_speed = field("rad/s", 100, 1, MAX_SPEED, "Overspeed begins here")
        self.droop = field("rad/s", 100, 1, MAX_SPEED, "The governor gives rated torque this far below its set speed")
        self.lag_ms = field("ms", 1, 0, 2000, "Time constant of its torque")
        self.rated_torque = field("Nm", 100, 100, MAX_TORQUE // 8, "At rated speed")
        self.drag_torque = field("Nm", 100, 0, MAX_TORQUE // 8, "With no fuel, at rated speed")
        self.accessory_torque = field("Nm", 100, 0, MAX_TORQUE // 8, "Of pump and fan: reported, but never passed on")
        self.full_load = curve(
            axis(ENGINE_POINTS, "rad/s", 100, 0, MAX_SPEED), "Nm", 100, 0, MAX_TORQUE // 4, "The full-load curve"
        )


class Converter:
    """The torque converter, if there is one."""

    def __init__(self) -> None:
        self.present = flag("The gearbox's input is a turbine")
        self.has_lockup = flag("An element bridges it")
        self.lockup = field("", 1, 0, CLUTCH_SLOTS - 1, "That element")
        self.lockup_share = field("", ONE, 0, MAX_RATIO, "Its torque / the engine's")
        self.turbine_torque = curve(
            axis(CONVERTER_POINTS, "", ONE, 0, 16 * ONE),
            "Nm",
            100,
            -LIMIT,
            LIMIT,
            "Against speed ratio, with the engine at high idle",
        )


class Sensor:
    """One of the places in which a speed sensor may be."""

    def __init__(self) -> None:
        self.present = flag("The machine has it")
        self.signed = flag("It tells the direction")
        self.creep_speed = field("rad/s", 100, 0, MAX_SPEED, "Below this it sees too few teeth for a fresh reading")


class Machine:
    """All that follows from the vehicle file."""

    def __init__(self) -> None:
        self.tick_ms = field("ms", 1, 1, 50, "Period of the step function")
        self.tick = field("s", ONE, 1, ONE // 16, "The same, as a factor")
        self.delay_ms = field("ms", 1, 1, 2000, "From a change of the current asked for until a speed shows it")
        self.hardware = field("", 1, 0, 65535, "A hash of the clutch hardware that learned values belong to")
        self.clutch_count = field("", 1, 1, CLUTCH_SLOTS, "With the PTO's and its brake")
        self.forward_gears = field("", 1, 0, MAX_GEARS, "They follow neutral in the table of gears")
        self.reverse_gears = field("", 1, 0, MAX_GEARS, "They follow the forward gears")
        self.pto_gears = field("", 1, 0, MAX_PTO_GEARS, "They follow the reverse gears")
        self.input_sensor = field("", 1, 0, SENSORS - 1, "The sensor that gives the speed of the gearbox's input")
        self.input_gain = field("", ONE, -MAX_RATIO, MAX_RATIO, "That speed / its reading")
        self.output_sensor = field("", 1, 0, SENSORS - 1, "The sensor that gives the speed of the output")
        self.output_gain = field("", ONE, -MAX_RATIO, MAX_RATIO, "That speed / its reading")
        self.vehicle_inertia = field("kg m2", 10000, 1, MAX_INERTIA, "The vehicle's mass, at the output")
        self.rolling_torque = field("Nm", 100, 0, MAX_TORQUE, "Rolling resistance, at the output")
        self.speed_per_m_s = field("rad/s", 100, 1, MAX_SPEED, "Of the output, at a road speed of 1 m/s")
        self.pto_max_speed = field("rad/s", 100, 0, MAX_SPEED, "The implement overspeeds here")
        self.jerk_limit = field("m/s3", 100, 10, 100000, "Comfort limit")
        self.shift_time_ms = field("ms", 1, 50, 60000, "Comfort limit, from request to lock")
        self.launch_time_ms = field("ms", 1, 50, 60000, "The same for launches and reversals")
        self.neutral_time_ms = field("ms", 1, 20, 60000, "Safety limit, from neutral until the drive is open")
        self.protection = flag("The thermal protection is on")
        self.usual_oil_temperature = field("degC", 10, MIN_TEMPERATURE, 2000, "As the vehicle file gives it")
        self.max_oil_temperature = field("degC", 10, 0, 2000, "Hotter oil is a fault")
        self.supply_voltage = field("V", 100, 0, 10000, "Of the valves")
        self.viscosity = curve(
            axis(OIL_POINTS, "degC", 10, MIN_TEMPERATURE, 2000), "", ONE, ONE // 16, 1000 * ONE, "Over that at 80 degC"
        )
        self.engine = Engine()
        self.converter = Converter()
        self.sensor = [Sensor() for _ in range(SENSORS)]
        self.element = [Element() for _ in range(CLUTCH_SLOTS)]
        self.actuator = [Actuator() for _ in range(CLUTCH_SLOTS)]
        self.gear = [Gear() for _ in range(GEAR_SLOTS)]
