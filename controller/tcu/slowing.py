"""Before a reversal whose heat would not fit: slow the machine on its engine, and shift down if that is too weak."""

from .arithmetic import as_energy, kinetic_energy, sign
from .codes import BOUND_ENERGY, BOUND_NONE, BOUND_TEMPERATURE
from .engine import demand, droop_at, recovery_step
from .fixed import ONE, clamp, mul_div, scale
from .gears import clutch_of, flywheel_inertia, ratio_before
from .observer import WEIGHED_MS
from .schedule import HEAVIEST, WEIGHED_MARGIN
from .settings import Calibration
from .sizes import ENGINE_SHAFT, MAX_SPEED, MAX_TORQUE
from .state import State
from .thermal import PLANNING_MARGIN, PLANNING_SHARE, REPORT_DOUBT, rise_of

WEAK_S = 25  # braking that would take longer than this from high idle to rest is weak
UPHILL = 110 * ONE // 100  # what drives the machine on now will resist it once it has turned


def _is_pushed(state: State) -> bool:
    """True on a slope down which the machine would gain speed, once its drive is open."""
    return sign(state.observer.pull) == -sign(state.observer.ratio)


def _engine_brakes_better(cal: Calibration, state: State) -> bool:
    """In gear the engine's drag helps, but its flywheel has to be slowed too."""
    speed = state.speed[ENGINE_SHAFT]
    drag = -demand(cal.engine, speed, 0, MAX_TORQUE)
    flywheel = flywheel_inertia(cal, state)
    worth = mul_div(drag, state.observer.inertia - flywheel, flywheel)
    comfortable = mul_div(recovery_step(cal, state), state.observer.inertia - flywheel, 10 * cal.tick_ms)
    worth = min(worth, comfortable)
    pushed = _is_pushed(state) and state.engine_torque < 0  # an engine that drives is no brake
    return pushed or (speed > cal.engine.lowest_speed and state.observer.load < worth)


def must_slow_first(cal: Calibration, state: State, gear: int) -> int:
    """The limit that a reversal into this gear would break even with a cool clutch, if the engine brakes well."""
    if cal.protection == 0 or state.pto.engaged != 0 or not _engine_brakes_better(cal, state):
        return BOUND_NONE
    settings = cal.clutch[clutch_of(cal, gear, cal.launch_group)]
    step = abs(mul_div(state.observer.ratio, ONE, ratio_before(cal, gear, cal.group_count)))
    slip = state.speed[ENGINE_SHAFT] + scale(cal.engine.lowest_speed, step)
    heavier = WEIGHED_MARGIN
    if _is_pushed(state):
        heaviest = mul_div(HEAVIEST, ONE, state.observer.mass)
        heavier = heaviest if state.observer.mass_age_ms >= WEIGHED_MS else min(heavier, heaviest)
    inertia = scale(scale(state.observer.inertia - flywheel_inertia(cal, state), heavier), UPHILL)
    work = as_energy(scale(kinetic_energy(inertia, slip), REPORT_DOUBT))
    if work > scale(settings.max_energy, PLANNING_SHARE):
        return BOUND_ENERGY
    if state.inputs.oil_temperature + rise_of(settings, work) > settings.max_temperature - PLANNING_MARGIN:
        return BOUND_TEMPERATURE
    return BOUND_NONE


def braking_gear(cal: Calibration, state: State) -> int:
    """The next lower gear, if the engine has done what it can in this one and would not overspeed in that; else 0."""
    lower = state.drive.engaged - sign(state.drive.engaged)
    weak = state.observer.trend > -(cal.engine.high_idle_speed // WEAK_S)
    if lower == 0 or not weak or state.engine.speed_limit > cal.engine.idle_speed or state.health.timed == 1:
        return 0
    speed = scale(state.speed[cal.group_count], ratio_before(cal, lower, cal.group_count))
    return lower if speed < cal.engine.high_idle_speed else 0


def slow_down(cal: Calibration, state: State) -> None:
    """Lower the governor's set speed by one tick's worth, no faster than is comfortable."""
    control = state.engine
    droop = droop_at(cal.engine, max(state.engine_torque, 0))
    present = min(control.speed_limit, state.speed[ENGINE_SHAFT] + droop)
    control.speed_limit = clamp(present - recovery_step(cal, state), cal.engine.idle_speed, MAX_SPEED - 1)
    control.speed_step = 0
