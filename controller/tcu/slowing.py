"""Before a reversal whose heat would not fit: slow the machine on its engine, and shift down if that is too weak."""

from .arithmetic import as_energy, kinetic_energy, sign
from .codes import BOUND_ENERGY, BOUND_ENGINE_OVERSPEED, BOUND_NONE, BOUND_TEMPERATURE
from .engine import demand, droop_at, recovery_step
from .fixed import ONE, clamp, mul_div, scale
from .gears import clutch_of, flywheel_inertia, ratio_before, speed_in
from .observer import WEIGHED_MS
from .schedule import HEAVIEST, WEIGHED_MARGIN
from .settings import Calibration
from .sizes import ENGINE_SHAFT, MAX_SPEED, MAX_TORQUE
from .state import State
from .thermal import PLANNING_MARGIN, PLANNING_SHARE, REPORT_DOUBT, rise_of

WEAK_S = 18  # braking that would take longer than this from high idle to rest is weak
HARDLY = 16  # rated torque / this: a smaller load would hardly slow the machine in neutral
LEVEL_MARGIN = 137 * ONE // 100  # for the mass, and for the load that will resist once the machine has turned
CLIMB = 180 * ONE // 100  # the heat that a climb against rated torque adds to that of the run-up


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
    coasts_on = mul_div(state.observer.pull, ONE, state.observer.ratio) < cal.engine.rated_torque // HARDLY
    brakes = state.engine_torque < 0
    return (coasts_on and brakes) or (speed > cal.engine.lowest_speed and state.observer.load < worth)


def must_slow_first(cal: Calibration, state: State, gear: int) -> int:
    """The limit that a reversal into this gear would break even with a cool clutch, if the engine brakes well."""
    observer = state.observer
    if cal.protection == 0 or state.pto.engaged != 0 or not _engine_brakes_better(cal, state):
        return BOUND_NONE
    settings = cal.clutch[clutch_of(cal, gear, cal.launch_group)]
    ratio = abs(ratio_before(cal, gear, cal.group_count))
    step = mul_div(abs(observer.ratio), ONE, ratio)
    if state.speed[ENGINE_SHAFT] > scale(cal.engine.max_speed, step):  # that gear could not even be preselected
        return BOUND_ENGINE_OVERSPEED
    heavier = LEVEL_MARGIN
    climb = 0
    if _is_pushed(state):
        heavier = mul_div(HEAVIEST, ONE, observer.mass)
        heavier = heavier if observer.mass_age_ms >= WEIGHED_MS else min(heavier, WEIGHED_MARGIN)
        uphill = 2 * scale(cal.rolling_torque, observer.mass) + abs(observer.pull)
        climb = mul_div(uphill, CLIMB, scale(cal.engine.rated_torque, ratio))
    inertia = scale(scale(observer.inertia - flywheel_inertia(cal, state), heavier), REPORT_DOUBT)
    run_up = scale(cal.engine.lowest_speed, step)
    work = kinetic_energy(inertia, state.speed[ENGINE_SHAFT] + run_up)
    work = as_energy(work + scale(kinetic_energy(inertia, run_up), climb))
    if work > scale(settings.max_energy, PLANNING_SHARE):
        return BOUND_ENERGY
    if state.inputs.oil_temperature + rise_of(settings, work) > settings.max_temperature - PLANNING_MARGIN:
        return BOUND_TEMPERATURE
    return BOUND_NONE


def braking_gear(cal: Calibration, state: State) -> int:
    """The next lower gear, if the engine has done what it can in this one and would not overspeed in that; else 0."""
    lower = state.drive.engaged - 1 if state.drive.engaged > 0 else state.drive.engaged + 1
    weak = state.observer.trend > -(cal.engine.high_idle_speed // WEAK_S)
    if lower == 0 or not weak or state.engine.speed_limit > cal.engine.idle_speed or state.health.timed == 1:
        return 0
    return lower if speed_in(cal, state, lower) < cal.engine.high_idle_speed else 0


def slow_down(cal: Calibration, state: State) -> None:
    """Lower the governor's set speed by one tick's worth, no faster than is comfortable."""
    control = state.engine
    droop = droop_at(cal.engine, max(state.engine_torque, 0))
    present = min(control.speed_limit, state.speed[ENGINE_SHAFT] + droop)
    control.speed_limit = clamp(present - recovery_step(cal, state), cal.engine.idle_speed, MAX_SPEED - 1)
    control.speed_step = 0
