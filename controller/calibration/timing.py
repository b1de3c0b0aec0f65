"""The calibration's table of tuned timings, packed as `controller.tcu.timing` reads it."""

from collections.abc import Iterable

from controller.tcu.settings import Calibration
from controller.tcu.timing import ROW_BITS, SHARE_BITS, TIME_BITS
from controller.timing import Paces, TimingFile
from controller.vehicle import Vehicle


def _packed(numbers: Iterable[int], bits: int) -> int:
    return sum(number << bits * place for place, number in enumerate(numbers))


def packed_row(paces: Paces) -> tuple[list[int], list[int], int]:
    """A `ShiftTiming`'s ramps, levels and times."""
    return (
        [_packed((pace.ramp_rate, pace.handover_rate, pace.overlap), SHARE_BITS) for pace in paces],
        [_packed((pace.plateau, pace.landing, pace.engine_torque), SHARE_BITS) for pace in paces],
        _packed((paces[0].ramp_ms, paces[0].overlap_ms), TIME_BITS),
    )


def calibrate_timing(vehicle: Vehicle, timing: TimingFile, cal: Calibration) -> None:
    """Shifts that have the same timing share a row."""
    rows: dict[Paces, int] = {}
    for shift, paces in timing.paces_for(vehicle).items():
        row = rows.setdefault(paces, len(rows) + 1)
        cal.timing_rows[vehicle.gears.index(shift.gear)] |= row << ROW_BITS * shift.way
        tuned = cal.shift_timing[row - 1]
        tuned.ramps, tuned.levels, tuned.times = packed_row(paces)
