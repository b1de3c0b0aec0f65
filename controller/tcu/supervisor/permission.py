"""Whether a path may be closed at all: after a start, a reset or a fault."""

from ..codes import Bound, Phase
from ..diagnostics.records import Diagnosis
from ..diagnostics.usable import is_usable
from ..estimation.records import Estimates
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..shift.records import Shift, Shifts
from ..sizes import NEUTRAL
from ..units import lasted_ms, sign
from .orders import give, open_now
from .records import Action, Order, Supervision, SupervisorTuning


def start_supervising(
    machine: Machine, tuning: SupervisorTuning, supervision: Supervision, sensed: Sensed, shifts: Shifts
) -> None:
    """After a reset a path that is locked is kept, and a machine that moves as its lever asks is picked up again."""
    moves = (
        not sensed.at_rest
        and abs(sensed.reading[machine.output_sensor]) > machine.sensor[machine.output_sensor].creep_speed
    )
    moves_as_asked = moves and sign(sensed.output_speed) == sign(sensed.drive.position)
    supervision.drive.armed = shifts.drive.gear != NEUTRAL or moves_as_asked
    supervision.pto.armed = shifts.pto.gear != NEUTRAL
    supervision.drive.unmet_ms = tuning.warning_ms  # a lever that is not obeyed may have waited since before the reset
    supervision.pto.unmet_ms = tuning.warning_ms


def _follow_start(
    machine: Machine, tuning: SupervisorTuning, order: Order, position: int, runs: bool, stops: bool
) -> None:
    order.neutral_ms = lasted_ms(order.neutral_ms, position == 0 and runs, machine.tick_ms)
    order.armed = not stops and (order.armed or order.neutral_ms >= tuning.neutral_ms)
    order.pause_ms = max(order.pause_ms - machine.tick_ms, 0) if position != 0 else 0


def follow_engine(
    machine: Machine,
    tuning: SupervisorTuning,
    supervision: Supervision,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
) -> None:
    """An engine that has stopped may spin on until it is cranked again. Its oil pressure tells at once."""
    stops = not sensed.engine_running or (supervision.had_pressure and not diagnosis.has_pressure)
    runs = diagnosis.has_pressure or (sensed.engine_running and estimates.engine_acceleration > 0)
    supervision.had_pressure = diagnosis.has_pressure
    left_seat = sensed.seat_empty.position != 0 and sensed.drive.position != 0
    _follow_start(machine, tuning, supervision.drive, sensed.drive.position, runs, stops or left_seat)
    _follow_start(machine, tuning, supervision.pto, sensed.pto.position, runs, stops)


def what_bars(order: Order, diagnosis: Diagnosis) -> Bound:
    """Why a path must be open, whatever its lever asks."""
    if diagnosis.shutdown:
        return Bound.FAULT
    if not diagnosis.has_pressure:
        return Bound.ENGINE_STALL
    return Bound.NONE if order.armed else Bound.LEVER_NOT_NEUTRAL


def is_broken(machine: Machine, diagnosis: Diagnosis, shift: Shift, role: Role) -> bool:
    """A fault has taken the gear that the path is in, or is going to."""
    gear = shift.gear if shift.phase == Phase.IDLE else shift.plan.new
    return diagnosis.limp_home and gear != NEUTRAL and not is_usable(machine, diagnosis, gear, role)


def react_to_fault(machine: Machine, order: Order, diagnosis: Diagnosis, shift: Shift, role: Role) -> None:
    """The old gear stays if it still holds. Otherwise the path opens, and waits for its lever to be in neutral."""
    holds = shift.phase == Phase.FILL or shift.phase == Phase.HANDOVER
    if holds and shift.gear != NEUTRAL and is_usable(machine, diagnosis, shift.gear, role):
        give(order, Action.TURN_BACK, shift.gear)
    else:
        order.armed = False
        open_now(order, shift)
