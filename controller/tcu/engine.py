"""The controller's model of the engine, and what it asks of it."""

from .arithmetic import as_capacity, as_torque, look_up
from .fixed import ONE, clamp, mul_div, scale
from .settings import Calibration, EngineSettings
from .sizes import CURVE_POINTS, ENGINE_SHAFT, FULL_TRAVEL, MAX_SPEED, MAX_TORQUE, PTO_GROUP
from .state import State

GAIN_SCALE = 256  # of EngineSettings.governor_gain
RECOVERY_SHARE = 85 * ONE // 100  # of the step in acceleration that the jerk limit allows
FALLING = 7  # tenths of the speed that the engine is still losing: so much less is given back
PTO_SPEED_SHARE = 97 * ONE // 100


def full_load(engine: EngineSettings, speed: int) -> int:
    """The most torque at a speed."""
    return look_up(engine.full_load, CURVE_POINTS, speed, engine.curve_spacing)


def best_torque(engine: EngineSettings, speed: int) -> int:
    """The most torque at this speed or below: the greatest load under which the engine does not die."""
    return engine.peak_torque if speed >= engine.peak_speed else full_load(engine, speed)


def throttle_speed(cal: Calibration, state: State) -> int:
    """The governor's set speed, as the driver has it."""
    engine = cal.engine
    return engine.idle_speed + mul_div(engine.high_idle_speed - engine.idle_speed, state.inputs.throttle, FULL_TRAVEL)


def demand(engine: EngineSettings, speed: int, set_speed: int, torque_limit: int) -> int:
    """The torque that the engine is heading for. No limit takes away its idle governing."""
    torque = min(mul_div(max(set_speed, engine.idle_speed) - speed, engine.governor_gain, GAIN_SCALE), torque_limit)
    if speed < engine.idle_speed + engine.droop:
        torque = max(torque, mul_div(engine.idle_speed - speed, engine.governor_gain, GAIN_SCALE))
    if torque <= 0:
        return max(torque, -engine.drag_torque - scale(speed, engine.drag_slope))
    return min(torque, full_load(engine, speed))


def droop_at(engine: EngineSettings, torque: int) -> int:
    """How far below its set speed the governor runs the engine, to give this torque."""
    return mul_div(torque, GAIN_SCALE, engine.governor_gain)


def lagged(engine: EngineSettings, torque: int, wanted: int, step_ms: int) -> int:
    """The engine's torque one step later."""
    return as_torque(torque + mul_div(wanted - torque, 2 * step_ms, max(2 * engine.lag_ms + step_ms, 2 * step_ms)))


def limit_speed(state: State, set_speed: int) -> None:
    """Hold the governor's set speed down, until `release_engine`."""
    if set_speed < MAX_SPEED:
        state.engine.speed_limit = clamp(set_speed, 0, MAX_SPEED)
        state.engine.speed_step = 0


def is_held_down(state: State) -> bool:
    """True while the set speed is below the driver's: for a reversal, or since the last shift was only just now."""
    return state.engine.speed_limit < MAX_SPEED


def plan_to_run_at(cal: Calibration, state: State, speed: int) -> None:
    """Set the engine speed that a launch keeps to, and the torque that this leaves for the clutch."""
    plan = state.plan
    plan.running_speed = clamp(speed, cal.engine.floor_speed, MAX_SPEED)
    plan.available = as_capacity(full_load(cal.engine, plan.running_speed) - plan.side_load)


def recovery_step(cal: Calibration, state: State) -> int:
    """The change of engine speed in one tick that can begin and end in this gear without a jolt."""
    acceleration = scale(mul_div(cal.jerk_limit, cal.swing_ms, 1), RECOVERY_SHARE)  # 0.00001 m/s²
    return clamp(mul_div(scale(acceleration, abs(state.observer.ratio)), cal.tick_ms, cal.travel), 1, MAX_SPEED)


def release_engine(cal: Calibration, state: State) -> None:
    """Give the engine back to the driver without a jolt: from the torque it has now, its set speed rises slowly."""
    control = state.engine
    if control.torque_limit == MAX_TORQUE and (control.speed_limit == MAX_SPEED or control.speed_step > 0):
        return
    control.torque_limit = MAX_TORQUE
    if state.drive.engaged == 0:
        control.speed_limit = MAX_SPEED
        return
    droop = droop_at(cal.engine, state.engine_torque)
    control.speed_limit = clamp(state.speed[ENGINE_SHAFT] + droop, 0, MAX_SPEED - 1)
    falling = mul_div(state.observer.load - state.engine_torque, FALLING * cal.tick_ms, state.observer.inertia)
    step = recovery_step(cal, state)
    control.speed_step = step - clamp(falling, 0, step // 2)


def pto_speed_limit(cal: Calibration, clutch: int) -> int:
    """The engine speed at which this PTO clutch would come close to overspeeding the implement."""
    return clamp(scale(scale(cal.pto_max_speed, PTO_SPEED_SHARE), cal.clutch[clutch].ratio), 0, MAX_SPEED)


def speed_limit(cal: Calibration, state: State) -> int:
    """The set speed that the engine is asked to keep below, for a manoeuvre's sake or the implement's."""
    limit = state.engine.speed_limit
    if state.held[PTO_GROUP] >= 0:
        for_implement = pto_speed_limit(cal, state.held[PTO_GROUP])
        if for_implement < cal.engine.high_idle_speed:
            limit = min(limit, for_implement)
    return limit


def follow_engine(cal: Calibration, state: State) -> None:
    """Lift a limit that has been released, and advance the model of the engine."""
    control = state.engine
    lifted = control.speed_limit + control.speed_step
    if control.speed_step > 0:
        control.speed_limit = MAX_SPEED if lifted >= cal.engine.high_idle_speed else clamp(lifted, 0, MAX_SPEED)
    set_speed = min(throttle_speed(cal, state), speed_limit(cal, state))
    wanted = demand(cal.engine, state.speed[ENGINE_SHAFT], set_speed, control.torque_limit)
    control.expected = lagged(cal.engine, control.expected, wanted, cal.tick_ms)
