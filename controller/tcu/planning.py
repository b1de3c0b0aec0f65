"""Planning, a piece each tick: lay the manoeuvre out, pace it, screen it against the limits, and rehearse it."""

from .codes import BOUND_ENERGY, BOUND_JERK, BOUND_NONE, PHASE_PLAN
from .engine import is_held_down
from .geometry import lay_out
from .pace import set_pace
from .plan import ENGAGE, SWAP, WORK_DONE, WORK_FIT, WORK_GEOMETRY, WORK_HEAT, WORK_PACE, WORK_REHEARSE, WORK_SCREEN
from .rehearsal import begin_rehearsal, rehearse
from .schedule import (
    RUNG_COMFORT,
    RUNG_LESS_ENGINE,
    heat_misfit,
    next_rung,
    obstacle,
    reckon_rung,
    rung_misfit,
    take_rung,
)
from .settings import Calibration
from .state import State


def _step_down(cal: Calibration, state: State, bound: int) -> int:
    """If a limit is in the way, try the next rung. Returns the limit if there is none."""
    if bound == BOUND_NONE:
        return bound
    state.plan.bound = bound
    state.plan.work = WORK_SCREEN
    return BOUND_NONE if next_rung(cal, state) else bound


def _screen(cal: Calibration, state: State) -> int:
    """Hold the manoeuvre against the limits by the closed form. Returns the limit that rules it out, or BOUND_NONE."""
    plan = state.plan
    piece = plan.work
    at_leisure = state.phase == PHASE_PLAN  # no torque moves, so the tick has time for more than one piece
    bound = BOUND_NONE
    if piece == WORK_SCREEN:
        bound = obstacle(cal, state)
        if bound != BOUND_NONE:
            plan.bound = bound
            return bound
        take_rung(cal, state)
        plan.work = WORK_HEAT
    if piece == WORK_HEAT or (piece == WORK_SCREEN and at_leisure):
        bound = reckon_rung(state)
        plan.work = WORK_FIT
    if bound == BOUND_NONE and (piece == WORK_FIT or (at_leisure and plan.kind == SWAP)):
        bound = rung_misfit(cal, state)
        if bound == BOUND_NONE:
            begin_rehearsal(cal, state)
            plan.work = WORK_REHEARSE
    return _step_down(cal, state, bound)


def think(cal: Calibration, state: State) -> int:
    """Do the next piece. Returns the limit that rules the manoeuvre out, or BOUND_NONE."""
    plan = state.plan
    if plan.work == WORK_GEOMETRY:
        lay_out(cal, state)
        plan.work = WORK_PACE
    elif plan.work == WORK_PACE:
        set_pace(cal, state)
        if plan.rung == RUNG_COMFORT or plan.kind != ENGAGE:  # an engine that has been slowed for a launch stays so
            downhill = plan.backward_load > 0 and is_held_down(state)  # and so does one that has braked on a slope
            plan.rung = RUNG_LESS_ENGINE if downhill else RUNG_COMFORT
            plan.bound = BOUND_ENERGY if downhill else BOUND_JERK
        plan.work = WORK_SCREEN
    elif plan.work < WORK_REHEARSE:
        return _screen(cal, state)
    elif plan.work == WORK_REHEARSE and rehearse(cal, state):
        plan.work = WORK_DONE
        return _step_down(cal, state, heat_misfit(cal, state, state.rehearsal.on_heat, state.rehearsal.off_heat))
    return BOUND_NONE
