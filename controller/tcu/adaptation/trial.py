"""The trial of one element. The rest of a gear is closed, the brakes hold the output, and the element slips.

Its torque is measured at a low and a high level on the way up, and at the low one again on the way down. The slope
gives the friction, and the two intercepts give the kiss point and the valve's loop. A step from empty and a drop
back past the kiss point then give the fill time.
"""

from ..actuation.model import kiss_level, level_for
from ..actuation.records import Valve
from ..codes import Finding
from ..fixed import clamp, mul_div, scale
from ..machine import Actuator, Machine, Role
from ..observer import speed_of
from ..sizes import FULL_LEVEL, MAX_TIME_MS
from ..units import as_torque, over
from .learned import as_factor, count_samples, is_within
from .records import COMMISSIONED, MOST_LOOP, AdaptationTuning, Learned, Point, Stage, Trial


def enter(trial: Trial, stage: Stage) -> None:
    trial.stage = stage
    trial.stage_ms = 0
    trial.mean = 0
    trial.samples = 0


def share_in(machine: Machine, gear: int, element: int) -> int:
    """An element's torque over the input's. The lock-up clutch belongs to no gear, and serves each of the drive's."""
    if machine.element[element].role == Role.LOCKUP and gear <= machine.forward_gears + machine.reverse_gears:
        return machine.converter.lockup_share
    return machine.gear[gear].share[element]


def tries_lockup(machine: Machine, trial: Trial) -> bool:
    """It is tried at idle, against a turbine that the whole gear holds still."""
    return machine.element[trial.element].role == Role.LOCKUP


def pack_torque(machine: Machine, trial: Trial, element: int, share_of_rated: int) -> int:
    """What an element passes while the gearbox takes this share of the engine's rated torque."""
    return scale(scale(machine.engine.rated_torque, share_of_rated), share_in(machine, trial.gear, element))


def _felt(trial: Trial) -> int:
    """At the gearbox's input, beyond the drag. Behind a converter the drag falls with the turbine's speed."""
    return as_torque(trial.shaft.load - as_torque(mul_div(trial.drag, speed_of(trial.shaft), trial.drag_speed)))


def has_averaged(machine: Machine, tuning: AdaptationTuning, trial: Trial, torque: int) -> bool:
    """Once all has settled, over one whole period of the engine's dither."""
    if trial.stage_ms > tuning.settle_ms:
        trial.samples = min(trial.samples + 1, MAX_TIME_MS)
        trial.mean = as_torque(trial.mean + mul_div(torque - trial.mean, 1, trial.samples))
    return trial.samples >= max(tuning.dither_ms // machine.tick_ms, 1)


def _has_measured(machine: Machine, tuning: AdaptationTuning, trial: Trial, valve: Valve, point: Point) -> bool:
    done = has_averaged(machine, tuning, trial, _felt(trial))
    point.level = clamp(valve.level + valve.loop, 0, FULL_LEVEL)
    point.torque = as_torque(scale(trial.mean, share_in(machine, trial.gear, trial.element)))
    return done


def _measure_drag(machine: Machine, tuning: AdaptationTuning, trial: Trial) -> Finding:
    if has_averaged(machine, tuning, trial, trial.shaft.load):
        drags = trial.mean - trial.drag > scale(machine.engine.rated_torque, tuning.high_torque // 2)
        if drags and not tries_lockup(machine, trial):
            return Finding.DRAGS
        actuator = machine.actuator[trial.element]
        trial.drag_speed = speed_of(trial.shaft)
        if actuator.hydraulic:  # a magnet is touching by now, and keeps the drag of the open gearbox
            trial.drag = trial.mean
            trial.level = actuator.rest
        enter(trial, Stage.SEARCH)
    return Finding.NOT_TRIED


def _ramp_step(machine: Machine, tuning: AdaptationTuning, trial: Trial) -> int:
    torque = scale(pack_torque(machine, trial, trial.element, tuning.test_slope), machine.tick)
    return clamp(over(torque, machine.actuator[trial.element].torque_per_level), 1, FULL_LEVEL)


def _raise_until_felt(machine: Machine, tuning: AdaptationTuning, trial: Trial, share: int, then: Stage) -> Finding:
    actuator = machine.actuator[trial.element]
    span = over(pack_torque(machine, trial, trial.element, tuning.high_torque), actuator.torque_per_level)
    if _felt(trial) >= scale(machine.engine.rated_torque, share):
        enter(trial, then)
    elif trial.level >= FULL_LEVEL or trial.level // 2 - actuator.kiss > span:
        return Finding.NEVER_FELT
    else:
        trial.level = min(trial.level + _ramp_step(machine, tuning, trial), FULL_LEVEL)
    return Finding.NOT_TRIED


def _intercept(point: Point, torque_per_level: int) -> int:
    return point.level - clamp(over(point.torque, torque_per_level), 0, FULL_LEVEL)


def _take_kiss_point(
    tuning: AdaptationTuning, actuator: Actuator, learned: Learned, trial: Trial, level: int
) -> Finding:
    kiss = over(level, actuator.kiss)
    if not is_within(kiss, tuning.sound_range):
        return Finding.KISS_OUT_OF_RANGE
    learned.kiss = as_factor(kiss)
    trial.level = 0
    enter(trial, Stage.EMPTY)
    return Finding.NOT_TRIED


def _fit_lines(tuning: AdaptationTuning, actuator: Actuator, learned: Learned, trial: Trial) -> Finding:
    slope = over(trial.high.torque - trial.low.torque, trial.high.level - trial.low.level)
    friction = as_factor(over(slope, actuator.torque_per_level))
    rising = _intercept(trial.low, scale(actuator.torque_per_level, friction))
    falling = _intercept(trial.back, scale(actuator.torque_per_level, friction))
    finding = _take_kiss_point(tuning, actuator, learned, trial, (rising + falling) // 2)
    if finding == Finding.NOT_TRIED:
        learned.friction = friction
        learned.loop = clamp((rising - falling) // 2, 0, MOST_LOOP) if actuator.hydraulic else 0
        count_samples(learned, learned.fill_samples, COMMISSIONED)
    return finding


def _measure_low(machine: Machine, tuning: AdaptationTuning, learned: Learned, trial: Trial, valve: Valve) -> Finding:
    """There is no second point for a PTO clutch, which would lock, nor beside the torque of a stalled converter."""
    actuator = machine.actuator[trial.element]
    if _has_measured(machine, tuning, trial, valve, trial.low):
        level = _intercept(trial.low, scale(actuator.torque_per_level, learned.friction)) - learned.loop
        if machine.element[trial.element].role != Role.DRIVE:
            return _take_kiss_point(tuning, actuator, learned, trial, level)
        if not is_within(over(level, actuator.kiss), tuning.sound_range):
            return Finding.KISS_OUT_OF_RANGE
        trial.low_level = trial.level
        enter(trial, Stage.RISE)
    return Finding.NOT_TRIED


def _step_level(machine: Machine, tuning: AdaptationTuning, learned: Learned, trial: Trial) -> int:
    """Above the kiss point: half the high torque, so that an early piston does no harm."""
    torque = pack_torque(machine, trial, trial.element, tuning.high_torque // 2)
    return clamp(level_for(machine.actuator[trial.element], learned, torque), 0, FULL_LEVEL)


def _feels_step(machine: Machine, tuning: AdaptationTuning, trial: Trial) -> bool:
    return 2 * _felt(trial) >= scale(machine.engine.rated_torque, tuning.high_torque // 2)


def _time_step(machine: Machine, tuning: AdaptationTuning, learned: Learned, trial: Trial, valve: Valve) -> Finding:
    """The times until the modelled piston touches, and until the real one is felt."""
    above_kiss = _step_level(machine, tuning, learned, trial)
    trial.level = clamp(kiss_level(machine.actuator[trial.element], learned) + above_kiss, 0, FULL_LEVEL)
    trial.modelled_ms = trial.modelled_ms if valve.touches else trial.stage_ms
    trial.felt_ms = trial.felt_ms if _feels_step(machine, tuning, trial) else trial.stage_ms
    if trial.stage_ms - tuning.settle_ms // 2 > max(trial.modelled_ms, trial.felt_ms):
        enter(trial, Stage.DROP)
    too_late = trial.felt_ms - tuning.settle_ms > scale(trial.modelled_ms, tuning.sound_range)
    return Finding.FILL_OUT_OF_RANGE if too_late else Finding.NOT_TRIED


def _time_drop(machine: Machine, tuning: AdaptationTuning, learned: Learned, trial: Trial, valve: Valve) -> Finding:
    """A drop past the kiss point has the lags of valve, sensor and observer, and no stroke. So it takes them off."""
    kiss = kiss_level(machine.actuator[trial.element], learned)
    trial.level = clamp(kiss - learned.loop // 2, 0, FULL_LEVEL)
    modelled = 2 * (valve.pressure - kiss) > _step_level(machine, tuning, learned, trial)
    felt = _feels_step(machine, tuning, trial)
    trial.modelled_ms = max(trial.modelled_ms - machine.tick_ms * int(modelled), 0)
    trial.felt_ms = max(trial.felt_ms - machine.tick_ms * int(felt), 0)
    if (modelled or felt) and trial.felt_ms > 0:
        return Finding.NOT_TRIED
    fill_time = mul_div(learned.fill_time, trial.felt_ms - tuning.clamping_ms, trial.modelled_ms)
    if not is_within(fill_time, tuning.sound_range):
        return Finding.FILL_OUT_OF_RANGE
    learned.fill_time = as_factor(fill_time)
    count_samples(learned, COMMISSIONED, learned.torque_samples)
    return Finding.PASSED


def _wait_until_empty(
    tuning: AdaptationTuning, actuator: Actuator, learned: Learned, trial: Trial, valve: Valve
) -> Finding:
    """A magnet's stroke is short beside its coil's lag, so it is not timed."""
    if not actuator.hydraulic:
        count_samples(learned, COMMISSIONED, learned.torque_samples)
        return Finding.PASSED
    if valve.stroke > 0:
        trial.modelled_ms = trial.stage_ms
    elif trial.stage_ms - tuning.settle_ms // 2 > scale(trial.modelled_ms, tuning.sound_range):
        enter(trial, Stage.STEP)
    return Finding.NOT_TRIED


def run_trial(machine: Machine, tuning: AdaptationTuning, learned: Learned, trial: Trial, valve: Valve) -> Finding:
    """One tick, from the stage DRAG on. The finding is NOT_TRIED until there is one."""
    actuator = machine.actuator[trial.element]
    stage = trial.stage
    if stage == Stage.DRAG:
        return _measure_drag(machine, tuning, trial)
    if stage == Stage.SEARCH:
        return _raise_until_felt(machine, tuning, trial, tuning.low_torque, Stage.LOW)
    if stage == Stage.LOW:
        return _measure_low(machine, tuning, learned, trial, valve)
    if stage == Stage.RISE:
        return _raise_until_felt(machine, tuning, trial, tuning.high_torque, Stage.HIGH)
    if stage == Stage.EMPTY:
        return _wait_until_empty(tuning, actuator, learned, trial, valve)
    if stage == Stage.STEP:
        return _time_step(machine, tuning, learned, trial, valve)
    if stage == Stage.DROP:
        return _time_drop(machine, tuning, learned, trial, valve)
    if stage == Stage.HIGH:
        if _has_measured(machine, tuning, trial, valve, trial.high):
            enter(trial, Stage.BACK)
    elif trial.level > trial.low_level:
        trial.level = max(trial.level - 2 * _ramp_step(machine, tuning, trial), trial.low_level)
        trial.stage_ms = 0
    elif _has_measured(machine, tuning, trial, valve, trial.back):
        return _fit_lines(tuning, actuator, learned, trial)
    return Finding.NOT_TRIED
