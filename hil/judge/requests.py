"""Each request of the driver's: its window, its clock and its outcome, by the levers, the currents and the plant."""

from hil.judge.comfort import SETTLE_STEPS, measure_comfort, pull_nm
from hil.judge.drive import is_in_gear, is_in_pto
from hil.judge.feasibility import find_obstacle, has_hot_clutch
from hil.judge.peaks import clear_peaks, collect_peaks, raise_peaks
from hil.judge.state import ENGAGED, FEASIBLE, REFUSED, SUPERSEDED, TOO_MUCH_ENERGY, UNFINISHED, Judge, Shift
from hil.plant.compiled import kernel
from hil.plant.gears import gear_of, resistance_nm
from hil.plant.state import ENGINE, WHEELS, Plant
from hil.scenario.controls import CLUTCH_PEDAL, Controls

DENIED_STEPS = 1000  # a request that nothing has been done about for this long has settled too
MAX_COOLING_STEPS = 300_000
SLOWER = 0.995  # a machine that gets this much slower in every second is slowing down


@kernel
def close_shift(judge: Judge, plant: Plant, shift: Shift, outcome: int) -> None:
    if shift.engaged_steps > 0 and outcome == SUPERSEDED:
        outcome = ENGAGED
    elif shift.denied or (shift.idle_steps > 0 and shift.obstacle != FEASIBLE):
        outcome = REFUSED
    shift.outcome, shift.end_step = outcome, plant.step
    shift.slip_work_j = plant.slip_work_j - shift.slip_work_j
    shift.tie_up_j = judge.tie_up.heat_j - shift.tie_up_j
    raise_peaks(shift.peaks, plant)
    judge.shift_open = 0
    half_met = outcome == REFUSED and shift.moves_gear != 0 and shift.moves_pto != 0  # one lever may have had its way
    if shift.moves_gear and (outcome == ENGAGED or (half_met and is_in_gear(judge.drive, plant, shift.to_gear, 0))):
        judge.reached_gear = shift.to_gear
    if shift.moves_pto and (outcome == ENGAGED or (half_met and is_in_pto(plant, shift.to_pto, 0))):
        judge.reached_pto = shift.to_pto


@kernel
def open_shift(
    judge: Judge,
    plant: Plant,
    controls: Controls,
    shifts: list[Shift],
    moves_gear: bool,
    moves_pto: bool,
    inching: bool,
) -> None:
    """Begin the record of a request; the levers have moved already. One that is under way hands over what is left."""
    shift = shifts[judge.shift_count]
    drive_broken = inching or not (judge.drive.locked or judge.shift_open)
    if judge.shift_open:
        last = shifts[judge.shift_count - 1]
        close_shift(judge, plant, last, SUPERSEDED)
        if last.outcome == REFUSED:  # a reversal may have opened the drive first
            drive_broken |= not judge.drive.locked
        if last.outcome == SUPERSEDED:
            moves_gear, moves_pto = moves_gear or last.moves_gear != 0, moves_pto or last.moves_pto != 0
            drive_broken |= last.moves_gear != 0 and (last.moves_off != 0 or last.to_gear == 0)
    collect_peaks(judge.peaks, plant)
    clear_peaks(shift.peaks, plant)
    judge.shift_count, judge.shift_open = judge.shift_count + 1, 1
    judge.safety.unmet_steps = 0
    shift.moves_gear, shift.moves_pto, shift.inching = int(moves_gear), int(moves_pto), int(inching)
    shift.from_gear, shift.to_gear = judge.reached_gear, controls.gear if moves_gear else judge.reached_gear
    shift.from_pto, shift.to_pto = judge.reached_pto, controls.pto if moves_pto else judge.reached_pto
    drives_off = moves_gear and shift.to_gear != 0 and (drive_broken or shift.from_gear * shift.to_gear <= 0)
    shift.moves_off = int(drives_off or (shift.from_pto == 0 and shift.to_pto != 0))
    shift.load = resistance_nm(plant, shift.from_gear if shift.from_gear else shift.to_gear) / plant.engine.rated_nm
    shift.pulling_load = shift.load + controls.drag_nm / plant.engine.rated_nm
    shift.start_step, shift.slip_work_j, shift.tie_up_j = plant.step, plant.slip_work_j, judge.tie_up.heat_j
    shift.slowest = abs(plant.shafts[WHEELS].speed)
    shift.start_engine = shift.lowest_engine = plant.shafts[ENGINE].speed
    shift.start_answer_nm = judge.ride.spring_nm
    shift.start_output_nm = shift.lowest_output_nm = pull_nm(judge, plant, shift)


@kernel
def _is_engaged(judge: Judge, plant: Plant, shift: Shift, may_drag: int) -> bool:
    in_gear = shift.moves_gear == 0 or is_in_gear(judge.drive, plant, shift.to_gear, may_drag)
    return in_gear and (shift.moves_pto == 0 or is_in_pto(plant, shift.to_pto, may_drag))


@kernel
def _wait(judge: Judge, plant: Plant, shift: Shift) -> bool:
    """Account for a step in which nothing is done about the request. True if the true plant gives cause for that.

    The driver waits for as long as a clutch cools, or a machine whose reversal would not fit slows down. With any other
    obstacle, or after a fault, they give up in a second; with none, not before the shift's time is over.
    """
    heat = shift.obstacle >= TOO_MUCH_ENERGY
    cooling = (heat or shift.obstacle == FEASIBLE) and has_hot_clutch(plant, shift, shift.obstacle)
    speed = abs(plant.shafts[WHEELS].speed)
    if speed < SLOWER * shift.slowest:
        shift.slowest, shift.slowed_step = speed, plant.step
    slowing = shift.slowed_step > 0 and plant.step - shift.slowed_step < DENIED_STEPS
    cooling |= heat and slowing and shift.from_gear * shift.to_gear < 0
    never_cools = plant.gripping_mask & ~plant.locked_mask & plant.cannot_open_mask != 0
    cooling &= shift.cooling_steps < MAX_COOLING_STEPS and not never_cools
    shift.idle_steps = 0 if cooling or judge.drive.busy else shift.idle_steps + 1
    if not cooling and (shift.obstacle == FEASIBLE or judge.drive.busy):
        return False
    shift.cooling_steps += int(cooling)
    shift.held_steps += int(not cooling)
    return True


@kernel
def watch_request(judge: Judge, plant: Plant, controls: Controls, shift: Shift) -> None:
    on_pedal = shift.moves_gear != 0 and shift.to_gear != 0 and controls.channels[CLUTCH_PEDAL].value > 0.0
    engaged = _is_engaged(judge, plant, shift, 0) and not on_pedal
    # A reversal that waits may shift down in the old direction, to slow the machine sooner.
    slows = shift.cooling_steps > 0 and judge.drive.closed != 0 and shift.from_gear * shift.to_gear < 0
    slows &= (
        plant.gripping_mask & gear_of(plant, shift.to_gear).launch_mask & ~gear_of(plant, shift.from_gear).mask == 0
    )
    waits, first = not (engaged or on_pedal) and (slows or not judge.drive.busy), plant.step == shift.start_step
    if waits or first:
        shift.obstacle = find_obstacle(judge, plant, controls, shift)
    if first:
        shift.hot = int(has_hot_clutch(plant, shift, shift.obstacle))
    if not waits:
        shift.idle_steps = 0
    excused = on_pedal or (waits and _wait(judge, plant, shift))
    shift.counted_steps += int(not excused)
    overdue = shift.counted_steps > (judge.launch_limit_steps if shift.moves_off else judge.shift_limit_steps)
    shift.denied = int(shift.idle_steps >= DENIED_STEPS and (excused or overdue or judge.symptom.kind != 0))
    if engaged:
        shift.engaged_steps, shift.has_engaged = shift.engaged_steps + 1, 1
    else:
        shift.engaged_steps, shift.shift_steps = 0, shift.counted_steps
    # What the driver does with the pedals while nothing shifts is not the shift's.
    measure_comfort(judge, plant, controls, shift, not on_pedal and (judge.drive.busy != 0 or not excused))
    outcome = ENGAGED if shift.engaged_steps >= SETTLE_STEPS and judge.drive.at_ease else 0
    if not outcome and shift.counted_steps > judge.patience_steps and not shift.denied:
        # No controller can end the drag of a clutch that was made to stick. The hard limits judge what it has done.
        outcome = ENGAGED if _is_engaged(judge, plant, shift, plant.cannot_open_mask) else UNFINISHED
    if outcome:
        close_shift(judge, plant, shift, outcome)
