"""When the driver is warned."""

from ..codes import Phase
from ..estimation.records import Estimates
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..plan import Kind
from ..shift.records import Shift, Shifts
from .guards import is_near_limit
from .records import Order, Supervision, SupervisorTuning


def _is_warned_of(machine: Machine, tuning: SupervisorTuning, sensed: Sensed, order: Order, shift: Shift) -> bool:
    """A lever that is not obeyed, or a manoeuvre that does not get going or does not end."""
    # A fill gets time on top, if it is sure to end in a grip: the kiss point is known, and the oil is not freezing.
    doubtful = shift.plan.sure_torque > 0 or sensed.oil_temperature < 0
    doubtful = doubtful or (shift.plan.kind == Kind.ENGAGE and shift.secondary_ms == 0)  # its own has not yet begun
    in_old_gear = shift.plan.kind == Kind.SWAP and (shift.phase == Phase.FILL or shift.phase_ms == 0)
    late = shift.phase != Phase.IDLE and shift.loose_ms > (1 if doubtful and not in_old_gear else 2) * tuning.warning_ms
    drags_on = shift.phase != Phase.IDLE and shift.manoeuvre_ms > 2 * machine.launch_time_ms
    return order.unmet_ms > (tuning.warning_ms if order.armed else 0) or late or drags_on


def warns(
    machine: Machine,
    tuning: SupervisorTuning,
    supervision: Supervision,
    sensed: Sensed,
    estimates: Estimates,
    shifts: Shifts,
) -> bool:
    """A driver on a pedal expects the drive to give way, and is warned only of heat."""
    drive = shifts.drive
    if supervision.awaits_pedal:
        drive_warned = True
    elif drive.phase == Phase.INCH and (sensed.clutch_pedal.travel > 0 or sensed.brake_pedal.travel > 0):
        drive_warned = is_near_limit(machine, estimates, Role.DRIVE, tuning.hot_margin)
    else:
        drive_warned = _is_warned_of(machine, tuning, sensed, supervision.drive, drive)
    return drive_warned or _is_warned_of(machine, tuning, sensed, supervision.pto, shifts.pto)
