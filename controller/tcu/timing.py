"""Look up the tuned timing of a manoeuvre."""

from .declare import copy_clamped
from .fixed import scale
from .gears import entry_of
from .plan import ENGAGE, SWAP
from .settings import Calibration
from .sizes import LOAD_BANDS, PTO_GROUP, TIMED_SHIFTS
from .state import State

# A gear's three bytes in Calibration.timing_rows
UPSHIFT = 0
DOWNSHIFT = 1
ENGAGEMENT = 2
ROW_BITS = 8
SHARE_BITS = 9
TIME_BITS = 12


def _part(word: int, place: int, bits: int) -> int:
    """One of the numbers packed into a word."""
    return (word >> (place * bits)) & ((1 << bits) - 1)


def _row(cal: Calibration, state: State) -> int:
    """The manoeuvre's row of the table, from 1; 0 if it has none. Skip shifts and the PTO have none."""
    plan = state.plan
    step = abs(plan.gear) - abs(state.drive.engaged)
    if plan.group == PTO_GROUP or not (plan.kind == ENGAGE or (plan.kind == SWAP and abs(step) == 1)):
        return 0
    place = ENGAGEMENT if plan.kind == ENGAGE else (UPSHIFT if step > 0 else DOWNSHIFT)
    return min(_part(cal.timing_rows[entry_of(cal, plan.gear)], place, ROW_BITS), TIMED_SHIFTS)


def choose_timing(cal: Calibration, state: State) -> None:
    """Give the plan its shift's timing for the load that the engine has now, or else the machine's general one."""
    timing = state.plan.timing
    row = _row(cal, state)
    if row <= 0:
        copy_clamped(timing, cal.timing)
        return
    load = scale(state.plan.load, state.plan.step)
    band = 0
    for below in range(LOAD_BANDS - 1):
        band = below + 1 if load >= cal.band_tops[below] else band
    tuned = cal.shift_timing[row - 1]
    timing.ramp_rate = _part(tuned.ramps[band], 0, SHARE_BITS)
    timing.handover_rate = _part(tuned.ramps[band], 1, SHARE_BITS)
    timing.overlap = _part(tuned.ramps[band], 2, SHARE_BITS)
    timing.plateau = _part(tuned.levels[band], 0, SHARE_BITS)
    timing.landing = _part(tuned.levels[band], 1, SHARE_BITS)
    timing.engine_torque = _part(tuned.levels[band], 2, SHARE_BITS)
    timing.ramp_ms = _part(tuned.times, 0, TIME_BITS)
    timing.overlap_ms = _part(tuned.times, 1, TIME_BITS)
    copy_clamped(timing, timing)
