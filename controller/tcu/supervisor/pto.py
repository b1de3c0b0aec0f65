"""The order for the PTO."""

from ..codes import Bound, Phase
from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..fixed import scale
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..planning.records import Planning
from ..selection.records import Selection
from ..shift.records import Shift
from ..sizes import NEUTRAL
from .guards import is_near_limit, threatens_stall
from .orders import account_for, follow_choice, give, open_now
from .permission import is_broken, react_to_fault, what_bars
from .records import Action, Order, SupervisorTuning


def supervise_pto(
    machine: Machine,
    tuning: SupervisorTuning,
    order: Order,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    selection: Selection,
    planning: Planning,
    pto: Shift,
) -> None:
    barred = what_bars(order, diagnosis)
    slipping = pto.phase != Phase.IDLE and not pto.urgent
    burns = slipping and is_near_limit(machine, estimates, Role.PTO, tuning.stop_margin)
    if burns or (pto.gear != NEUTRAL and sensed.pto_speed > scale(machine.pto_max_speed, tuning.implement_margin)):
        order.pause_ms = tuning.retry_ms
        open_now(order, pto)
    elif barred != Bound.NONE:
        open_now(order, pto)
    elif is_broken(machine, diagnosis, pto, Role.PTO):
        react_to_fault(machine, order, diagnosis, pto, Role.PTO)
    elif sensed.pto.position == 0 and pto.phase != Phase.IDLE:
        give(order, Action.OPEN, pto.gear)
    else:
        follow_choice(machine, order, selection.pto.gear, pto, planning.pto)
        if pto.gear != NEUTRAL and pto.phase == Phase.IDLE and threatens_stall(machine, tuning, sensed, estimates):
            give(order, Action.SLIP, pto.gear)
    account_for(order, selection.pto, barred, pto, planning.pto, machine.tick_ms)
