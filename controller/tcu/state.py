"""All that the controller remembers from one tick to the next."""

from .declare import array, field
from .fixed import LIMIT, ONE
from .health import Health
from .plan import Follower, Motion, Plan
from .predictor import Estimate, Node
from .signals import Inputs
from .sizes import (
    CLUTCH_SLOTS,
    FULL_LEVEL,
    GROUP_SLOTS,
    HEAT_SCALE,
    MAX_CLUTCHES,
    MAX_CURRENT_MA,
    MAX_ENERGY,
    MAX_FACTOR,
    MAX_GEARS,
    MAX_GROUPS,
    MAX_INERTIA,
    MAX_POWER_W,
    MAX_SPEED,
    MAX_TEMPERATURE,
    MAX_TIME_MS,
    MAX_TORQUE,
    MIN_TEMPERATURE,
    NO_CLUTCH,
    SHAFTS,
)

MAX_STROKE = 2 * ONE
MIN_HEAT = MIN_TEMPERATURE * HEAT_SCALE
MAX_HEAT = MAX_TEMPERATURE * HEAT_SCALE
NOMINAL = 1000  # a learned value that equals its calibration
LEAST_LEARNED = 600
MOST_LEARNED = 1500
ENOUGH_SAMPLES = 6
LEAST_MASS = 6 * ONE // 10
MOST_MASS = 24 * ONE // 10


class Clutch:
    """The controller's model of one clutch, and what it has learned of it."""

    def __init__(self) -> None:
        self.level = field("%", 1000, 0, FULL_LEVEL, "Level wanted")
        self.current_ma = field("mA", 1, 0, MAX_CURRENT_MA, "Current asked for")
        self.valve = field("%", 1000, 0, FULL_LEVEL, "Level reached")
        self.stroke = field("", ONE, 0, MAX_STROKE, "Travel of a nominal piston; a slow one arrives beyond 1")
        self.capacity = field("Nm", 100, 0, MAX_TORQUE, "Sliding torque")
        self.slip = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Measured")
        self.heat = field("degC", 10 * HEAT_SCALE, MIN_HEAT, MAX_HEAT, "Temperature estimate, on the safe side")
        self.energy = field("J", 10, 0, MAX_ENERGY, "Slip work of this engagement, on the safe side")
        self.saved_rise = field("K", 10, 0, MAX_TEMPERATURE, "Rise over the oil that the stored record allows for")
        self.fill_time = field("%", 10, LEAST_LEARNED, MOST_LEARNED, "Learned, of the calibrated")
        self.kiss_point = field("%", 10, LEAST_LEARNED, MOST_LEARNED, "Learned, of the calibrated")
        self.friction = field("%", 10, LEAST_LEARNED, MOST_LEARNED, "Learned, of the calibrated")
        self.fill_samples = field("", 1, 0, ENOUGH_SAMPLES, "Engagements that its fill time was learned from")
        self.torque_samples = field("", 1, 0, ENOUGH_SAMPLES, "Engagements that its torque was learned from")
        self.kiss = field("%", 1000, 0, FULL_LEVEL, "The learned kiss point, as a level")
        self.torque_per_level = field("Nm/%", 6554, 1, MAX_FACTOR, "With the learned friction")


class Lever:
    """What the driver asks of the gearbox or of the PTO, and what became of it. 0 is neutral, or off."""

    def __init__(self) -> None:
        self.asked = field("", 1, -MAX_GEARS, MAX_GEARS, "The gear asked for")
        self.wanted = field("", 1, -MAX_GEARS, MAX_GEARS, "That, or a lower one to drive off in first")
        self.engaged = field("", 1, -MAX_GEARS, MAX_GEARS, "The gear that is in")
        self.armed = field("", 1, 0, 1, "1 once the lever has been seen in neutral; until then nothing engages")
        self.request = field("", 1, 0, 3, "A REQUEST_ code")
        self.bound = field("", 1, 0, 31, "A BOUND_ code")
        self.retry_ms = field("ms", 1, 0, MAX_TIME_MS, "Until a request that did not fit is looked at again")


class Observer:
    """Accelerations and loads, from speeds and the engine's reported torque."""

    def __init__(self) -> None:
        self.engine_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "One tick ago")
        self.output_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "One tick ago")
        self.engine_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Filtered as the acceleration is")
        self.acceleration = field("rad/s2", 100, -LIMIT, LIMIT, "Of the engine")
        self.trend = field("rad/s2", 100, -LIMIT, LIMIT, "The same, filtered slowly")
        self.unrest = field("rad/s2", 100, 0, LIMIT, "How far the two have lately differed")
        self.output_trend = field("rad/s2", 100, -LIMIT, LIMIT, "Acceleration of the gearbox output")
        self.inertia = field("kg m2", 10000, 1, MAX_INERTIA, "Of all that is locked to the engine")
        self.shafts_inertia = field("kg m2", 10000, 0, MAX_INERTIA, "Of the shafts that the wheels turn in neutral")
        self.load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Engine torque that accelerates none of that")
        self.pto_load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The PTO's part of it, when that last showed")
        self.ratio = field("", ONE, -MAX_FACTOR, MAX_FACTOR, "Of the gear that is in, or was last")
        self.pull = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Resistance at the gearbox output when it was left")
        self.pull_doubt = field("Nm", 100, 0, MAX_TORQUE, "By how much unsteady running may falsify that")
        self.in_gear_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since the last shift or launch locked")
        self.coasting_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since the drive opened")
        self.coasting_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the output, when it began to")
        self.impulse = field("Nm s", 1000, -LIMIT, LIMIT, "That the output has gone without since")
        self.impulse_doubt = field("Nm s", 1000, 0, LIMIT, "By how much the pull's doubt may falsify that")
        self.mass = field("", ONE, LEAST_MASS, MOST_MASS, "Estimated mass / the vehicle file's")
        self.former_mass = field("", ONE, LEAST_MASS, MOST_MASS, "The same, before the drive began to open")
        self.mass_age_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since it was measured")


class EngineControl:
    """What is asked of the engine, and what it should then give."""

    def __init__(self) -> None:
        self.torque_limit = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The maximum is no limit")
        self.speed_limit = field("rad/s", 100, 0, MAX_SPEED, "The maximum is no limit")
        self.speed_step = field("rad/s", 100, 0, MAX_SPEED, "By which the speed limit is lifted in each tick")
        self.expected = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Torque by the controller's model of the engine")


class Rehearsal:
    """The manoeuvre, played ahead on two rigid masses."""

    def __init__(self) -> None:
        self.motion = Motion()
        self.phase = field("", 1, 0, 15, "The PHASE_ that it has reached")
        self.step_ms = field("ms", 1, 1, 100, "Its time step")
        self.engine_inertia = field("kg m2", 10000, 0, MAX_INERTIA, "That it is played with")
        self.set_speed = field("rad/s", 100, 0, MAX_SPEED, "Of the governor")
        self.time_ms = field("ms", 1, 0, MAX_TIME_MS, "Time played")
        self.ramp_ms = field("ms", 1, 0, MAX_TIME_MS, "When the torque stopped rising")
        self.overlap_ms = field("ms", 1, 0, MAX_TIME_MS, "When the offgoing clutch let go")
        self.plateau = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The torque furthest from the load")
        self.spent = field("J", 10, 0, MAX_ENERGY, "Slip work done before it began")
        self.arrival_ms = field("ms", 1, 0, MAX_TIME_MS, "The time that the followers take to lock")
        self.spin = field("J", 10, -MAX_ENERGY, MAX_ENERGY, "The kinetic energy that their shafts gain")
        self.on_heat = field("J", 10, 0, MAX_ENERGY, "Slip work of the oncoming clutch")
        self.off_heat = field("J", 10, 0, MAX_ENERGY, "Slip work of the offgoing clutch")
        self.peak_power_w = field("W", 1, 0, MAX_POWER_W, "In either")


class Prediction:
    """What the controller said would happen, frozen before the handover."""

    def __init__(self) -> None:
        self.count = field("", 1, 0, 65535, "Counts up, and wraps")
        self.slip_work = field("J", 10, 0, MAX_ENERGY, "Of all clutches")
        self.power_w = field("W", 1, 0, MAX_POWER_W, "Peak, in a lead clutch")
        self.temperature = field("degC", 10, MIN_TEMPERATURE, MAX_TEMPERATURE, "Of the one that works hardest")
        self.slip_ms = field("ms", 1, 0, MAX_TIME_MS, "t_b")
        self.ramp_ms = field("ms", 1, 0, MAX_TIME_MS, "t_m")
        self.overlap_ms = field("ms", 1, 0, MAX_TIME_MS, "t_n")
        self.plateau = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Plateau torque")


class Evidence:
    """What the present manoeuvre has shown of the hardware."""

    def __init__(self) -> None:
        self.listening = field("", 1, NO_CLUTCH, CLUTCH_SLOTS - 1, "The clutch whose touch is listened for, or -1")
        self.probe = field("Nm", 100, 0, MAX_TORQUE, "The torque that it is to touch with, at its group's input")
        self.quiet = field("rad/s2", 100, -LIMIT, LIMIT, "The engine's acceleration before it does")
        self.stroke = field("", ONE, 0, MAX_STROKE, "Its modelled stroke one tick ago")
        self.dip = field("rad/s2", 100, 0, LIMIT, "The loss of acceleration that shows it has")
        self.clutch = field("", 1, NO_CLUTCH, CLUTCH_SLOTS - 1, "The clutch whose torque is being compared, or -1")
        self.time_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long")
        self.filtered = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The modelled torque, as late as the observed one")
        self.modelled = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Its mean torque by the model, at the engine")
        self.observed = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Its mean torque by the engine's report")
        self.reach = field("", ONE, 0, MAX_FACTOR, "Its reach")
        self.push_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the driven side's acceleration was watched")
        self.push = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The mean torque that accelerated it")
        self.first_rise = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Of the lead's torque in a filter's time, at first")
        self.last_rise = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The same, at the end")
        self.gain = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "The speed that it gained")


class State:
    """The controller's memory. The caller owns it; `reset` sets every field.

    What is used most comes first, because a small core reaches near fields with fewer instructions.
    """

    def __init__(self) -> None:
        self.phase = field("", 1, 0, 15, "A PHASE_ code")
        self.phase_ms = field("ms", 1, 0, MAX_TIME_MS, "Time in this phase")
        self.stage = field("", 1, 0, 3, "Progress within it")
        self.locked_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the oncoming clutch has not slipped")
        self.felt = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The lead's modelled torque, as late as the sensors")
        self.engine_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The engine torque that it goes by")
        self.speed = array(SHAFTS, "rad/s", 100, -MAX_SPEED, MAX_SPEED, "The speeds that the controller goes by")
        self.held = array(GROUP_SLOTS, "", 1, NO_CLUTCH, CLUTCH_SLOTS - 1, "Each group's locked clutch, or -1")
        self.drive = Lever()
        self.engine = EngineControl()
        self.preselected = field("", 1, -MAX_GEARS, MAX_GEARS, "The gear whose other groups are closed in neutral")
        self.spent = field("J", 10, 0, MAX_ENERGY, "Slip work that no prediction has counted yet")
        self.motion = Motion()
        self.turn = field("", 1, 0, MAX_CLUTCHES - 1, "The clutch whose turn it is to be cooled")
        self.node = Node()
        self.plan = Plan()
        self.pto = Lever()
        self.started = field("", 1, 0, 1, "1 after the first tick")
        self.driven_off = field("", 1, 0, 1, "1 once the gear lever's gear has been in, until that lever moves")
        self.unsaved = field("", 1, 0, 1, "1 while the stored record is out of date")
        self.inputs = Inputs()
        self.oil_flow = field("", ONE, 0, 8 * ONE, "Speed of a piston in this oil")
        self.felt_excess = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The excess that should be showing in the slip")
        self.first_correction = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The correction when the slip began")
        self.wasted = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Engine torque lost to the overlap, filtered")
        self.follower = [Follower() for _ in range(MAX_GROUPS)]
        self.observer = Observer()
        self.estimate = Estimate()
        self.rehearsal = Rehearsal()
        self.prediction = Prediction()
        self.evidence = Evidence()
        self.health = Health()
        self.stroke_step = array(CLUTCH_SLOTS, "", ONE, 0, MAX_STROKE, "Of each clutch, in a tick of fast fill")
        self.clutch = [Clutch() for _ in range(CLUTCH_SLOTS)]
