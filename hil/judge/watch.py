"""What is measured while a run goes on. Every figure but the predictions comes from the plant's true values."""

from controller.tcu import codes
from controller.tcu.sizes import MAX_GEARS
from hil.judge.feasibility import find_obstacle, has_hot_clutch
from hil.judge.ride import locked_to_output, step_jerk_m_s3
from hil.judge.state import (
    ENGAGED,
    FEASIBLE,
    REFUSED,
    SUPERSEDED,
    TOO_MUCH_ENERGY,
    UNFINISHED,
    Claims,
    Judge,
    Peaks,
    Shift,
)
from hil.plant.compiled import kernel
from hil.plant.faults import CLUTCH_STUCK
from hil.plant.gears import pto_mask_of, resistance_nm
from hil.plant.state import ENGINE, FIRST_CLUTCH, PTO, PTO_GROUP, SPRING, STEP_S, WHEELS, Plant
from hil.scenario.controls import BRAKE_PEDAL, CLUTCH_PEDAL, Controls

SETTLE_STEPS = 500  # after lock, so that the lock-up itself is measured
DENIED_STEPS = 1000  # a request that is refused or held back for this long has settled too
RELEASE_STEPS = 500  # with the pedal on the floor for this long, the drive must be open
MAX_COOLING_STEPS = 300_000
TIE_UP_SHARE = 0.25  # of rated torque


@kernel
def _raise_peaks(peaks: Peaks, plant: Plant) -> None:
    for c in range(plant.clutch_count):
        clutch = plant.clutches[c]
        peaks.temperature_c[c] = max(peaks.temperature_c[c], clutch.peak_temperature_c)
        peaks.energy_j[c] = max(peaks.energy_j[c], clutch.peak_energy_j)
        peaks.power_w[c] = max(peaks.power_w[c], clutch.peak_power_w)


@kernel
def collect_peaks(judge: Judge, plant: Plant) -> None:
    """Move the clutches' peaks into the run's."""
    _raise_peaks(judge.peaks, plant)
    for c in range(plant.clutch_count):
        clutch = plant.clutches[c]
        clutch.peak_temperature_c, clutch.peak_energy_j, clutch.peak_power_w = clutch.temperature_c, 0.0, 0.0


@kernel
def clear_peaks(peaks: Peaks, plant: Plant) -> None:
    for c in range(plant.clutch_count):
        peaks.temperature_c[c] = plant.clutches[c].temperature_c


@kernel
def _output_nm(plant: Plant, shift: Shift) -> float:
    """The gearbox's output torque, positive where it drives in the target gear's direction."""
    torque_nm = plant.joints[SPRING].torque_nm
    return -torque_nm if shift.to_gear < 0 else torque_nm


@kernel
def close_shift(judge: Judge, plant: Plant, claims: Claims, shift: Shift, outcome: int) -> None:
    if shift.engaged_steps > 0 and outcome == SUPERSEDED:
        outcome = ENGAGED
    elif shift.denied_steps > 0 and shift.engaged_steps == 0:
        outcome = REFUSED
        if claims.request == codes.REQUEST_WAITING:  # a wait, unlike a refusal, must end when its reason does
            shift.obstacle = find_obstacle(plant, shift)
    shift.outcome, shift.end_step = outcome, plant.step
    shift.slip_work_j = plant.slip_work_j - shift.slip_work_j
    shift.tie_up_j = judge.tie_up_j - shift.tie_up_j
    _raise_peaks(shift.peaks, plant)
    judge.shift_open = 0
    half_met = outcome == REFUSED and shift.moves_gear != 0 and shift.moves_pto != 0  # one lever may have had its way
    if shift.moves_gear and (outcome == ENGAGED or (half_met and _is_in(plant, _gear_state(plant, shift.to_gear), 0))):
        judge.reached_gear = shift.to_gear
    if shift.moves_pto and (outcome == ENGAGED or (half_met and _is_in(plant, _pto_state(plant, shift.to_pto), 0))):
        judge.reached_pto = shift.to_pto


@kernel
def open_shift(
    judge: Judge,
    plant: Plant,
    controls: Controls,
    claims: Claims,
    shifts: list[Shift],
    moves_gear: bool,
    moves_pto: bool,
    inching: bool,
) -> None:
    """Begin the record of a request; the levers have moved already. One that is under way hands over what is left."""
    shift = shifts[judge.shift_count]
    drive_broken = inching
    if judge.shift_open:
        last = shifts[judge.shift_count - 1]
        close_shift(judge, plant, claims, last, SUPERSEDED)
        if last.outcome == REFUSED:  # a reversal may have opened the drive first
            drive_broken |= plant.locked_mask & plant.group_mask[plant.launch_group] == 0
        if last.outcome == SUPERSEDED:
            moves_gear, moves_pto = moves_gear or last.moves_gear != 0, moves_pto or last.moves_pto != 0
            drive_broken |= last.moves_gear != 0 and (last.moves_off != 0 or last.to_gear == 0)
    collect_peaks(judge, plant)
    clear_peaks(shift.peaks, plant)
    judge.shift_count, judge.shift_open = judge.shift_count + 1, 1
    shift.moves_gear, shift.moves_pto, shift.inching = int(moves_gear), int(moves_pto), int(inching)
    shift.from_gear, shift.to_gear = judge.reached_gear, controls.gear if moves_gear else judge.reached_gear
    shift.from_pto, shift.to_pto = judge.reached_pto, controls.pto if moves_pto else judge.reached_pto
    drives_off = moves_gear and shift.to_gear != 0 and (drive_broken or shift.from_gear * shift.to_gear <= 0)
    shift.moves_off = int(drives_off or (shift.from_pto == 0 and shift.to_pto != 0))
    shift.load = resistance_nm(plant, shift.from_gear if shift.from_gear else shift.to_gear) / plant.engine.rated_nm
    shift.start_step, shift.slip_work_j, shift.tie_up_j = plant.step, plant.slip_work_j, judge.tie_up_j
    shift.start_engine = shift.lowest_engine = plant.shafts[ENGINE].speed
    shift.start_output_nm = shift.lowest_output_nm = _output_nm(plant, shift)
    shift.obstacle = find_obstacle(plant, shift)
    shift.hot = int(has_hot_clutch(plant, shift, shift.obstacle))


@kernel
def _gear_state(plant: Plant, gear: int) -> tuple[int, int]:
    """The clutches that must be locked in this gear, and those that must carry nothing."""
    if gear == 0:
        return 0, plant.group_mask[plant.launch_group]
    mask = plant.gear_mask[MAX_GEARS + gear]
    return mask, ~mask & ~plant.group_mask[PTO_GROUP]


@kernel
def _pto_state(plant: Plant, pto: int) -> tuple[int, int]:
    mask = pto_mask_of(plant, pto)
    return mask, plant.group_mask[PTO_GROUP] & ~mask if mask else plant.pto_mask


@kernel
def _is_in(plant: Plant, state: tuple[int, int], may_drag: int) -> bool:
    locked, free = state
    return plant.locked_mask & locked == locked and plant.carrying_mask & free & ~may_drag == 0


@kernel
def _is_engaged(plant: Plant, shift: Shift, may_drag: int) -> bool:
    in_gear = shift.moves_gear == 0 or _is_in(plant, _gear_state(plant, shift.to_gear), may_drag)
    return in_gear and (shift.moves_pto == 0 or _is_in(plant, _pto_state(plant, shift.to_pto), may_drag))


@kernel
def _is_excused(plant: Plant, claims: Claims, shift: Shift) -> bool:
    """Account for a step in which the controller waits or refuses. True if the true plant gives it cause."""
    obstacle = find_obstacle(plant, shift)
    shift.bound = claims.bound
    if claims.request == codes.REQUEST_WAITING and codes.BOUND_POWER <= claims.bound <= codes.BOUND_TEMPERATURE:
        shift.denied_steps = 0
        cooling = claims.bound == codes.BOUND_TEMPERATURE and has_hot_clutch(plant, shift, obstacle)
        cooling |= shift.from_gear * shift.to_gear < 0 and obstacle >= TOO_MUCH_ENERGY
        cooling &= shift.cooling_steps < MAX_COOLING_STEPS
        shift.cooling_steps += int(cooling)
        return cooling
    if shift.denied_steps == 0 and shift.obstacle == FEASIBLE:
        shift.obstacle = obstacle
    shift.denied_steps += 1
    shift.held_steps += int(obstacle != FEASIBLE)
    return obstacle != FEASIBLE


@kernel
def _note_breakaway(plant: Plant, shift: Shift, broken: int) -> None:
    """A clutch of the old gear has begun to slip. Only the load's part of its torque counts, and not a tie-up's."""
    inertia_kgm2, shaft, turns = locked_to_output(plant)
    load_nm = resistance_nm(plant, shift.from_gear) * plant.gear_ratio[MAX_GEARS + shift.from_gear]
    for c in range(plant.clutch_count):
        joint = plant.joints[FIRST_CLUTCH + c]
        if broken >> c & 1 and joint.b == shaft:
            sliding_nm = min(abs(joint.torque_nm * joint.lever_b * turns), abs(load_nm) / joint.static_factor)
            jerk_m_s3 = step_jerk_m_s3(plant, sliding_nm * (joint.static_factor - 1.0), inertia_kgm2)
            shift.breakaway_jerk_m_s3 = max(shift.breakaway_jerk_m_s3, jerk_m_s3)


@kernel
def _note_load(plant: Plant, controls: Controls, shift: Shift) -> None:
    """A slipping clutch has to follow a load that changes, and the jerk measure takes that for the clutch's doing."""
    gear = shift.to_gear if shift.moves_off == 0 else 0
    resistance = resistance_nm(plant, gear) * plant.gear_ratio[MAX_GEARS + gear]
    braking = controls.channels[BRAKE_PEDAL].value > 0.0
    if plant.step > shift.start_step and not braking:
        change = abs(resistance - shift.resistance_nm) * plant.shafts[WHEELS].inverse_inertia * plant.metres_per_rad
        shift.load_jerk_m_s3 = max(shift.load_jerk_m_s3, change / STEP_S)
    shift.resistance_nm = resistance


@kernel
def _watch_shift(judge: Judge, plant: Plant, controls: Controls, claims: Claims, shift: Shift) -> None:
    broken = shift.was_locked & ~plant.locked_mask & plant.gear_mask[MAX_GEARS + shift.from_gear]
    shift.was_locked = plant.locked_mask
    if broken:
        _note_breakaway(plant, shift, broken)
    _note_load(plant, controls, shift)
    on_pedal = shift.moves_gear != 0 and shift.to_gear != 0 and controls.channels[CLUTCH_PEDAL].value > 0.0
    excused = on_pedal
    if claims.request >= codes.REQUEST_WAITING:
        excused |= _is_excused(plant, claims, shift)
    else:
        shift.denied_steps = 0
        shift.bound = claims.bound if claims.bound != codes.BOUND_NONE else shift.bound
    shift.counted_steps += int(not excused)
    if _is_engaged(plant, shift, 0) and not on_pedal:
        shift.engaged_steps += 1
    else:
        shift.engaged_steps, shift.shift_steps = 0, shift.counted_steps
    # What the driver does with the pedals while nothing shifts is not the shift's.
    at_work = shift.denied_steps == 0 or claims.phase != codes.PHASE_IDLE or plant.locked_mask != plant.closed_mask
    if at_work and not on_pedal:
        shift.peak_jerk_m_s3 = max(shift.peak_jerk_m_s3, abs(judge.ride.jerk_m_s3))
    speed, output = plant.shafts[ENGINE].next_speed, plant.shafts[plant.group_count].next_speed
    shift.lowest_engine = min(shift.lowest_engine, speed)
    if shift.from_gear * shift.to_gear > 0:
        ratios = plant.gear_ratio
        higher = max(output * ratios[MAX_GEARS + shift.from_gear], output * ratios[MAX_GEARS + shift.to_gear])
        shift.flare = max(shift.flare, speed - higher)
    shift.lowest_output_nm = min(shift.lowest_output_nm, _output_nm(plant, shift))
    controller_done = claims.phase == codes.PHASE_IDLE and claims.request != codes.REQUEST_RUNNING
    if shift.engaged_steps >= SETTLE_STEPS and controller_done:
        close_shift(judge, plant, claims, shift, ENGAGED)
    elif shift.counted_steps > judge.patience_steps and shift.denied_steps == 0:
        # No controller can end the drag of a clutch that was made to stick. The hard limits judge what it has done.
        stuck = 1 << judge.symptom.place if judge.symptom.kind == CLUTCH_STUCK else 0
        dragged = stuck != 0 and controller_done and _is_engaged(plant, shift, stuck)
        close_shift(judge, plant, claims, shift, ENGAGED if dragged else UNFINISHED)


@kernel
def _watch_driving(judge: Judge, plant: Plant, controls: Controls) -> None:
    """Between shifts: only the gear's clutches carry torque, and they do not slip unless the machine is stopping."""
    locked, free = _gear_state(plant, judge.reached_gear)
    # A request that was held back may go ahead at any time, also after the other lever has had its turn.
    pending = controls.gear != judge.reached_gear
    pto_free = plant.pto_mask & ~pto_mask_of(plant, judge.reached_pto) & ~pto_mask_of(plant, controls.pto)
    judge.unasked_steps += int(plant.carrying_mask & (pto_free if pending and controls.gear else free | pto_free) != 0)
    if plant.locked_mask & locked == locked or pending:
        judge.slip_excused = 0
        return
    synchronous = plant.shafts[WHEELS].speed * plant.gear_ratio[MAX_GEARS + judge.reached_gear]
    if controls.channels[BRAKE_PEDAL].value > 0.0 or synchronous < 1.2 * plant.engine.idle:
        judge.slip_excused = 1
    judge.slipping_steps += 1 - judge.slip_excused


@kernel
def _watch_tie_up(judge: Judge, plant: Plant) -> None:
    """Two clutches of a group fight when they turn its output shaft opposite ways. The lesser torque circulates."""
    tied, turns = False, 1.0
    for g in range(PTO_GROUP + 1):
        closed = plant.closed_mask & plant.group_mask[g]
        if closed & (closed - 1) == 0:
            continue
        forward_nm = backward_nm = forward_gain = backward_gain = 0.0
        for c in range(plant.clutch_count):
            if closed >> c & 1:
                joint = plant.joints[FIRST_CLUTCH + c]
                output_nm = joint.torque_nm * joint.lever_b
                if output_nm > 0.0:
                    forward_nm, forward_gain = forward_nm + output_nm, plant.clutches[c].gain
                else:
                    backward_nm, backward_gain = backward_nm - output_nm, plant.clutches[c].gain
        fight_nm = min(forward_nm, backward_nm)
        speed = plant.shafts[ENGINE if g == PTO_GROUP else g].speed
        judge.tie_up_j += fight_nm * abs(speed * (forward_gain - backward_gain)) * STEP_S
        turns = 1.0 if g == PTO_GROUP else min(abs(speed) / plant.shafts[ENGINE].speed, 1.0)
        tied |= fight_nm * turns * max(abs(forward_gain), abs(backward_gain)) > TIE_UP_SHARE * plant.engine.rated_nm
    judge.tie_up_steps = judge.tie_up_steps + 1 if tied else 0
    judge.longest_tie_up_steps = max(judge.longest_tie_up_steps, judge.tie_up_steps)


@kernel
def watch(judge: Judge, plant: Plant, controls: Controls, claims: Claims, shifts: list[Shift]) -> None:
    """Measure the step that has just been solved."""
    speed = plant.shafts[ENGINE].next_speed
    judge.lowest_engine, judge.highest_engine = min(judge.lowest_engine, speed), max(judge.highest_engine, speed)
    judge.highest_pto = max(judge.highest_pto, plant.shafts[PTO].next_speed)
    _watch_tie_up(judge, plant)
    judge.floored_steps = judge.floored_steps + 1 if controls.channels[CLUTCH_PEDAL].value >= 1.0 else 0
    healthy = judge.symptom.kind == 0
    if healthy and judge.floored_steps > RELEASE_STEPS and plant.carrying_mask & plant.group_mask[plant.launch_group]:
        judge.unasked_steps += 1
    if judge.shift_open:
        _watch_shift(judge, plant, controls, claims, shifts[judge.shift_count - 1])
    elif healthy and (judge.shift_count == 0 or shifts[judge.shift_count - 1].outcome == ENGAGED):
        _watch_driving(judge, plant, controls)
