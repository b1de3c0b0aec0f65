"""The two sides of a held clutch must agree. If they do not, the clutch slips or one of the two sensors has failed."""

from .arithmetic import lasted_ms, sign
from .codes import FAULT_CLUTCH_SLIPS, PHASE_FILL
from .fallback import lose_clutch, lose_sensor
from .fixed import ONE, mul_div, scale
from .gears import ratio_before
from .manoeuvre import open_line, stop
from .observer import flywheel_torque
from .plan import ENGAGE
from .settings import Calibration
from .sizes import ENGINE_SHAFT, FULL_LEVEL, NO_CLUTCH, PTO_GROUP
from .speed_sensors import DISAGREE_MS, DISAGREEMENT
from .state import State

DISAGREEMENT_SHARE = 128  # the speed / this is allowed on top
SLIPS_MS = 100


def _seems_to_slip(cal: Calibration, state: State, clutch: int) -> bool:
    """Below creep speed a reading may be a whole tooth old, so more is allowed there."""
    settings = cal.clutch[clutch]
    driving = abs(state.speed[settings.input_shaft])
    excess = abs(state.clutch[clutch].slip) - DISAGREEMENT - driving // DISAGREEMENT_SHARE
    if excess > 0 and min(driving, abs(state.speed[settings.group + 1])) < cal.creep_speed:
        excess -= max(scale(cal.creep_speed, abs(settings.ratio)), cal.creep_speed)
    return excess > 0


def _runs_free(cal: Calibration, state: State, clutch: int) -> bool:
    """True if, in a launch, the shaft before a clutch gains speed faster than it could with the machine behind it."""
    plan = state.plan
    health = state.health
    if state.phase <= PHASE_FILL or plan.kind != ENGAGE or plan.group >= cal.clutch[clutch].group:
        return False
    gain = abs(state.speed[cal.clutch[clutch].input_shaft]) - abs(health.slipping_speed)
    gain = scale(gain, abs(ratio_before(cal, plan.gear, cal.clutch[clutch].group)))
    needed = mul_div(gain, plan.driven_inertia, 10 * health.slipping_ms)
    return needed > (3 * state.motion.on + plan.inertial_torque) // 2


def _is_overloaded(cal: Calibration, state: State, clutch: int) -> bool:
    """A sound clutch slips too, when a sudden stop takes more from the flywheel than it can hold."""
    group = cal.clutch[clutch].group
    ratio = ratio_before(cal, state.drive.engaged, group) if group != PTO_GROUP else ONE
    torque = abs(scale(flywheel_torque(state, cal.shaft_inertia[ENGINE_SHAFT]), ratio))
    in_line = state.phase <= PHASE_FILL and (state.drive.engaged != 0 or group == PTO_GROUP)
    return in_line and torque > max(state.clutch[clutch].capacity * 2 // 3, abs(scale(cal.engine.rated_torque, ratio)))


def _blame(cal: Calibration, state: State, clutch: int) -> None:
    """A held clutch seems to slip. A reading that was dead before that began is at fault; else the clutch is."""
    health = state.health
    driving = cal.clutch[clutch].input_shaft
    driven = cal.clutch[clutch].group + 1
    if _runs_free(cal, state, clutch):
        lose_clutch(cal, state, FAULT_CLUTCH_SLIPS, clutch)
        return
    faster_first = abs(health.sensor[driving].reading) > abs(health.sensor[driven].reading)
    for side in range(2):  # of two dead readings, one at rest is the more likely to be true
        shaft = driving if (side == 0) == faster_first else driven
        if shaft != health.failed_sensor and health.sensor[shaft].dead_ms + cal.tick_ms >= health.slipping_ms:
            lose_sensor(cal, state, shaft)
            return
    # One that has been eased for a shift may be slipping because the load has jumped, but not by this much.
    gross = abs(state.clutch[clutch].slip) > abs(state.speed[driving]) // 3
    if health.slipping_ms < SLIPS_MS + 2 * cal.tick_ms or not (state.clutch[clutch].level == FULL_LEVEL or gross):
        return
    if _is_overloaded(cal, state, clutch):
        open_line(cal, state, cal.clutch[clutch].group)
        stop(cal, state)
        health.slipping_ms = 0
    else:
        lose_clutch(cal, state, FAULT_CLUTCH_SLIPS, clutch)


def watch_held_clutches(cal: Calibration, state: State) -> None:
    """Once each tick."""
    health = state.health
    if health.doubted >= 0:  # its substitute hides any slip, and a driveline that is let go swings wildly
        health.slipping_ms = lasted_ms(health.slipping_ms, health.slipping >= 0, cal.tick_ms)
        return
    found = NO_CLUTCH
    for group in range(PTO_GROUP + 1):
        clutch = state.held[group]
        if clutch >= 0 and abs(state.clutch[clutch].slip) > DISAGREEMENT:
            first = found < 0 or clutch == health.slipping
            found = clutch if first and _seems_to_slip(cal, state, clutch) else found
    side = sign(state.clutch[found].slip) if found >= 0 else 0
    driving = state.speed[cal.clutch[found].input_shaft] if found >= 0 else 0
    swung = sign(driving) * sign(health.slipping_speed) < 0  # through rest, where no tooth comes for a while
    same = found >= 0 and found == health.slipping and side == health.slipping_side and not swung
    health.slipping_ms = lasted_ms(health.slipping_ms, same, cal.tick_ms)
    if not same:
        health.slipping_speed = driving
    health.slipping = found
    health.slipping_side = side
    if found >= 0 and health.slipping_ms >= DISAGREE_MS + cal.tick_ms:
        _blame(cal, state, found)
