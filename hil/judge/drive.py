"""What the gearbox is doing, read from the currents and the plant alone."""

from controller.interface import codes
from hil.judge.state import Drive, Judge, Shift
from hil.plant.actuators import closing_share
from hil.plant.compiled import kernel
from hil.plant.gears import gear_of, pto_mask_of
from hil.plant.linkage import drive_through
from hil.plant.state import WHEELS, Plant
from hil.scenario.controls import CLUTCH_PEDAL, Controls

MOVED_CURRENT = 0.01  # of the full one
MOVED_STROKE = 0.05
QUIET_STEPS = 200  # with no current or piston moving for this long, and no slip, no shift is under way
LONG_QUIET_STEPS = 500  # at 80 °C: after this, a clutch that is neither firmly closed nor open is meant to stay so
SMOOTHING_STEPS = 40
FIRM_SHARE = 0.5  # of its full torque
AT_REST_M_S = 0.03


@kernel
def _shifting_mask(plant: Plant) -> int:
    """A converter's lock-up clutch and the PTO brake work between shifts too."""
    return plant.gearbox.drive_mask | plant.gearbox.pto_mask


@kernel
def _is_at_ease(drive: Drive, plant: Plant, c: int) -> bool:
    """It is asked to close firmly, and holds; or asked to open, and has let go."""
    command_ma = plant.clutches[c].command_ma
    if command_ma != drive.asked_ma[c]:
        drive.asked_ma[c], drive.closing[c] = command_ma, closing_share(plant, c)
    closing = drive.closing[c]
    if closing > FIRM_SHARE:
        return plant.locked_mask >> c & 1 == 1
    return closing < 0.0 and plant.closed_mask >> c & 1 == 0 and plant.clutches[c].stroke <= drive.seen_stroke[c]


@kernel
def note_commands(drive: Drive, plant: Plant, tick_steps: int) -> None:
    """Once a tick. A current is smoothed first, so that dither is no movement."""
    lately, drive.at_ease = plant.step - drive.moved_step < LONG_QUIET_STEPS * max(plant.supply.viscosity, 1.0), 1
    smoothing = tick_steps / (tick_steps + SMOOTHING_STEPS)
    for c in range(plant.gearbox.clutch_count):
        clutch = plant.clutches[c]
        # The constant keeps a current that has long been off out of the slow denormal numbers.
        drive.smooth_ma[c] += smoothing * (clutch.command_ma + 1e-9 - drive.smooth_ma[c])
        moved = abs(drive.smooth_ma[c] - drive.seen_ma[c]) > MOVED_CURRENT * clutch.full_ma
        moved |= abs(clutch.stroke - drive.seen_stroke[c]) > MOVED_STROKE
        if (moved or lately) and _shifting_mask(plant) >> c & 1:
            at_ease = _is_at_ease(drive, plant, c)
            drive.at_ease &= int(at_ease)
            if moved:
                drive.seen_ma[c], drive.seen_stroke[c] = drive.smooth_ma[c], clutch.stroke
                drive.moved_step = drive.moved_step if at_ease else plant.step


@kernel
def follow_drive(drive: Drive, plant: Plant) -> None:
    gripping, locked = plant.gripping_mask & plant.gearbox.drive_mask, plant.locked_mask & plant.gearbox.drive_mask
    failed = gripping & plant.cannot_open_mask
    if gripping != drive.seen_gripping or failed != drive.seen_failed or locked != drive.seen_locked:
        closed, drive.direction = drive_through(plant, gripping)
        drive.closed, drive.locked = int(closed), int(closed and drive_through(plant, locked & gripping)[0])
        drive.forced = int(failed != 0 and drive_through(plant, failed)[0])
        drive.by_fault = int(failed != 0 and not drive_through(plant, gripping & ~failed)[0])
        if locked != drive.seen_locked:
            drive.locked_step = plant.step
        drive.seen_gripping, drive.seen_failed, drive.seen_locked = gripping, failed, locked
    slipping = plant.gripping_mask & ~plant.locked_mask & ~plant.cannot_open_mask & ~plant.cannot_close_mask
    worked = not drive.at_ease and plant.step - drive.moved_step < QUIET_STEPS
    drive.busy = int(worked or slipping & _shifting_mask(plant) != 0)


@kernel
def is_at_rest(plant: Plant) -> bool:
    return abs(plant.shafts[WHEELS].speed) * plant.chassis.metres_per_rad < AT_REST_M_S


@kernel
def is_in_gear(drive: Drive, plant: Plant, gear: int, may_drag: int) -> bool:
    """Its clutches are locked, and no other carries torque. In neutral nothing joins the engine to the output."""
    if gear == 0:
        return drive.closed == 0
    mask = gear_of(plant, gear).mask
    return plant.locked_mask & mask == mask and plant.carrying_mask & plant.gearbox.drive_mask & ~mask & ~may_drag == 0


@kernel
def is_in_pto(plant: Plant, pto: int, may_drag: int) -> bool:
    mask = pto_mask_of(plant, pto)
    free = (plant.gearbox.pto_mask | plant.gearbox.brake_mask) & ~mask if mask else plant.gearbox.pto_mask
    return plant.locked_mask & mask == mask and plant.carrying_mask & free & ~may_drag == 0


@kernel
def phase_in_plant(judge: Judge, plant: Plant, controls: Controls, shifts: list[Shift]) -> int:
    """For a controller that reports no phase of its own."""
    if controls.gear and controls.channels[CLUTCH_PEDAL].value > 0.0:
        return codes.INCH
    if not judge.shift_open:
        return codes.IDLE
    shift, drive = shifts[judge.shift_count - 1], judge.drive
    old = gear_of(plant, shift.from_gear).mask | pto_mask_of(plant, shift.from_pto)
    new = gear_of(plant, shift.to_gear).mask | pto_mask_of(plant, shift.to_pto)
    oncoming, offgoing = new & ~old, old & ~new
    if shift.engaged_steps:
        return codes.LOCK
    if drive.moved_step < shift.start_step or not drive.busy:
        return codes.IDLE if shift.denied else codes.PLAN
    if oncoming & plant.gripping_mask & ~plant.locked_mask:
        if offgoing & plant.locked_mask:
            return codes.HANDOVER
        return codes.TAKE_UP if shift.moves_gear and is_at_rest(plant) else codes.SYNCHRONISE
    slipping_out = offgoing & plant.gripping_mask & ~plant.locked_mask
    return codes.FILL if oncoming & ~plant.gripping_mask and not slipping_out else codes.UNLOAD
