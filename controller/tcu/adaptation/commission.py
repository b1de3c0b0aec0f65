"""The clutch calibration routine: when it may run, which element it tries in which gear, and what it asks of each."""

from ..actuation.model import kiss_level, level_for
from ..actuation.records import Valves
from ..codes import Commissioning, Finding
from ..declare import clear
from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..fixed import ONE, clamp, scale
from ..gears import closes, count_oncoming, synchronous_speed
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..observer import set_mass, track
from ..shift.records import Shifts
from ..sizes import FULL_LEVEL, FULL_TRAVEL, GEAR_SLOTS, MAX_SPEED, MAX_TIME_MS, NEUTRAL
from ..units import acceleration_of, after_ms, blend, lasted_ms, ms_for, over
from .learned import is_open, is_sound
from .record import save_soon
from .records import AdaptationTuning, Learning, Routine, Stage, Trial
from .trial import enter, has_averaged, pack_torque, run_trial, share_in, tries_lockup


def _is_ready(tuning: AdaptationTuning, sensed: Sensed, diagnosis: Diagnosis, shifts: Shifts) -> bool:
    braked = sensed.park_brake.position != 0 or sensed.brake_pedal.travel > FULL_TRAVEL // 2
    untouched = sensed.drive.position == 0 and sensed.pto.position == 0 and sensed.clutch_pedal.travel == 0
    warm = sensed.oil_temperature >= tuning.warm_oil
    sound = diagnosis.has_pressure and is_sound(diagnosis)
    return braked and untouched and is_open(shifts.drive) and is_open(shifts.pto) and warm and sound


def _open_all(trial: Trial, stage: Stage) -> None:
    enter(trial, stage)
    trial.level = 0
    trial.gear = NEUTRAL
    trial.candidate = NEUTRAL


def _end(learning: Learning, status: Commissioning) -> None:
    learning.routine.status = status
    _open_all(learning.routine.trial, Stage.RELEASE)
    save_soon(learning)


def _has_failed(routine: Routine, index: int) -> bool:
    finding = routine.element[index].finding
    return finding != Finding.NOT_TRIED and finding != Finding.PASSED and finding != Finding.UNTESTABLE


def _verdict(machine: Machine, routine: Routine) -> Commissioning:
    for index in range(machine.clutch_count):
        if _has_failed(routine, index):
            return Commissioning.FAILED
    return Commissioning.PASSED


def _try_next(machine: Machine, learning: Learning) -> None:
    """An element that has failed is tried again at the end, since the fault may have been another's in its gear."""
    routine = learning.routine
    for turn in range(routine.turn, 2 * machine.clutch_count):
        index = turn % machine.clutch_count
        if turn < machine.clutch_count or _has_failed(routine, index):
            routine.turn = turn + 1
            routine.trial.element = index
            _open_all(routine.trial, Stage.OPEN)
            return
    _end(learning, _verdict(machine, routine))


def _conclude(machine: Machine, learning: Learning, finding: Finding) -> None:
    """With the output held, any open element of the stage may be the one that drags. To go on might tie up."""
    routine = learning.routine
    tried = machine.element[routine.trial.element]
    routine.element[routine.trial.element].finding = finding
    if finding != Finding.DRAGS:
        _try_next(machine, learning)
        return
    for index in range(machine.clutch_count):
        rival = machine.element[index].role == tried.role and machine.element[index].stage == tried.stage
        if rival and not closes(machine, routine.trial.gear, index):
            routine.element[index].finding = Finding.DRAGS
    _end(learning, Commissioning.FAILED)


def _count_failed(machine: Machine, routine: Routine, gear: int) -> int:
    count = 0
    for index in range(machine.clutch_count):
        count += int(closes(machine, gear, index) and _has_failed(routine, index))
    return count


def _is_better(machine: Machine, routine: Routine, gear: int, best: int) -> bool:
    """Of gears that are equally sound: the one with the least to spin up, and then the one that is easiest to brake."""
    element = routine.trial.element
    if share_in(machine, gear, element) <= 1:
        return False
    worse = _count_failed(machine, routine, gear) - _count_failed(machine, routine, best)
    if worse == 0:
        worse = machine.gear[gear].ahead[element] - machine.gear[best].ahead[element]
    if worse == 0:
        worse = abs(machine.gear[gear].ratio) - abs(machine.gear[best].ratio)
    return best == NEUTRAL or worse < 0


def _prepare(
    machine: Machine, tuning: AdaptationTuning, routine: Routine, sensed: Sensed, estimates: Estimates, valves: Valves
) -> Finding:
    """While all opens and the element cools, one gear is considered in each tick."""
    trial = routine.trial
    if trial.candidate < machine.forward_gears + machine.reverse_gears + machine.pto_gears:
        trial.candidate = min(trial.candidate + 1, GEAR_SLOTS - 1)
        trial.gear = trial.candidate if _is_better(machine, routine, trial.candidate, trial.gear) else trial.gear
        return Finding.NOT_TRIED
    is_magnet = not machine.actuator[trial.element].hydraulic
    unseen = machine.element[trial.element].role == Role.PTO and sensed.pto_blind
    if trial.gear == NEUTRAL or unseen or (is_magnet and count_oncoming(machine, NEUTRAL, trial.gear) == 1):
        return Finding.UNTESTABLE
    hot = estimates.pack[trial.element].temperature - sensed.oil_temperature > tuning.hot_rise
    if hot or _any_touches(machine, valves):
        enter(trial, Stage.OPEN)
    elif has_averaged(machine, tuning, trial, estimates.flywheel.load):
        trial.drag = trial.mean
        set_mass(trial.shaft, sensed.input_speed, trial.drag)
        enter(trial, Stage.PULL_IN if is_magnet else Stage.CLOSE)
    return Finding.NOT_TRIED


def _pull_in(machine: Machine, tuning: AdaptationTuning, trial: Trial) -> None:
    """An armature arrives with a jolt, so it is pulled in and eased to a touch before anything else is closed."""
    actuator = machine.actuator[trial.element]
    eased = over(trial.stage_ms, 2 * tuning.settle_ms)
    trial.level = clamp(blend(FULL_LEVEL, actuator.kiss + 2 * actuator.touch, min(eased, ONE)), 0, FULL_LEVEL)
    if eased >= ONE:
        enter(trial, Stage.CLOSE)


def _any_touches(machine: Machine, valves: Valves) -> bool:
    for index in range(machine.clutch_count):
        if valves.valve[index].touches and machine.element[index].role != Role.PTO_BRAKE:
            return True
    return False


def _overload(machine: Machine, trial: Trial, sensed: Sensed) -> Finding:
    """What too much torque at the flywheel means."""
    if tries_lockup(machine, trial) and 2 * sensed.input_speed < sensed.engine_speed:
        return Finding.UNTESTABLE
    return Finding.DRAGS if trial.stage == Stage.CLOSE or trial.stage == Stage.DRAG else Finding.KISS_OUT_OF_RANGE


def _danger(
    machine: Machine, tuning: AdaptationTuning, routine: Routine, sensed: Sensed, estimates: Estimates
) -> Finding:
    trial = routine.trial
    element = machine.element[trial.element]
    pack = estimates.pack[trial.element]
    if estimates.flywheel.load > scale(machine.engine.rated_torque, tuning.most_torque):
        return _overload(machine, trial, sensed)
    hot = pack.temperature > scale(element.max_temperature, tuning.most_of_limit)
    if hot or pack.energy > scale(element.max_energy, tuning.most_of_limit):
        # The heat is the model's. An element that has not been felt has none of it.
        return Finding.NEVER_FELT if trial.stage == Stage.SEARCH else Finding.TOO_HOT
    implement_speed = synchronous_speed(machine, trial.gear, sensed.pto_speed)
    if element.role == Role.PTO and implement_speed > scale(sensed.engine_speed, tuning.most_of_limit):
        first = machine.gear[trial.gear].number == 1 and routine.turn <= machine.clutch_count
        untouched = first and trial.stage == Stage.CLOSE  # no trial can have set the shaft turning yet
        return Finding.DRAGS if untouched else Finding.UNTESTABLE
    return Finding.NOT_TRIED


def _observe(machine: Machine, tuning: AdaptationTuning, trial: Trial, sensed: Sensed, estimates: Estimates) -> None:
    """The mass that the element slows: the engine with the shafts ahead of the element, or else the turbine."""
    inertia = machine.gear[trial.gear].ahead[trial.element]
    if estimates.coupled or machine.element[trial.element].role != Role.DRIVE:
        inertia += machine.engine.inertia
        track(trial.shaft, sensed.engine_speed, estimates.engine_torque, inertia, tuning.bandwidth, machine.tick)
    else:
        track(trial.shaft, sensed.input_speed, estimates.supplied, max(inertia, 1), tuning.bandwidth, machine.tick)


def _closing_share(machine: Machine, tuning: AdaptationTuning, trial: Trial) -> int:
    """Of rated torque. The rest of the gear stays light until it is known that the element under trial is open."""
    return ONE if tries_lockup(machine, trial) else tuning.high_torque


def _closing_ms(machine: Machine, tuning: AdaptationTuning, trial: Trial, sensed: Sensed) -> int:
    """The ramp, and then the time in which its torque brings the shafts ahead of the element up to speed."""
    share = _closing_share(machine, tuning, trial)
    rate = acceleration_of(scale(machine.engine.rated_torque, share), machine.gear[trial.gear].ahead[trial.element] + 1)
    return ms_for(share, tuning.test_slope) + ms_for(sensed.engine_speed, rate)


def _work(
    machine: Machine, tuning: AdaptationTuning, learning: Learning, sensed: Sensed, estimates: Estimates, valves: Valves
) -> Finding:
    trial = learning.routine.trial
    trial.stage_ms = min(trial.stage_ms + machine.tick_ms, MAX_TIME_MS)
    if trial.stage == Stage.OPEN:
        return _prepare(machine, tuning, learning.routine, sensed, estimates, valves)
    _observe(machine, tuning, trial, sensed, estimates)
    danger = _danger(machine, tuning, learning.routine, sensed, estimates)
    if danger != Finding.NOT_TRIED:
        return danger
    if trial.stage == Stage.PULL_IN:
        _pull_in(machine, tuning, trial)
    elif trial.stage != Stage.CLOSE:
        return run_trial(machine, tuning, learning.element[trial.element], trial, valves.valve[trial.element])
    elif trial.stage_ms > _closing_ms(machine, tuning, trial, sensed):
        enter(trial, Stage.DRAG)
    return Finding.NOT_TRIED


def _level(machine: Machine, tuning: AdaptationTuning, learning: Learning, index: int) -> int:
    trial = learning.routine.trial
    if index == trial.element or trial.stage == Stage.RELEASE:
        return trial.level
    if machine.element[index].role == Role.PTO_BRAKE:
        return 0 if machine.element[trial.element].role == Role.PTO else FULL_LEVEL
    if trial.stage == Stage.OPEN or trial.stage == Stage.PULL_IN or not closes(machine, trial.gear, index):
        return 0
    if trial.stage != Stage.CLOSE and trial.stage != Stage.DRAG:
        return learning.test_level[index] + scale(scale(FULL_LEVEL, tuning.test_slope), machine.tick)
    actuator = machine.actuator[index]
    if not actuator.hydraulic:
        return actuator.fill
    learned = learning.element[index]
    ramp = after_ms(tuning.test_slope, trial.stage_ms) if trial.stage == Stage.CLOSE else ONE
    torque = pack_torque(machine, trial, index, min(ramp, _closing_share(machine, tuning, trial)))
    return kiss_level(actuator, learned) + clamp(level_for(actuator, learned, torque), actuator.touch, FULL_LEVEL)


def _ask(machine: Machine, tuning: AdaptationTuning, learning: Learning) -> None:
    """The engine is slowed to spare the packs. It is dithered too, since it reports its torque in coarse steps."""
    routine = learning.routine
    engine = machine.engine
    for index in range(machine.clutch_count):
        learning.test_level[index] = clamp(_level(machine, tuning, learning, index), 0, FULL_LEVEL)
    period = max(tuning.dither_ms // machine.tick_ms, 1)
    routine.dither_ticks = (routine.dither_ticks + 1) % period
    dither = scale(engine.droop, tuning.dither) if 2 * routine.dither_ticks < period else 0
    throttle = 0 if tries_lockup(machine, routine.trial) else tuning.test_throttle
    learning.test_speed = clamp(blend(engine.idle_speed, engine.high_idle_speed, throttle) + dither, 0, MAX_SPEED)


def commission(
    machine: Machine,
    tuning: AdaptationTuning,
    learning: Learning,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    shifts: Shifts,
    valves: Valves,
) -> None:
    """One tick. It starts on a rising edge of the request, and keeps the valves until all that it closed is open."""
    routine = learning.routine
    asked = sensed.commission.position != 0
    if routine.status == Commissioning.RUNNING:
        # Taking up the backlash looks like a short move.
        routine.moving_ms = lasted_ms(routine.moving_ms, not sensed.at_rest, machine.tick_ms)
        if not asked or routine.moving_ms > tuning.settle_ms or not _is_ready(tuning, sensed, diagnosis, shifts):
            _end(learning, Commissioning.STOPPED)
        else:
            finding = _work(machine, tuning, learning, sensed, estimates, valves)
            if finding != Finding.NOT_TRIED:
                _conclude(machine, learning, finding)
    elif learning.calibrating:
        learning.calibrating = _any_touches(machine, valves)
    elif asked and routine.armed:
        clear(routine)
        learning.calibrating = sensed.at_rest and _is_ready(tuning, sensed, diagnosis, shifts)
        routine.status = Commissioning.RUNNING if learning.calibrating else Commissioning.NOT_READY
        routine.turn = 1
    routine.armed = not asked
    if learning.calibrating:
        _ask(machine, tuning, learning)
