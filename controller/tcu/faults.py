"""Raising a fault."""

from .fixed import clamp
from .sizes import MAX_CLUTCHES
from .state import State


def raise_fault(state: State, fault: int, place: int) -> None:
    """Store a fault's code, and the clutch or sensor that it concerns."""
    health = state.health
    if (health.faults >> fault) & 1 == 0:
        health.faults = (health.faults | (1 << fault)) & 65535
        health.history = (health.history | health.faults) & 65535
        health.place[fault] = clamp(place, 0, MAX_CLUTCHES)
        state.unsaved = 1
