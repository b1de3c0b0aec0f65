"""The calibration: all that the law knows of a machine. `controller.calibration` fills it from a vehicle file."""

from .declare import array, field
from .fixed import LIMIT, ONE
from .sizes import (
    CLUTCH_SLOTS,
    CURVE_POINTS,
    FULL_LEVEL,
    GEAR_SLOTS,
    GROUP_SLOTS,
    HEAT_SCALE,
    LOAD_BANDS,
    MAX_CLUTCHES,
    MAX_CURRENT_MA,
    MAX_ENERGY,
    MAX_FACTOR,
    MAX_GEARS,
    MAX_GROUPS,
    MAX_INERTIA,
    MAX_POWER_W,
    MAX_PTO_GEARS,
    MAX_SPEED,
    MAX_TEMPERATURE,
    MAX_TORQUE,
    NO_CLUTCH,
    OIL_POINTS,
    SHAFTS,
    TIMED_SHIFTS,
)

OIL_TABLE_START = -500  # 0.1 °C
OIL_TABLE_SPACING = 200
CLUTCH_BITS = 4  # of a clutch's index, in a gear's entry


class ClutchSettings:
    """One clutch. Its torque and slip are those at its group's input shaft, whichever shaft it sits on."""

    def __init__(self) -> None:
        self.group = field("", 1, 0, GROUP_SLOTS - 1, "Its group; the last slot is the PTO's")
        self.pack = field("", 1, 0, MAX_CLUTCHES - 1, "The first clutch that has the same pack")
        self.input_shaft = field("", 1, 0, SHAFTS - 1, "The shaft that drives it")
        self.ratio = field("", ONE, -64 * ONE, 64 * ONE, "Input speed / output speed; 0 for the PTO brake")
        self.hydraulic = field("", 1, 0, 1, "1 for a piston, 0 for a magnet that closes without power")
        self.open_ma = field("mA", 1, 0, MAX_CURRENT_MA, "Current at level 0")
        self.full_ma = field("mA", 1, 0, MAX_CURRENT_MA, "Current at the full level")
        self.kiss_ma = field("mA", 1, 0, MAX_CURRENT_MA, "For the interlock: current at the kiss point")
        self.firm_ma = field("mA", 1, 0, MAX_CURRENT_MA, "For the interlock: current at which it is nearly closed")
        self.standby = field("%", 1000, 0, FULL_LEVEL, "Level while open: enough current to see a broken wire")
        self.rest = field("%", 1000, 0, FULL_LEVEL, "Level at which the piston or armature leaves its seat")
        self.kiss = field("%", 1000, 1, FULL_LEVEL, "Level at which torque begins")
        self.open_pull = field("", ONE, 1, ONE, "Force at the start of the stroke / at its end; 1 for a piston")
        self.touch = field("%", 1000, 1, FULL_LEVEL, "Level above the kiss point that ends the stroke gently")
        self.fill = field("%", 1000, 1, FULL_LEVEL, "Level of the fast fill")
        self.flow_span = field("%", 1000, 1, FULL_LEVEL, "Surplus level at which the stroke is at full speed")
        self.stroke_step = field("", ONE, 1, 64 * ONE, "Share of the stroke in one tick, at full speed and 80 degC")
        self.valve_step = field("", ONE, 1, ONE, "Share of its error that the valve or coil closes in one tick")
        self.clamp_step = field("", ONE, 1, ONE, "The same for the force on the plates, while it rises")
        self.valve_lead = field("", ONE, 0, 4 * ONE, "Overdrive for each unit of that error")
        self.torque_per_level = field("Nm/%", 6554, 64, MAX_FACTOR // 2, "Sliding torque above the kiss point")
        self.static_ratio = field("", ONE, ONE, 150 * ONE, "Breakaway torque / sliding torque")
        self.heating = field("K/J", ONE * HEAT_SCALE, 1, MAX_FACTOR, "1 / heat capacity")
        self.cooling = field("", 16 * ONE, 0, 16 * ONE, "Share of its rise over the oil that it loses in 16 ticks")
        self.max_temperature = field("degC", 10, 0, MAX_TEMPERATURE, "Hard limit")
        self.max_energy = field("J", 10, 1, MAX_ENERGY, "Hard limit of one engagement")
        self.max_power_w = field("W", 1, 1, MAX_POWER_W, "Hard limit")


class EngineSettings:
    """The engine and its all-speed governor."""

    def __init__(self) -> None:
        self.idle_speed = field("rad/s", 100, 1, MAX_SPEED, "Low idle")
        self.high_idle_speed = field("rad/s", 100, 1, MAX_SPEED, "Full throttle with no load")
        self.max_speed = field("rad/s", 100, 1, MAX_SPEED, "Overspeed begins here")
        self.floor_speed = field("rad/s", 100, 1, MAX_SPEED, "No clutch may pull the engine below this")
        self.droop = field("rad/s", 100, 1, MAX_SPEED, "The governor gives rated torque this far below its set speed")
        self.peak_speed = field("rad/s", 100, 0, MAX_SPEED, "Where the torque is highest")
        self.eased_speed = field("rad/s", 100, 1, MAX_SPEED, "Speed asked for when a launch needs less heat")
        self.lowest_speed = field("rad/s", 100, 1, MAX_SPEED, "Speed asked for when that is not enough")
        self.rated_torque = field("Nm", 100, 100, MAX_TORQUE // 4, "At rated speed")
        self.peak_torque = field("Nm", 100, 100, MAX_TORQUE // 4, "The highest of the full-load curve")
        self.drag_torque = field("Nm", 100, 0, MAX_TORQUE // 4, "With no fuel, at standstill")
        self.drag_slope = field("Nm s/rad", ONE, 0, MAX_FACTOR, "Its rise with speed")
        self.governor_gain = field("Nm s/rad", 256, 1, LIMIT, "Rated torque / droop")
        self.curve_spacing = field("rad/s", 100, 1, MAX_SPEED, "Between the points of the curve, from standstill")
        self.full_load = array(CURVE_POINTS, "Nm", 100, 0, MAX_TORQUE // 4, "The full-load curve")
        self.lag_ms = field("ms", 1, 0, 2000, "Time constant of the torque")


class Timing:
    """How a manoeuvre is paced, against what the controller would choose by itself. The limit check still applies."""

    def __init__(self) -> None:
        self.ramp_rate = field("%", 1, 10, 400, "Steepness of the torque ramp", default=100)
        self.handover_rate = field("%", 1, 10, 400, "Steepness of the handover", default=100)
        self.overlap = field("%", 1, 0, 400, "Torque that the offgoing clutch keeps in hand", default=100)
        self.plateau = field("%", 1, 10, 400, "The plateau's excess over the load", default=100)
        self.landing = field("%", 1, 10, 400, "The excess that is left at lock", default=100)
        self.engine_torque = field("%", 1, 0, 150, "Engine torque allowed in an upshift, of the load", default=100)
        self.ramp_ms = field("ms", 1, 0, 4095, "A fixed t_m, whatever the load; 0 leaves it to the controller")
        self.overlap_ms = field("ms", 1, 0, 4095, "The fixed t_n that goes with it")


class ShiftTiming:
    """The `Timing` of one shift in each load band, packed to save flash: see `timing.py`."""

    def __init__(self) -> None:
        self.ramps = array(LOAD_BANDS, "", 1, 0, LIMIT, "Nine bits each, lowest first: ramp, handover, overlap")
        self.levels = array(LOAD_BANDS, "", 1, 0, LIMIT, "Nine bits each: plateau, landing, engine torque")
        self.times = field("", 1, 0, LIMIT, "Twelve bits each: fixed ramp, fixed overlap")


class Calibration:
    """One machine. It is data: the same compiled controller serves every vehicle."""

    def __init__(self) -> None:
        self.clutch = [ClutchSettings() for _ in range(CLUTCH_SLOTS)]  # first, where it is cheapest to index
        self.tick_ms = field("ms", 1, 1, 50, "Period of the step function")
        self.tick = field("s", ONE, 1, ONE // 16, "The same, as a factor")
        self.delay_ms = field("ms", 1, 1, 1000, "From a change of the current asked for until a speed shows it")
        self.fast_filter = field("", ONE, 1, ONE, "Step of the 15 ms filter")
        self.slow_filter = field("", ONE, 1, ONE, "Step of the 60 ms filter")
        self.lag_filter = field("", ONE, 1, ONE, "Step of a filter as slow as the sensors")
        self.loop_filter = field("", ONE, 1, ONE, "Step of a filter as slow as valves and sensors together")
        self.creep_speed = field("rad/s", 100, 1, MAX_SPEED, "Below this a sensor sees too few teeth to be checked")
        self.hardware = field("", 1, 0, 65535, "A hash of the clutch hardware that learned values belong to")
        self.group_count = field("", 1, 1, MAX_GROUPS, "Groups in series")
        self.launch_group = field("", 1, 0, MAX_GROUPS - 1, "The group that moves the vehicle off")
        self.several_followers = field("", 1, 0, 1, "1 if a shift can change three groups or more")
        self.clutch_count = field("", 1, 1, MAX_CLUTCHES, "With the PTO's and its brake")
        self.forward_gears = field("", 1, 1, MAX_GEARS, "Number of forward gears")
        self.reverse_gears = field("", 1, 0, MAX_GEARS - 1, "Number of reverse gears")
        self.gear_clutches = array(GEAR_SLOTS, "", 1, 0, 65535, "Four bits a group; forward gears, then reverse")
        self.pto_gears = field("", 1, 0, MAX_PTO_GEARS, "Number of PTO clutches")
        self.first_pto_clutch = field("", 1, 0, MAX_CLUTCHES - 1 - MAX_PTO_GEARS, "They follow the groups' clutches")
        self.pto_brake = field("", 1, NO_CLUTCH, MAX_CLUTCHES - 1, "The PTO brake, or -1")
        self.pto_max_speed = field("rad/s", 100, 0, MAX_SPEED, "The implement overspeeds here")
        self.shaft_inertia = array(SHAFTS, "kg m2", 10000, 0, MAX_INERTIA // 8, "Engine, after each group, PTO")
        self.vehicle_inertia = field("kg m2", 10000, 1, MAX_INERTIA // 4, "The vehicle's mass, at the gearbox output")
        self.rolling_torque = field("Nm", 100, 0, MAX_TORQUE, "Rolling resistance, at the gearbox output")
        self.open_drag = field("Nm", 100, 0, MAX_TORQUE, "Of the open clutches, at the engine: rated speed, 80 degC")
        self.travel = field("m/rad", 1000000, 1, LIMIT, "Distance covered for one radian of the gearbox output")
        self.stiffness = field("Nm/rad", 10, 1, LIMIT, "Of shafts and tyres, at the gearbox output")
        self.swing_ms = field("ms", 1, 1, 2000, "1 / the angular frequency of the vehicle on that spring")
        self.damped_feedback = field("1/s", ONE, 0, 512 * ONE, "Gain of the slip feedback that its damping allows")
        self.most_feedback = field("1/s", ONE, 0, 32 * ONE, "The gain that the delays allow")
        self.jerk_limit = field("m/s3", 100, 10, 100000, "Comfort limit")
        self.jerk_share = field("", ONE, 1, ONE, "Of that, for a ramp: the driveline's overshoot takes the rest")
        self.shift_time_ms = field("ms", 1, 50, 60000, "Comfort limit, from request to lock")
        self.launch_time_ms = field("ms", 1, 50, 60000, "The same for launches and reversals")
        self.shift_timeout_ms = field("ms", 1, 50, 600000, "The longest that a phase of a shift may take")
        self.launch_timeout_ms = field("ms", 1, 50, 600000, "The longest that a launch may slip")
        self.overlap_ms = field("ms", 1, 50, 600000, "Interlock: two clutches of a group may be above kiss so long")
        self.opening_ms = field("ms", 1, 50, 600000, "Interlock: a drive may outlast the driver's wish so long")
        self.protection = field("", 1, 0, 1, "0 switches the thermal protection off")
        self.max_oil_temperature = field("degC", 10, 0, 2000, "Hotter oil is a fault")
        self.oil_flow = array(OIL_POINTS, "", ONE, 1, 8 * ONE, "Speed of a piston, from -50 degC in steps of 20 K")
        self.engine = EngineSettings()
        self.timing = Timing()
        self.band_tops = array(
            LOAD_BANDS - 1, "Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Engine load at which each band ends"
        )
        self.timing_rows = array(GEAR_SLOTS, "", 1, 0, LIMIT, "Into each gear, from 1, a byte each: up, down, engage")
        self.shift_timing = [ShiftTiming() for _ in range(max(TIMED_SHIFTS, 1))]
