"""The calibration's table of tuned timings."""

from collections.abc import Mapping

from controller.calibration.gears import slot_of
from controller.timing import Paces, TimedShift
from controller.vehicle import Vehicle

TABLE = "planning.timings"
ROW_NUMBERS = tuple(f"{TABLE}.{way}_row" for way in ("upshift", "downshift", "engagement"))  # by a TimedShift's way
PARTS = (*ROW_NUMBERS, f"{TABLE}.row[")  # how the paths of its words begin


def timing_table(vehicle: Vehicle, timings: Mapping[TimedShift, Paces]) -> dict[str, int]:
    """The words in use, by path; the others keep their defaults. Shifts that have the same timing share a row."""
    words: dict[str, int] = {}
    rows: dict[Paces, int] = {}
    for shift, paces in timings.items():
        words[f"{ROW_NUMBERS[shift.way]}[{slot_of(vehicle, shift.gear)}]"] = 1 + rows.setdefault(paces, len(rows))
    for paces, row in rows.items():
        for band, pace in enumerate(paces):
            words |= {f"{TABLE}.row[{row}].band[{band}].{name}": value for name, value in pace._asdict().items()}
    return words
