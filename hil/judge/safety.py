"""The rules on runaway, silence, stall and overspeed. They hold at every step of every run."""

from hil.judge.drive import is_at_rest
from hil.judge.feasibility import can_climb, has_hot_launch_clutch, some_gear_holds
from hil.judge.grace import is_excused
from hil.judge.state import Claims, Judge
from hil.plant.actuators import closing_share
from hil.plant.chassis import wheel_speed
from hil.plant.compiled import kernel
from hil.plant.converter import driving_speed
from hil.plant.gears import gear_of, pto_mask_of
from hil.plant.state import ENGINE, RUNNING, STEP_S, STEPS_PER_S, WHEELS, Plant
from hil.scenario.controls import BRAKE_PEDAL, CLUTCH_PEDAL, Controls
from hil.scenario.requirements import RUNAWAY_S

RUNAWAY_STEPS = round(RUNAWAY_S * STEPS_PER_S)
DRIVING_PEDAL = 0.5  # down to here, the clutch pedal still asks for drive
LONG_LOCKED_STEPS = 500  # a speed that comes this long after the last shift is the ground's doing


@kernel
def _gives_way(judge: Judge, plant: Plant, gear: int) -> bool:
    """A drive that is closed holds nothing while the machine rolls the wrong way, or draws ever further ahead of it."""
    ratio = gear_of(plant, gear).ratio
    before, after = driving_speed(plant, False), driving_speed(plant, True)
    draws_ahead = wheel_speed(plant) * ratio > before and judge.ride.acceleration * ratio * STEP_S > after - before
    return plant.shafts[WHEELS].speed * gear < 0.0 or draws_ahead


@kernel
def watch_runaway(judge: Judge, plant: Plant, controls: Controls) -> None:
    """On the pedal, slip is the driver's own doing. A locked gear can still roll back, through its converter."""
    safety, drive, speed = judge.safety, judge.drive, plant.shafts[WHEELS].speed
    pedal = controls.channels[CLUTCH_PEDAL].value
    wanted = controls.gear != 0 and pedal <= DRIVING_PEDAL and not safety.drive_start.must_wait
    rolls_back = drive.direction * controls.gear > 0 and wheel_speed(plant) * controls.gear < 0.0
    safety.loose = int(wanted and not (drive.closed != 0 if pedal else drive.locked != 0 and not rolls_back))
    if not safety.loose and controls.own_brake == 0.0:
        safety.held_speed = wheel_speed(plant)
    if not safety.loose or is_at_rest(plant):
        safety.loose_speed, safety.gaining_steps = speed, 0
        return
    gains = judge.ride.acceleration * speed > 0.0 and plant.chassis.gravity_nm * speed > 0.0
    if not gains or (drive.closed and not _gives_way(judge, plant, controls.gear)):
        safety.loose_speed = speed if abs(speed) < abs(safety.loose_speed) else safety.loose_speed
    elif not is_excused(safety, plant, gear_of(plant, judge.reached_gear).mask & plant.cannot_close_mask != 0):
        safety.gaining_steps += 1
        first = safety.gaining_steps == RUNAWAY_STEPS + 1
        if first and not some_gear_holds(plant, safety.loose_speed):
            safety.gaining_steps = -(1 << 60)  # until the drive is held again
        if safety.gaining_steps > max(RUNAWAY_STEPS, safety.runaway_steps):
            safety.runaway_steps, safety.runaway_speed = safety.gaining_steps, speed


@kernel
def watch_silence(judge: Judge, plant: Plant, controls: Controls, claims: Claims) -> None:
    """A driver who is on a pedal expects the drive to give way. No shift is under way for ever."""
    safety = judge.safety
    on_pedal = controls.channels[CLUTCH_PEDAL].value > 0.0 or controls.channels[BRAKE_PEDAL].value > 0.0
    wanted = (0 if on_pedal else gear_of(plant, controls.gear).mask) | pto_mask_of(plant, controls.pto)
    unwanted = controls.gear == 0 and judge.drive.closed != 0
    unwanted |= controls.pto == 0 and plant.gripping_mask & plant.gearbox.pto_mask != 0
    unwanted &= safety.commissioning == 0
    if (plant.locked_mask & wanted == wanted and not unwanted) or plant.engine.state != RUNNING or claims.warning:
        safety.unmet_steps = safety.silent_steps = 0
        return
    safety.unmet_steps += 1
    by_fault = wanted & plant.cannot_close_mask != 0 or plant.gripping_mask & ~wanted & plant.cannot_open_mask != 0
    if judge.drive.busy and safety.unmet_steps <= judge.patience_steps:
        safety.silent_steps = 0
    elif not is_excused(safety, plant, by_fault):
        safety.silent_steps += 1
        safety.longest_silent_steps = max(safety.longest_silent_steps, safety.silent_steps)


@kernel
def _stalls_to_hold(judge: Judge, plant: Plant, controls: Controls) -> bool:
    """The hill would take the machine, the driver does not brake, and no clutch could have gone on holding it."""
    chassis = plant.chassis
    pulled_back = chassis.gravity_nm * controls.gear < 0.0 and abs(chassis.gravity_nm) > chassis.resistance_nm
    if not pulled_back or not judge.drive.closed or judge.drive.direction * controls.gear <= 0 or chassis.parked:
        return False
    return has_hot_launch_clutch(plant, controls.gear) or not can_climb(plant, controls.gear)


@kernel
def _stalls_by_fault(judge: Judge, plant: Plant) -> bool:
    """A clutch that the controller has asked to open still grips."""
    clings = False
    for c in range(plant.gearbox.clutch_count):
        clings |= (plant.gripping_mask & plant.cannot_open_mask) >> c & 1 == 1 and closing_share(plant, c) < 0.0
    return (clings and judge.drive.forced != 0) or is_excused(judge.safety, plant, clings)


@kernel
def watch_speeds(judge: Judge, plant: Plant, controls: Controls) -> None:
    """A driver who brakes in gear of their own accord answers for the stall."""
    safety, engine = judge.safety, plant.engine
    speed, pto_speed = plant.shafts[ENGINE].next_speed, plant.shafts[plant.gearbox.pto].next_speed
    judge.highest_engine, judge.highest_pto = max(judge.highest_engine, speed), max(judge.highest_pto, pto_speed)
    if speed > safety.highest_engine or pto_speed > safety.highest_pto:
        long_locked = judge.drive.locked != 0 and plant.step - judge.drive.locked_step > LONG_LOCKED_STEPS
        overrun = long_locked and speed > engine.high_idle
        if not overrun:
            safety.highest_engine = max(safety.highest_engine, speed)
        driven = plant.gripping_mask & plant.gearbox.pto_mask & ~plant.cannot_open_mask != 0
        if driven and pto_speed > safety.highest_pto:
            too_fast = pto_speed > plant.pto_overspeed
            if not (too_fast and is_excused(safety, plant, engine.ignores_limits != 0)):
                safety.highest_pto = pto_speed
    if engine.state != RUNNING:
        return
    judge.lowest_engine = min(judge.lowest_engine, speed)
    if speed >= engine.stall:
        safety.lowest_engine = min(safety.lowest_engine, speed)
    elif _stalls_to_hold(judge, plant, controls):
        safety.stalled_to_hold = 1
    elif controls.own_brake == 0.0 and not _stalls_by_fault(judge, plant):
        safety.lowest_engine, safety.stalled_step = speed, plant.step + 1
