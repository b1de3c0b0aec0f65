from ..declare import clear, look_up
from ..fixed import clamp
from ..shift.state import Phase, Shift
from ..timer import LONGEST, debounce
from .state import Settings, Valve

TICKS = LONGEST // 30


def update(settings: Settings, valve: Valve, shift: Shift, temperature: int) -> None:
    valve.open = debounce(valve.timer, shift.phase != Phase.IDLE, TICKS)
    valve.flow = look_up(settings.flow, temperature)
    index = clamp(int(shift.phase), 0, int(Phase.TORQUE))
    valve.visits[index] = min(valve.visits[index] + 1, LONGEST, 9)
    if shift.locked:
        clear(valve.timer)
