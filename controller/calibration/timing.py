"""The calibration's table of tuned timings, packed as `controller.tcu.timing` reads it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from controller.tcu.timing import ROW_BITS, SHARE_BITS, TIME_BITS
from controller.timing import Paces, TimedShift
from controller.vehicle import Vehicle

TABLE = ("timing_rows[", "shift_timing[")  # how the paths of its words begin


def timing_table(vehicle: Vehicle, timings: Mapping[TimedShift, Paces]) -> dict[str, int]:
    """The words in use, by path; the others are 0. Shifts that have the same timing share a row."""
    words: dict[str, int] = defaultdict(int)
    rows: dict[Paces, int] = {}
    for shift, paces in timings.items():
        row = rows.setdefault(paces, len(rows))
        words[f"timing_rows[{vehicle.gears.index(shift.gear)}]"] |= (row + 1) << ROW_BITS * shift.way
    for paces, row in rows.items():
        words[f"shift_timing[{row}].times"] = _packed((paces[0].ramp_ms, paces[0].overlap_ms), TIME_BITS)
        for band, pace in enumerate(paces):
            ramps, levels = (
                (pace.ramp_rate, pace.handover_rate, pace.overlap),
                (pace.plateau, pace.landing, pace.engine_torque),
            )
            words[f"shift_timing[{row}].ramps[{band}]"] = _packed(ramps, SHARE_BITS)
            words[f"shift_timing[{row}].levels[{band}]"] = _packed(levels, SHARE_BITS)
    return words


def _packed(numbers: Iterable[int], bits: int) -> int:
    return sum(number << bits * place for place, number in enumerate(numbers))
