"""Load and mass. No sensor gives them: they are what the engine's torque and the accelerations leave unexplained."""

from .arithmetic import as_acceleration, as_capacity, as_inertia, as_torque, lasted_ms
from .codes import PHASE_FILL, PHASE_IDLE, PHASE_PLAN
from .engine import is_held_down
from .fixed import LIMIT, ONE, clamp, mul_div, scale
from .gears import drive_inertia, flywheel_inertia, ratio_before, reflected, shafts_inertia, vehicle_inertia
from .plan import OPEN, PRESELECT
from .settings import Calibration
from .sizes import ENGINE_SHAFT, MAX_INERTIA, MAX_TIME_MS, MAX_TORQUE, PTO_GROUP
from .state import LEAST_MASS, MOST_MASS, State

SWINGING_MS = 100  # after the drive opens, before a coast is timed
WHOLE_SWING = 6  # radians: timed over this, the driveline's swing cancels out
WEIGHING_MS = 1500  # after this the resistance may no longer be what it was in gear
WEIGHED_MS = 30000  # for so long a measured mass is trusted
LEAST_SLOWING_S = 50  # from high idle
FILTER_MS = 15  # by which the observed torque is late
UNSEEN = 100  # rated torque / this may change unseen as the drive opens, beside the drag
ROUNDING = 200  # rated torque / this: the engine reports whole per cents
FIRM_BRAKING = 10  # rated torque / this
RINGING = 8  # radians of the driveline's swing, for which a lock falsifies the load
SPEEDING = 4  # the torque that accelerates / this
MOST_DOUBT = 20 * ONE // 100  # of a mass that counts as measured


def accelerating_torque(inertia: int, acceleration: int) -> int:
    """In 0.01 N·m, of 0.0001 kg·m² and 0.01 rad/s²."""
    return mul_div(inertia, acceleration, 10000)


def flywheel_torque(state: State, inertia: int) -> int:
    """The torque that leaves the engine and whatever else has this inertia."""
    return as_torque(state.observer.engine_torque - accelerating_torque(inertia, state.observer.acceleration))


def taken_torque(state: State) -> int:
    """The torque that the slipping lead group takes from the engine."""
    return flywheel_torque(state, state.plan.engine_inertia) - state.plan.side_load


def momentary_load(state: State) -> int:
    """The load before it is filtered: the engine torque that accelerates nothing that is locked to it."""
    return flywheel_torque(state, state.observer.inertia)


def open_drag(cal: Calibration, state: State) -> int:
    """The most engine torque that the open clutches take, in this oil."""
    return as_capacity(mul_div(cal.open_drag, ONE, state.oil_flow))


def coasting_torque(cal: Calibration, state: State) -> int:
    """The resistance at the gearbox output that explains how a machine in neutral is slowing."""
    inertia = vehicle_inertia(cal, state) + state.observer.shafts_inertia
    return -accelerating_torque(inertia, state.observer.output_trend)


def note_gears(cal: Calibration, state: State) -> None:
    """Take in that the gears have changed. The load is the same machine's, seen through the new ratio."""
    observer = state.observer
    if state.drive.engaged != 0:
        observer.ratio = ratio_before(cal, state.drive.engaged, cal.group_count)
    if state.drive.engaged == 0:
        ratio = ratio_before(cal, state.preselected, cal.group_count)
        turning = shafts_inertia(cal, state.preselected, cal.launch_group, cal.group_count)
        observer.shafts_inertia = clamp(scale(scale(turning, ratio), ratio), 0, MAX_INERTIA)
    observer.inertia = as_inertia(flywheel_inertia(cal, state) + drive_inertia(cal, state))


def start_observing(cal: Calibration, state: State) -> None:
    """Begin from a steady state."""
    observer = state.observer
    observer.engine_speed = state.speed[ENGINE_SHAFT]
    observer.output_speed = state.speed[cal.group_count]
    observer.engine_torque = state.engine_torque
    observer.load = state.engine_torque
    observer.coasting_ms = MAX_TIME_MS
    observer.in_gear_ms = MAX_TIME_MS
    state.engine.expected = state.engine_torque
    note_gears(cal, state)


def _filtered(value: int, measured: int, step: int) -> int:
    """A first-order lag."""
    return value + scale(measured - value, step)


def weighing_ms(cal: Calibration) -> int:
    """How long the machine must coast before its mass shows."""
    return SWINGING_MS + WHOLE_SWING * cal.swing_ms


def _note_pull(cal: Calibration, state: State) -> None:
    """A changing load is seen late, and one that is seen while the speed changes is only as good as the mass."""
    observer = state.observer
    pull = scale(observer.load, observer.ratio)
    changing = abs(momentary_load(state) - observer.load)
    speeding = abs(observer.engine_torque - observer.load) // SPEEDING
    observer.pull_doubt = as_capacity(scale(changing + speeding, abs(observer.ratio)))
    if observer.in_gear_ms < RINGING * cal.swing_ms:  # the load that the last plan had is better than this one
        pull = observer.pull
    observer.pull = as_torque(pull)


def _weigh_opening(cal: Calibration, state: State) -> None:
    """The same torque, taken away, slows a heavier machine less. This tells a reversal its mass before it begins."""
    observer = state.observer
    plan = state.plan
    missing = observer.pull
    if state.phase > PHASE_PLAN:  # less what the opening or the touching clutch gives
        missing -= scale(flywheel_torque(state, plan.engine_inertia), plan.ratio)
    observer.impulse = clamp(observer.impulse + mul_div(missing, cal.tick_ms, 100), -LIMIT, LIMIT)
    observer.impulse_doubt = clamp(observer.impulse_doubt + mul_div(observer.pull_doubt, cal.tick_ms, 100), 0, LIMIT)
    braked = state.inputs.brake_pedal > 0
    fit = SWINGING_MS < observer.coasting_ms < WEIGHING_MS and not braked
    moving = abs(observer.output_speed) > 2 * cal.creep_speed and state.pto.engaged == 0
    if braked or plan.kind == PRESELECT:  # the brake's force is not known; or shafts are let go and spun up
        observer.pull_doubt = MAX_TORQUE
    if fit and moving:
        impulse = observer.impulse + mul_div(missing, FILTER_MS, 100)
        inertia = mul_div(impulse, 1000, observer.coasting_speed - observer.output_speed) - observer.shafts_inertia
        mass = mul_div(inertia, ONE, cal.vehicle_inertia)
        if LEAST_MASS // 2 <= mass <= 2 * MOST_MASS:
            unsteady = mul_div(mass, observer.impulse_doubt, abs(impulse))
            drag = scale(open_drag(cal, state) + cal.engine.rated_torque // UNSEEN, observer.ratio)
            heavier = abs(mul_div(mass, drag, observer.pull))  # drag makes it seem so
            likely = clamp(observer.former_mass, mass - unsteady - heavier, mass + unsteady + heavier // 8)
            observer.mass = clamp(likely, LEAST_MASS, MOST_MASS)
            observer.mass_age_ms = 0 if unsteady + heavier < scale(mass, MOST_DOUBT) else observer.mass_age_ms


def _weigh_braking(cal: Calibration, state: State) -> None:
    """While the engine brakes for a reversal, a load that seems to have changed is a mass that is wrong."""
    observer = state.observer
    slowing = observer.trend < -(cal.engine.high_idle_speed // LEAST_SLOWING_S)
    steady = state.phase == PHASE_IDLE and observer.in_gear_ms >= RINGING * cal.swing_ms
    if state.turn != 0 or not steady or state.inputs.brake_pedal > 0 or not slowing:
        return
    unexplained = observer.load - mul_div(observer.pull, ONE, observer.ratio)
    nominal = accelerating_torque(reflected(cal.vehicle_inertia, observer.ratio), observer.trend)
    error = mul_div(unexplained, ONE, nominal)
    # Under weak braking, the report's rounding and a resistance that falls with the speed would run away with the mass.
    early = state.engine.speed_limit > cal.engine.idle_speed and abs(unexplained) > cal.engine.rated_torque // ROUNDING
    if early or -nominal > cal.engine.rated_torque // FIRM_BRAKING:
        observer.mass = clamp(observer.mass + error // 4, LEAST_MASS, MOST_MASS)
    if abs(error) < ONE // 16 and observer.unrest < -observer.trend // 4:
        observer.mass_age_ms = 0
    note_gears(cal, state)


def observe(cal: Calibration, state: State) -> None:
    """Advance the filters by one tick."""
    observer = state.observer
    speed = state.speed[ENGINE_SHAFT]
    output = state.speed[cal.group_count]
    acceleration = mul_div(speed - observer.engine_speed, 1000, cal.tick_ms)
    observer.acceleration = as_acceleration(_filtered(observer.acceleration, acceleration, cal.fast_filter))
    observer.trend = as_acceleration(_filtered(observer.trend, observer.acceleration, cal.slow_filter))
    unrest = _filtered(observer.unrest, abs(observer.acceleration - observer.trend), cal.slow_filter)
    observer.unrest = max(min(unrest, LIMIT), 0)
    acceleration = mul_div(output - observer.output_speed, 1000, cal.tick_ms)
    observer.output_trend = as_acceleration(_filtered(observer.output_trend, acceleration, cal.slow_filter))
    observer.engine_speed = speed
    observer.output_speed = output
    observer.engine_torque = as_torque(_filtered(observer.engine_torque, state.engine_torque, cal.fast_filter))
    observer.load = as_torque(_filtered(observer.load, momentary_load(state), cal.slow_filter))
    observer.mass_age_ms = lasted_ms(observer.mass_age_ms, True, cal.tick_ms)
    observer.in_gear_ms = lasted_ms(observer.in_gear_ms, True, cal.tick_ms)
    observer.coasting_ms = lasted_ms(observer.coasting_ms, state.drive.engaged == 0, cal.tick_ms)
    if state.drive.engaged != 0 and is_held_down(state) and state.engine.speed_step == 0:
        _weigh_braking(cal, state)
    elif state.drive.engaged != 0 and state.phase <= PHASE_PLAN:
        _note_pull(cal, state)
    if state.drive.engaged != 0 and (state.phase <= PHASE_PLAN or state.plan.kind != OPEN):
        observer.impulse = 0
        observer.impulse_doubt = 0
        observer.coasting_speed = output
        observer.former_mass = observer.mass
    elif state.phase <= PHASE_FILL and observer.coasting_ms < WEIGHING_MS and state.plan.group != PTO_GROUP:
        _weigh_opening(cal, state)
    if state.pto.engaged == 0:
        observer.pto_load = 0
    elif state.drive.engaged == 0 and state.phase <= PHASE_PLAN:
        observer.pto_load = observer.load
