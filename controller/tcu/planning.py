"""Planning, a piece each tick: lay the manoeuvre out, pace it, screen it against the limits, and rehearse it."""

from .codes import BOUND_JERK, BOUND_NONE
from .geometry import lay_out
from .pace import set_pace
from .plan import ENGAGE, WORK_DONE, WORK_GEOMETRY, WORK_PACE, WORK_REHEARSE, WORK_SCREEN
from .rehearsal import begin_rehearsal, rehearse
from .schedule import RUNG_COMFORT, heat_misfit, next_rung, obstacle, try_rung
from .settings import Calibration
from .state import State


def _step_down(cal: Calibration, state: State, bound: int) -> int:
    """A limit is in the way: try the next rung. Returns the limit if there is none."""
    state.plan.bound = bound
    state.plan.work = WORK_SCREEN
    return BOUND_NONE if next_rung(cal, state) else bound


def think(cal: Calibration, state: State) -> int:
    """Do the next piece. Returns the limit that rules the manoeuvre out, or BOUND_NONE."""
    plan = state.plan
    bound = BOUND_NONE
    if plan.work == WORK_GEOMETRY:
        lay_out(cal, state)
        plan.work = WORK_PACE
    elif plan.work == WORK_PACE:
        set_pace(cal, state)
        if plan.rung == RUNG_COMFORT or plan.kind != ENGAGE:  # an engine that has been slowed for a launch stays so
            plan.rung = RUNG_COMFORT
            plan.bound = BOUND_JERK
        plan.work = WORK_SCREEN
    elif plan.work == WORK_SCREEN:
        bound = obstacle(cal, state)
        if bound != BOUND_NONE:
            plan.bound = bound
            return bound
        bound = try_rung(cal, state)
        if bound == BOUND_NONE:
            begin_rehearsal(cal, state)
            plan.work = WORK_REHEARSE
    elif plan.work == WORK_REHEARSE and rehearse(cal, state):
        bound = heat_misfit(cal, state, state.rehearsal.on_heat, state.rehearsal.off_heat)
        plan.work = WORK_DONE
    return _step_down(cal, state, bound) if bound != BOUND_NONE else BOUND_NONE
