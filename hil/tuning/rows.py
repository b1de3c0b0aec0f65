"""What there is to tune: a row for each shift, and in it a cell for each load band."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from controller.errors import InputError, note
from controller.files.mistakes import shown
from controller.tcu.sizes import LOAD_BANDS, TIMED_SHIFTS
from controller.timing import BAND_TOPS, Pace, Paces, timed_shift
from controller.timing.model import ENGAGEMENT
from controller.timing.text import BAND_NAMES
from controller.vehicle import Gear, Vehicle
from controller.vehicle.kinematics import swapped

UNTUNED = Pace()


@dataclass(frozen=True)
class Row:
    """Shifts that share a timing: one, or one and its mirror image in reverse."""

    shifts: tuple[str, ...]
    way: int
    swaps: int  # how many elements it swaps

    @property
    def engages(self) -> bool:
        return self.way == ENGAGEMENT


Timing = Mapping[Row, Paces]


@dataclass(frozen=True)
class Cell:
    """One search. That of the fixed ramp has no band: its one timing serves every load."""

    row: Row
    band: int | None

    def within(self, timing: Timing, pace: Pace) -> Timing:
        """That timing, with this pace in this cell."""
        bands = enumerate(timing.get(self.row, (UNTUNED,) * LOAD_BANDS))
        return {**timing, self.row: tuple(pace if self.band in (None, band) else old for band, old in bands)}

    def __str__(self) -> str:
        return self.row.shifts[0] + ("" if self.band is None else f" at load {BAND_NAMES[self.band]}")


def band_ends(band: int) -> tuple[float, float]:
    ends = (-math.inf, *BAND_TOPS, math.inf)
    return ends[band], ends[band + 1]


def shift_name(vehicle: Vehicle, name: str) -> str | None:
    """What a row calls this shift: N:R3 for F3:R3. None if it has no timing of its own."""
    try:
        gear, way = timed_shift(vehicle, name)
    except InputError:
        return None
    return f"{'N' if way == ENGAGEMENT else vehicle.gear(name.partition(':')[0]).name}:{gear.name}"


def rows_to_tune(vehicle: Vehicle, only: list[str]) -> list[Row]:
    """These shifts, or else all that the controller's table has room for."""
    shifts = [_ends(vehicle, name) for name in only] or _every_shift(vehicle)
    alike: dict[object, list[tuple[Gear | None, Gear]]] = {}
    for old, new in dict.fromkeys(shifts):
        mirror = [(abs(gear.number), f"{abs(gear.ratio):.6g}", _packs(vehicle, gear)) for gear in (old, new) if gear]
        alike.setdefault(repr(mirror), []).append((old, new))
    rows = [_row(vehicle, group) for group in alike.values()]
    if left_out := [name for row in rows[TIMED_SHIFTS:] for name in row.shifts]:
        note(f"the controller holds {TIMED_SHIFTS} timings, so these shifts stay untuned: {', '.join(left_out)}")
    return rows[:TIMED_SHIFTS]


def _packs(vehicle: Vehicle, gear: Gear) -> list[object]:
    return [(vehicle.clutches[index].pack_name, vehicle.clutches[index].shaft) for index in gear.clutches]


def _ends(vehicle: Vehicle, name: str) -> tuple[Gear | None, Gear]:
    try:
        gear, way = timed_shift(vehicle, name)
    except InputError as error:
        raise error.within(f"shift {shown(name)}") from None
    return None if way == ENGAGEMENT else vehicle.gear(name.partition(":")[0]), gear


def _every_shift(vehicle: Vehicle) -> list[tuple[Gear | None, Gear]]:
    """Those that matter most come first: forward before reverse, and shifts before engagements."""
    shifts: list[tuple[Gear | None, Gear]] = []
    for sign in (1, -1):
        gears = [gear for gear in vehicle.gears if sign * gear.number > 0]
        shifts += [shift for low, high in pairwise(gears) for shift in ((low, high), (high, low))]
        shifts += [(None, gear) for gear in gears if vehicle.layout.launch_clutch(gear)]
    return shifts


def _row(vehicle: Vehicle, group: list[tuple[Gear | None, Gear]]) -> Row:
    names = tuple(f"{old.name if old else 'N'}:{new.name}" for old, new in group)
    old, new = group[0]
    swaps = max(map(len, swapped(old, new))) if old else 1
    return Row(names, timed_shift(vehicle, names[0]).way, swaps)
