"""Learning on the move. During a shift evidence is gathered, and at its end each element takes one bounded step.

While the controlled elements slip, all that leaves the flywheel goes through them. An observer gives the residual:
the torque that really leaves, less what their models say.
"""

from ..actuation.model import kiss_level
from ..actuation.records import Valves
from ..codes import Phase
from ..declare import clear
from ..diagnostics.records import Diagnosis
from ..fixed import ONE, clamp, mul_div, scale
from ..inputs.records import Sensed
from ..machine import Actuator, Machine
from ..observer import set_mass, track
from ..plan import Kind
from ..shift.records import Shift, Shifts
from ..sizes import ALL_ELEMENTS, MAX_TIME_MS
from ..units import acceleration_of, after_ms, as_capacity, as_torque, blend, lasted_ms, ms_for, over, sign
from .learned import as_factor, count_samples, is_open, is_sound
from .record import save_some_time
from .records import COMMISSIONED, MOST_SAMPLES, AdaptationTuning, Evidence, Learned, Learning, Lesson


def _is_undisturbed(tuning: AdaptationTuning, sensed: Sensed, diagnosis: Diagnosis, shifts: Shifts) -> bool:
    """In cold oil the drag is too uncertain, and nothing tells the load of a PTO."""
    off_pedals = sensed.clutch_pedal.travel == 0 and sensed.brake_pedal.travel == 0
    sound = is_sound(diagnosis) and diagnosis.has_pressure
    return off_pedals and sound and is_open(shifts.pto) and sensed.oil_temperature >= tuning.warm_oil


def _slips_freely(tuning: AdaptationTuning, drive: Shift) -> bool:
    """No controlled element is locked, and no secondary one is being swapped."""
    if drive.opening or abs(drive.oncoming_slip) < tuning.least_slip:
        return False
    if drive.plan.kind == Kind.ENGAGE:
        return drive.phase != Phase.INCH and drive.secondaries_in_step
    swapping = drive.plan.multiple and 0 < drive.secondary_ms < tuning.settle_ms // 2
    return drive.phase == Phase.SYNCHRONISE and abs(drive.offgoing_slip) >= tuning.least_slip and not swapping


def _note(evidence: Evidence, torque: int, residual: int) -> None:
    evidence.samples = min(evidence.samples + 1, MAX_TIME_MS)
    evidence.torque = as_capacity(evidence.torque + mul_div(torque - evidence.torque, 1, evidence.samples))
    evidence.residual = as_torque(
        evidence.residual + mul_div(as_torque(residual) - evidence.residual, 1, evidence.samples)
    )


def _watch_arrival(machine: Machine, tuning: AdaptationTuning, lesson: Lesson, drive: Shift) -> None:
    """An early piston is felt during its fill. A late one lets the engine flare in the torque phase.

    So does a load that rises in that phase, and uses up the overlap. Such a flare says nothing of the piston.
    """
    filling = drive.phase == Phase.FILL
    lesson.filled_ms = lasted_ms(lesson.filled_ms, not filling, machine.tick_ms)
    lesson.handed_over = lesson.handed_over or drive.phase == Phase.HANDOVER
    rise = abs(scale(drive.through, drive.plan.old_ratio)) - abs(drive.load)
    lesson.load_rose = lesson.load_rose or (drive.phase == Phase.HANDOVER and 2 * rise > drive.plan.overlap)
    if drive.plan.kind == Kind.ENGAGE:
        felt = lesson.shaft.load * sign(drive.oncoming_slip) > 2 * scale(machine.engine.rated_torque, tuning.low_torque)
        lesson.early = lesson.early or (felt and lesson.filled_ms < 2 * machine.delay_ms)
    elif drive.secondary_ms == 0 and abs(drive.oncoming_slip) > tuning.least_slip:
        flare = drive.offgoing_slip * sign(drive.oncoming_slip)
        lesson.early = lesson.early or (-flare > tuning.least_slip and lesson.filled_ms < machine.delay_ms)
        usual = after_ms(acceleration_of(abs(drive.load), drive.plan.driving_inertia), tuning.sensing_ms)
        lesson.would_flare = lesson.handed_over and usual > tuning.least_slip // 2
        lesson.late = lesson.late or (flare - usual > tuning.least_slip and lesson.handed_over and not lesson.load_rose)


def _gather(
    machine: Machine, tuning: AdaptationTuning, lesson: Lesson, sensed: Sensed, drive: Shift, valves: Valves
) -> None:
    plan = drive.plan
    oncoming_share = scale(plan.oncoming_share, drive.oncoming_ratio)
    offgoing_share = scale(plan.offgoing_share, drive.offgoing_ratio)
    oncoming = as_capacity(over(valves.valve[plan.oncoming].torque, oncoming_share))
    offgoing = as_capacity(over(valves.valve[plan.offgoing].torque, offgoing_share)) if plan.kind == Kind.SWAP else 0
    modelled = as_torque(oncoming * sign(drive.oncoming_slip) + offgoing * sign(drive.offgoing_slip))
    if lesson.slipping_ms <= machine.tick_ms:
        lesson.modelled = modelled
        set_mass(lesson.shaft, drive.driving_speed, 0)
    lag = mul_div(modelled - lesson.modelled, machine.tick_ms, machine.tick_ms + tuning.sensing_ms)
    lesson.modelled = as_torque(lesson.modelled + lag)
    drag = as_torque(scale(scale(drive.driving_speed, machine.gear[plan.new].drag), sensed.viscosity))
    spare = drive.supplied - drag - lesson.modelled
    track(lesson.shaft, drive.driving_speed, spare, plan.driving_inertia, tuning.bandwidth, machine.tick)
    if lesson.slipping_ms < ms_for(2 * ONE, tuning.bandwidth):
        return
    least = scale(machine.engine.rated_torque, tuning.low_torque)
    if offgoing < least:
        residual = lesson.shaft.load * sign(drive.oncoming_slip)
        lesson.arrived = lesson.arrived or (oncoming > 0 and oncoming + residual > least)
        if lesson.arrived:
            _note(lesson.oncoming, valves.valve[plan.oncoming].torque, scale(residual, oncoming_share))
    elif oncoming < least:
        residual = lesson.shaft.load * sign(drive.offgoing_slip)
        _note(lesson.offgoing, valves.valve[plan.offgoing].torque, scale(residual, offgoing_share))


def _kiss_torque(actuator: Actuator, learned: Learned) -> int:
    """The torque that the return spring takes away."""
    return max(as_capacity(scale(kiss_level(actuator, learned), actuator.torque_per_level)), 1)


def _error(actuator: Actuator, learned: Learned, evidence: Evidence) -> int:
    """The residual, as a share of all that the pressure gives."""
    return clamp(over(evidence.residual, _kiss_torque(actuator, learned) + evidence.torque), -ONE, ONE)


def _step_torque(tuning: AdaptationTuning, actuator: Actuator, learned: Learned, evidence: Evidence) -> None:
    """The least change of both factors that explains the error: the kiss point at light torque, friction at heavy."""
    error = _error(actuator, learned, evidence)
    scatter = tuning.scatter if learned.torque_samples == COMMISSIONED else 0
    gain = blend(tuning.first_gain, tuning.last_gain, learned.confidence)
    step = clamp(scale(error - clamp(error, -scatter, scatter), gain), -tuning.most_step, tuning.most_step)
    of_friction = clamp(over(evidence.torque, _kiss_torque(actuator, learned) + evidence.torque), 0, ONE)
    of_kiss = scale(ONE - of_friction, tuning.kiss_weight)
    norm = scale(ONE - of_friction, of_kiss) + scale(of_friction, of_friction)
    if actuator.hydraulic:  # a magnet has little margin for pulling in, which an error here would take
        learned.kiss = as_factor(learned.kiss - mul_div(step, of_kiss, norm))
    learned.friction = as_factor(learned.friction + mul_div(step, of_friction, norm))
    count_samples(learned, learned.fill_samples, learned.torque_samples + int(learned.torque_samples < MOST_SAMPLES))


def _is_as_modelled(machine: Machine, tuning: AdaptationTuning, learning: Learning, evidence: Evidence) -> bool:
    learned = learning.element[evidence.element]
    error = _error(machine.actuator[evidence.element], learned, evidence)
    return abs(error) < 2 * tuning.scatter and 2 * learned.torque_samples >= MOST_SAMPLES


def _step_fill(machine: Machine, tuning: AdaptationTuning, learning: Learning) -> None:
    """An error of torque also looks like an early or a late piston, so the torques must have been learned first.

    One flare may be chance, and nothing would undo its step. So a piston is late only if it was so the last time too.
    """
    lesson = learning.lesson
    learned = learning.element[lesson.oncoming.element]
    known = _is_as_modelled(machine, tuning, learning, lesson.oncoming)
    known = known and _is_as_modelled(machine, tuning, learning, lesson.offgoing)
    own = 1 << lesson.oncoming.element
    late = lesson.late and learning.late_elements & own != 0
    if known and late != lesson.early and machine.actuator[lesson.oncoming.element].hydraulic:
        step = scale(learned.fill_time, tuning.most_step)
        learned.fill_time = as_factor(learned.fill_time + step if late else learned.fill_time - step // 2)
    if lesson.late or (lesson.would_flare and not lesson.load_rose):
        learning.late_elements = ((learning.late_elements & ~own) | (own if lesson.late else 0)) & ALL_ELEMENTS


def _conclude(machine: Machine, tuning: AdaptationTuning, learning: Learning) -> None:
    oncoming = learning.lesson.oncoming
    offgoing = learning.lesson.offgoing
    enough = ms_for(ONE, tuning.bandwidth) // machine.tick_ms
    _step_fill(machine, tuning, learning)
    if oncoming.samples > enough:
        _step_torque(tuning, machine.actuator[oncoming.element], learning.element[oncoming.element], oncoming)
    if offgoing.samples > enough:
        _step_torque(tuning, machine.actuator[offgoing.element], learning.element[offgoing.element], offgoing)
    save_some_time(learning)


def learn_from_shift(
    machine: Machine,
    tuning: AdaptationTuning,
    learning: Learning,
    sensed: Sensed,
    diagnosis: Diagnosis,
    shifts: Shifts,
    valves: Valves,
) -> None:
    """Only a shift that reaches the gear that it set out for, undisturbed, teaches anything."""
    lesson = learning.lesson
    drive = shifts.drive
    if drive.phase == Phase.IDLE:
        if lesson.begun:
            if not lesson.spoilt and drive.gear == lesson.gear:
                _conclude(machine, tuning, learning)
            clear(lesson)
        return
    turned_back = lesson.begun and drive.plan.new != lesson.gear
    lesson.spoilt = lesson.spoilt or turned_back or not _is_undisturbed(tuning, sensed, diagnosis, shifts)
    lesson.begun = True
    lesson.gear = drive.plan.new
    lesson.oncoming.element = drive.plan.oncoming
    lesson.offgoing.element = drive.plan.offgoing
    _watch_arrival(machine, tuning, lesson, drive)
    lesson.slipping_ms = lasted_ms(lesson.slipping_ms, _slips_freely(tuning, drive), machine.tick_ms)
    if lesson.slipping_ms > 0 and not lesson.spoilt:
        _gather(machine, tuning, lesson, sensed, drive, valves)
