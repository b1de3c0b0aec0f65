"""Raising a fault, and which gears the faults have left."""

from .fixed import clamp
from .gears import clutch_of
from .settings import Calibration
from .sizes import MAX_CLUTCHES
from .state import State


def raise_fault(state: State, fault: int, place: int) -> None:
    """Store a fault's code, and the clutch or sensor that it first concerned."""
    health = state.health
    if (health.faults >> fault) & 1 == 0:
        health.faults = (health.faults | (1 << fault)) & 65535
        health.history = (health.history | health.faults) & 65535
        health.place[fault] = clamp(place, 0, MAX_CLUTCHES)
        state.unsaved = 1


def step_down(state: State, mode: int) -> None:
    """Go to this mode until the next reset, unless the present one is worse."""
    health = state.health
    health.lasting_mode = max(health.lasting_mode, mode)
    health.mode = max(health.mode, mode)


def is_barred(state: State, clutch: int) -> bool:
    """True for a clutch that has failed, or that would fight one which is stuck."""
    return (state.health.barred >> clutch) & 1 == 1


def is_usable(cal: Calibration, state: State, gear: int) -> bool:
    """True if no clutch of this gear is barred."""
    if state.health.barred != 0:
        for group in range(cal.group_count):
            if is_barred(state, clutch_of(cal, gear, group)):
                return False
    return True
