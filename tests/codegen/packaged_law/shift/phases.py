from ..timer import debounce
from ..valve.state import Valve
from .state import Phase, Settings, Shift

TICKS = 2


def following(phase: Phase, first: Phase) -> Phase:
    if phase == Phase.IDLE:
        return first
    return Phase.TORQUE if phase != Phase.TORQUE else Phase.IDLE


def update(settings: Settings, shift: Shift, valve: Valve, asked: bool) -> None:
    if debounce(shift.timer, asked and settings.allowed, TICKS):
        phase: Phase = following(shift.phase, settings.first)
        shift.phase = phase
    shift.locked = shift.locked != valve.open
    if not asked:
        shift.locked = False
