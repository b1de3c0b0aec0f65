"""Time-controlled manoeuvres, for when a speed or the engine's torque cannot be measured.

They are planned and filled as any other. Then torque follows the clock, with no feedback and with enough to spare for
any friction. They may take over in any phase, from the torques that are being asked for.
"""

from .arithmetic import as_speed, as_torque, lasted_ms, sign, slew
from .codes import PHASE_HANDOVER, PHASE_LOCK, PHASE_SYNCHRONISE
from .engine import best_torque
from .fixed import ONE, clamp, mul_div, scale
from .followers import swap_followers
from .gears import is_synchronous
from .geometry import read_motion
from .manoeuvre import abandon, command_lead, enter, feel, finish
from .observer import taken_torque
from .plan import ENGAGE, FOLLOWERS_DONE, FOLLOWERS_SWAP, OPEN, SWAP
from .settings import Calibration
from .sizes import ENGINE_SHAFT, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE
from .state import State
from .substitutes import tie
from .torque_law import ceiling

CROSS_FADE_MS = 100
CREEP_MS = 2000  # in which the plateau rises by rated torque
RESERVE = 125 * ONE // 100  # of the load
SURE_TORQUE = 85 * ONE // 100  # of the engine's best: high friction will not make more of it than the engine has
SQUEEZE_MS = 300  # for rated torque, at the end
NEARLY = 32  # the slip is all but gone at engine speed / this
BLINDLY_NEARLY = 4
BLIND_SLIP_MS = 1000
LOCKED_MS = 60
RINGING_MS = 400


def stall_proof_torque(cal: Calibration, state: State) -> int:
    """The most that a clutch may take from an engine whose speed is only estimated."""
    if state.health.failed_sensor != ENGINE_SHAFT:
        return MAX_TORQUE
    return max(scale(best_torque(cal.engine, state.speed[ENGINE_SHAFT]), SURE_TORQUE) - max(state.plan.side_load, 0), 0)


def _plateau(cal: Calibration, state: State) -> int:
    """Enough to close the slip, within what the engine and the lining can take. An unknown load may be any."""
    plan = state.plan
    motion = state.motion
    torque = scale(abs(plan.load), RESERVE) + plan.excess
    torque += mul_div(cal.engine.rated_torque, state.phase_ms + CREEP_MS // 8, CREEP_MS)  # in case the load has grown
    if plan.kind == ENGAGE and motion.on_slip > 0:
        torque = min(stall_proof_torque(cal, state), MAX_TORQUE if plan.load_unknown == 1 else 2 * torque)
    return min(torque, ceiling(plan, motion))


def _has_locked(cal: Calibration, state: State) -> bool:
    """A launch or PTO clutch that takes far less from the engine than it is asked for is no longer slipping."""
    plan = state.plan
    taken = taken_torque(state)
    pulling = plan.kind == ENGAGE and state.motion.on_slip > 0 and state.felt > cal.engine.rated_torque // 3
    return pulling and taken < state.felt // 2


def _reckon(cal: Calibration, state: State) -> None:
    """If it is the driven speed that is missing, let the torque that is asked for close the slip."""
    plan = state.plan
    motion = state.motion
    health = state.health
    if health.failed_sensor == plan.output_shaft and tie(cal, state, plan.output_shaft, False) < 0:
        load = plan.load // 2 if plan.load_unknown == 1 else plan.load
        push = max(motion.on - load * sign(motion.on_slip), motion.on // 4)
        gain = min(mul_div(push, 10 * cal.tick_ms, plan.driven_inertia), abs(motion.on_slip))
        if _has_locked(cal, state):
            gain = abs(motion.on_slip)
        health.substitute = as_speed(health.substitute + mul_div(gain * sign(motion.on_slip), ONE, plan.ratio))


def _swap_followers(cal: Calibration, state: State) -> None:
    """They change together with the lead."""
    plan = state.plan
    motion = state.motion
    if motion.followers != FOLLOWERS_DONE:
        motion.bridge_on = 1
        motion.followers = FOLLOWERS_SWAP
        motion.followers_ms = lasted_ms(motion.followers_ms, True, cal.tick_ms)
        if swap_followers(cal, state, max(motion.on, abs(plan.load)), motion.followers_ms):
            motion.followers = FOLLOWERS_DONE


def _cross_fade(cal: Calibration, state: State) -> None:
    """The offgoing clutch lets go. The oncoming one takes over as quickly, if it can carry the load."""
    plan = state.plan
    motion = state.motion
    step = mul_div(max(abs(plan.load), cal.engine.rated_torque // 4), cal.tick_ms, CROSS_FADE_MS)
    motion.off = max(min(motion.off, scale(abs(plan.load), RESERVE)) - step, 0)
    if plan.load * sign(motion.on_slip) > 0:
        motion.on = max(slew(motion.on, min(abs(plan.load), _plateau(cal, state)), step), 0)
    else:
        motion.on = min(motion.on, plan.touch)
    if motion.off == 0:
        enter(state, PHASE_SYNCHRONISE)
        motion.direction = sign(motion.engine_speed - motion.driven_speed)


def _is_nearly_there(cal: Calibration, state: State) -> bool:
    """An estimate of the engine's speed stays too high once the clutch has pulled it down to full load."""
    motion = state.motion
    gap = (motion.engine_speed - motion.driven_speed) * motion.direction
    if motion.followers != FOLLOWERS_DONE:
        return False
    if state.health.failed_sensor != ENGINE_SHAFT or tie(cal, state, ENGINE_SHAFT, False) >= 0:
        return gap < motion.engine_speed // NEARLY
    if state.plan.kind != ENGAGE:
        return state.phase_ms >= min(state.plan.slip_ms, BLIND_SLIP_MS)
    return gap < motion.engine_speed // (BLINDLY_NEARLY if motion.driven_speed > cal.engine.idle_speed else NEARLY)


def _ramp(cal: Calibration, state: State) -> None:
    """Up to the plateau, and stay there."""
    motion = state.motion
    motion.on = clamp(motion.on + scale(state.plan.rate, cal.tick) + 1, 0, max(_plateau(cal, state), 0))
    _reckon(cal, state)
    if _is_nearly_there(cal, state):
        enter(state, PHASE_LOCK)


def _squeeze(cal: Calibration, state: State) -> None:
    """Go on raising the torque until the clutch has locked, or by the clock must have."""
    plan = state.plan
    motion = state.motion
    step = mul_div(cal.engine.rated_torque, cal.tick_ms, SQUEEZE_MS)
    most = min(mul_div(plan.power_w, 10000, abs(motion.on_slip)), MAX_TORQUE)
    motion.on = clamp(motion.on + step, 0, most)
    motion.off = max(motion.off * 3 // 4 - step, 0)
    state.locked_ms = lasted_ms(state.locked_ms, is_synchronous(cal, state, plan.on), cal.tick_ms)
    if motion.on > scale(abs(plan.load), RESERVE):
        _reckon(cal, state)


def timed_phase(cal: Calibration, state: State) -> None:
    """One tick of any phase in which torque moves."""
    plan = state.plan
    motion = state.motion
    if plan.kind == OPEN:
        abandon(cal, state)
        state.observer.coasting_ms = MAX_TIME_MS  # the load that was seen in gear may have been the fault's
        state.drive.retry_ms = max(state.drive.retry_ms, RINGING_MS)
        return
    read_motion(state, motion)
    if plan.kind == SWAP and plan.load_found == 0:  # as it was in the fill: the fault may have spoiled it since
        plan.load = as_torque(mul_div(state.health.progress.side_load, ONE, plan.step))
    feel(cal, state, motion.on)
    motion.on_carries = 1
    motion.balance = plan.load
    state.engine.torque_limit = plan.slip_torque
    if plan.kind == ENGAGE and state.engine.speed_step == 0:
        state.engine.speed_limit = min(plan.speed_cap + cal.engine.droop, MAX_SPEED)  # it runs that much slower
    _swap_followers(cal, state)
    if state.phase == PHASE_LOCK:
        _squeeze(cal, state)
    elif state.phase == PHASE_SYNCHRONISE and motion.off == 0:
        _ramp(cal, state)
    else:
        state.phase = PHASE_HANDOVER if motion.off > 0 else state.phase
        _cross_fade(cal, state)
    command_lead(cal, state)
    if state.phase == PHASE_LOCK and state.locked_ms >= LOCKED_MS and motion.off == 0:
        finish(cal, state)
