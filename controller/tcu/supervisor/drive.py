"""The order for the drive. What must open it comes before what its lever asks."""

from ..codes import Bound, Phase
from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..fixed import ONE
from ..gears import direction_of, synchronous_speed
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..plan import Kind
from ..planning.records import Planning
from ..selection.records import Selection
from ..shift.records import Shift
from ..sizes import NEUTRAL
from ..units import sign
from .guards import (
    is_held_otherwise,
    is_near_limit,
    stands_on_brake,
    starts_to_run_away,
    threatens_stall,
)
from .orders import account_for, follow_choice, give, open_now
from .permission import is_broken, react_to_fault, what_bars
from .records import Action, Supervision, SupervisorTuning


def _is_parked(sensed: Sensed, drive: Shift) -> bool:
    stands = sensed.at_rest or drive.gear == NEUTRAL
    return sensed.seat_empty.position != 0 or (sensed.park_brake.position != 0 and stands)


def _wait_to_reverse(
    machine: Machine,
    tuning: SupervisorTuning,
    supervision: Supervision,
    sensed: Sensed,
    estimates: Estimates,
    drive: Shift,
) -> None:
    """The old gear slows the machine on its engine. Where that would take too long, a lower one does."""
    downhill = estimates.vehicle.load * sign(sensed.output_speed) < 0
    supervision.slows_engine = True
    supervision.wants_engine_brake = supervision.drive.unmet_ms > tuning.retry_ms and downhill


def _would_drive_against_lever(machine: Machine, sensed: Sensed, drive: Shift) -> bool:
    """In a reversal the old direction may slow the machine, but near idle the governor would push it on."""
    reverses = sensed.drive.position * direction_of(machine, drive.gear) < 0
    speed = synchronous_speed(machine, drive.gear, sensed.output_speed)
    return reverses and not drive.opening and speed < machine.engine.idle_speed + machine.engine.droop


def _order_drive(
    machine: Machine,
    tuning: SupervisorTuning,
    supervision: Supervision,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    gear: int,
    planning: Planning,
    drive: Shift,
) -> None:
    order = supervision.drive
    follow_choice(machine, order, gear, drive, planning.drive)
    refused = planning.drive.plan.new == gear and planning.drive.refused
    if drive.gear == NEUTRAL:
        supervision.wants_lower_gear = refused and planning.drive.needs_lower_gear and order.action == Action.START
    elif _would_drive_against_lever(machine, sensed, drive):
        give(order, Action.OPEN, drive.gear)
    elif drive.phase == Phase.SYNCHRONISE and drive.plan.kind == Kind.SWAP:
        # It has become a launch, which is for another element. One that passes nothing is first left to be diagnosed.
        if (
            sensed.at_rest
            and not machine.converter.present
            and diagnosis.element[drive.plan.oncoming].unfelt_torque == 0
        ):
            supervision.wants_lower_gear = drive.plan.old_ratio > ONE and sensed.brake_pedal.travel == 0
            open_now(order, drive)
    elif drive.phase == Phase.IDLE and order.action != Action.OPEN:
        stalls = not machine.converter.present and threatens_stall(machine, tuning, sensed, estimates)
        reverses = direction_of(machine, gear) != direction_of(machine, drive.gear)
        if stalls or sensed.clutch_pedal.travel > 0:
            give(order, Action.SLIP, drive.gear)
        elif reverses and refused:
            _wait_to_reverse(machine, tuning, supervision, sensed, estimates, drive)


def supervise_drive(
    machine: Machine,
    tuning: SupervisorTuning,
    supervision: Supervision,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    selection: Selection,
    planning: Planning,
    drive: Shift,
) -> None:
    order = supervision.drive
    barred = what_bars(order, diagnosis)
    if (barred == Bound.NONE or barred == Bound.LEVER_NOT_NEUTRAL) and _is_parked(sensed, drive):
        barred = Bound.PARKED
    floored = sensed.clutch_pedal.travel >= tuning.floored_pedal
    runs_away = starts_to_run_away(machine, tuning, supervision, sensed, estimates, drive)
    slipping = drive.phase != Phase.IDLE and not drive.urgent
    burns = slipping and is_near_limit(machine, estimates, Role.DRIVE, tuning.stop_margin)
    reverses = sensed.drive.position * direction_of(machine, drive.gear) < 0
    supervision.slows_engine = supervision.slows_engine and (drive.opening or reverses)
    no_downshift = planning.drive.refused and planning.drive.plan.kind == Kind.SWAP
    waits = reverses and drive.phase == Phase.IDLE and not no_downshift
    supervision.wants_engine_brake = supervision.wants_engine_brake and waits
    supervision.wants_lower_gear = False
    supervision.park_brake = supervision.park_brake and not is_held_otherwise(sensed, drive)
    halts = stands_on_brake(machine, sensed, drive)
    rides_pedal = sensed.clutch_pedal.travel > 0 and not floored and sensed.drive.position != 0
    braked = sensed.brake_pedal.travel > 0
    supervision.awaits_pedal = rides_pedal and (runs_away or burns or supervision.awaits_pedal)
    supervision.awaits_brake = braked and ((halts and not supervision.warning) or supervision.awaits_brake)
    unasked = floored or sensed.drive.position == 0 or supervision.awaits_pedal or supervision.awaits_brake
    if runs_away or burns or halts:
        pulled = drive.oncoming > 0 or drive.gear != NEUTRAL
        supervision.wants_lower_gear = pulled and not rides_pedal and not braked
        supervision.park_brake = runs_away or sensed.at_rest or supervision.rolling_ms > 0
        order.pause_ms = tuning.retry_ms
        open_now(order, drive)
    elif barred != Bound.NONE or unasked or diagnosis.opens_drive:
        open_now(order, drive)
    elif is_broken(machine, diagnosis, drive, Role.DRIVE):
        react_to_fault(machine, order, diagnosis, drive, Role.DRIVE)
    else:
        _order_drive(machine, tuning, supervision, sensed, estimates, diagnosis, selection.drive.gear, planning, drive)
    account_for(order, selection.drive, barred, drive, planning.drive, machine.tick_ms)
    if floored or supervision.awaits_brake:  # as the driver expects
        order.unmet_ms = 0
