"""What is measured at each step of a run. All of it comes from the levers, the currents and the plant's true values."""

from hil.judge.comfort import watch_lock_up
from hil.judge.drive import follow_drive
from hil.judge.peaks import clear_peaks
from hil.judge.requests import watch_request
from hil.judge.ride import feel
from hil.judge.safety import watch_runaway, watch_silence, watch_speeds
from hil.judge.state import ENGAGED, Claims, Judge, Shift
from hil.judge.symptoms import watch_fault
from hil.judge.tie_up import watch_tie_up
from hil.judge.unasked import watch_levers
from hil.plant.chassis import wheel_speed
from hil.plant.compiled import kernel
from hil.plant.gears import gear_of
from hil.plant.state import ENGINE, Plant
from hil.scenario.controls import Controls

LONG_AGO = -(1 << 30)


@kernel
def begin_watch(judge: Judge, plant: Plant, controls: Controls) -> None:
    """The plant has settled, and has long been as it is."""
    safety, drive, speed = judge.safety, judge.drive, plant.shafts[ENGINE].speed
    judge.reached_gear, judge.reached_pto = controls.gear if speed else 0, controls.pto if speed else 0
    judge.lowest_engine = safety.lowest_engine = speed if speed else plant.engine.idle
    judge.highest_engine = safety.highest_engine = speed
    judge.highest_pto = safety.highest_pto = plant.shafts[plant.gearbox.pto].speed
    safety.asked, safety.asked_pto = min(max(controls.gear, -1), 1), controls.pto
    safety.asked_step = safety.asked_pto_step = drive.moved_step = LONG_AGO
    drive.closed = drive.locked = int(judge.reached_gear != 0)
    drive.at_ease = 1
    drive.seen_gripping = judge.ride.seen_locked = -1
    for c in range(plant.gearbox.clutch_count):
        drive.seen_ma[c] = drive.smooth_ma[c] = plant.clutches[c].command_ma
        drive.seen_stroke[c], drive.asked_ma[c] = plant.clutches[c].stroke, -1.0
    clear_peaks(judge.peaks, plant)


@kernel
def _watch_driving(judge: Judge, plant: Plant, controls: Controls) -> None:
    """Between shifts: only the gear's clutches carry torque, and they do not slip unless the machine is stopping."""
    gear = gear_of(plant, judge.reached_gear)
    # A request that was held back may go ahead at any time, also after the other lever has had its turn.
    if controls.gear != judge.reached_gear or controls.gear == 0:
        judge.slip_excused = 0
    elif plant.locked_mask & gear.mask == gear.mask:
        judge.slip_excused = 0
        judge.dragging_steps += int(plant.carrying_mask & plant.gearbox.drive_mask & ~gear.mask != 0)
    else:
        stopping = controls.brake > 0.0 or plant.chassis.parked > 0.0 or controls.seat_empty != 0
        lugged = wheel_speed(plant) * gear.ratio < 1.2 * plant.engine.idle and not plant.converter.present
        judge.slip_excused |= int(stopping or lugged or judge.safety.drive_start.may_wait != 0)
        judge.slipping_steps += 1 - judge.slip_excused


@kernel
def watch(judge: Judge, plant: Plant, controls: Controls, claims: Claims, shifts: list[Shift]) -> None:
    """Measure the step that has just been solved."""
    follow_drive(judge.drive, plant)
    feel(judge.ride, plant)
    watch_levers(judge, plant, controls)
    watch_speeds(judge, plant, controls)
    watch_runaway(judge, plant, controls)
    watch_silence(judge, plant, controls, claims)
    watch_tie_up(judge.tie_up, judge.safety, plant)
    if plant.converter.present:
        watch_lock_up(judge, plant)
    if judge.shift_open:
        watch_request(judge, plant, controls, shifts[judge.shift_count - 1])
    elif judge.symptom.kind == 0 and (judge.shift_count == 0 or shifts[judge.shift_count - 1].outcome == ENGAGED):
        _watch_driving(judge, plant, controls)
    if judge.symptom.kind:
        shifting = judge.shift_open != 0 and not shifts[judge.shift_count - 1].has_engaged
        watch_fault(judge, plant, controls, claims, shifting)
