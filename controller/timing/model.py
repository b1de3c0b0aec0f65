"""The timing file's tables, and the vehicle that they must fit."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field

from controller.errors import InputError
from controller.files.document import load_document, validate
from controller.files.mistakes import refuse, shown
from controller.files.sections import ANY_CASE, NUMERIC, Name, Section, between
from controller.tcu.sizes import LOAD_BANDS, MAX_GEARS, TIMED_SHIFTS
from controller.timing.fingerprint import PATTERN, differences, fingerprint
from controller.vehicle import Gear, Vehicle
from controller.vehicle.layout import NEUTRAL

FORMAT = 1
BAND_TOPS = (0.1, 0.35, 0.6)  # of rated torque
LONGEST_MS = 4095
UPSHIFT, DOWNSHIFT, ENGAGEMENT = range(3)


class Pace(NamedTuple):
    """One shift in one load band: the law's `Timing`. The defaults are the untuned controller."""

    ramp_rate: int = 100
    handover_rate: int = 100
    overlap: int = 100
    plateau: int = 100
    landing: int = 100
    engine_torque: int = 100
    ramp_ms: int = 0
    overlap_ms: int = 0


Paces = tuple[Pace, ...]  # one for each load band, lightest first
PERCENT_KEYS = {name: f"{name}_percent" for name in Pace._fields[:6]}


class TimedShift(NamedTuple):
    """How the controller finds a timing: by the gear that it goes to, and the way that it gets there."""

    gear: Gear
    way: int  # UPSHIFT, DOWNSHIFT or ENGAGEMENT


def timed_shift(vehicle: Vehicle, name: str) -> TimedShift:
    """Of F3:F4, or of N:F3, which stands for every launch and reversal into F3."""
    ends = [end.strip() for end in name.split(":")]
    if ends[0].upper() == "PTO" or ends[-1].upper() == NEUTRAL:
        raise InputError("the PTO and shifts to neutral have no timing of their own")
    if len(ends) != 2 or not all(ends):
        raise InputError("must be FROM:TO, such as F3:F4 or N:F3")
    new = vehicle.gear(ends[1])
    old = 0 if ends[0].upper() == NEUTRAL else vehicle.gear(ends[0]).number
    if old * new.number <= 0:
        return TimedShift(new, ENGAGEMENT)
    if abs(new.number - old) != 1:
        raise InputError("only shifts between adjacent gears, launches and reversals have a timing of their own")
    return TimedShift(new, UPSHIFT if abs(new.number) > abs(old) else DOWNSHIFT)


def fixed_pace(pace: Pace, ramp_ms: int, overlap_ms: int) -> Pace:
    """Fixed times take the place of the two rates."""
    return pace._replace(ramp_rate=100, handover_rate=100, ramp_ms=ramp_ms, overlap_ms=overlap_ms)


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _for_each_band(values: tuple[int, ...]) -> tuple[int, ...]:
    if len(values) not in (1, LOAD_BANDS):
        raise InputError(f"has {len(values)} values; give one for each of the {LOAD_BANDS} load bands, or one for all")
    return values * (LOAD_BANDS // len(values))


def _well_formed(text: str) -> str:
    if not re.fullmatch(PATTERN, text):
        raise InputError(f"({shown(text)}) is damaged; restore it, or remove the line")
    return text


_LISTED, _BANDED = BeforeValidator(_as_list), AfterValidator(_for_each_band)
_Share = Annotated[tuple[Annotated[int, between(10, 400)], ...], _LISTED, _BANDED]
_UNTUNED = (100,) * LOAD_BANDS


class TimingEntry(Section):
    """Percentages of what the controller would choose by itself: one for each load band, or one for all."""

    shifts: Annotated[tuple[Name, ...], Field(min_length=1, max_length=3 * MAX_GEARS), _LISTED]
    """Such as F3:F4. N:F3 stands for every launch and reversal into F3."""
    ramp_rate_percent: _Share = _UNTUNED
    handover_rate_percent: _Share = _UNTUNED
    overlap_percent: Annotated[tuple[Annotated[int, between(0, 400)], ...], _LISTED, _BANDED] = _UNTUNED
    plateau_percent: _Share = _UNTUNED
    landing_percent: _Share = _UNTUNED
    engine_torque_percent: Annotated[tuple[Annotated[int, between(0, 150)], ...], _LISTED, _BANDED] = _UNTUNED
    ramp_ms: Annotated[int, between(1, LONGEST_MS)] | None = None
    """A fixed t_m, whatever the load."""
    overlap_ms: Annotated[int, between(0, LONGEST_MS)] | None = None
    """The fixed t_n that goes with it."""

    def rules(self) -> Iterable[Iterable[str]]:
        return (self._fixed_time_problems(),)

    def _fixed_time_problems(self) -> Iterator[str]:
        if (self.ramp_ms is None) != (self.overlap_ms is None):
            yield "has only one of ramp_ms and overlap_ms; give both, or neither"
        for key in ("ramp_rate_percent", "handover_rate_percent"):
            if self.ramp_ms is not None and getattr(self, key) != _UNTUNED:
                yield f".{key} would have no effect beside ramp_ms; keep one"

    @property
    def paces(self) -> Paces:
        bands = zip(*(getattr(self, key) for key in PERCENT_KEYS.values()), strict=True)
        return tuple(Pace._make((*band, self.ramp_ms or 0, self.overlap_ms or 0)) for band in bands)


class TimingFile(Section):
    """A shift that it does not list is left to the controller."""

    format: Annotated[Literal[1], NUMERIC]
    """The version of this file format."""
    vehicle: Name = "another vehicle"
    """The name of the vehicle, for the reader."""
    fingerprint: Annotated[str, AfterValidator(_well_formed), ANY_CASE] | None = None
    """Of the values in that vehicle's file. Without one, the file is taken for any vehicle that has its shifts."""
    timing: Annotated[tuple[TimingEntry, ...], Field(max_length=3 * MAX_GEARS)] = ()

    @classmethod
    def of(cls, vehicle: Vehicle, paces: Mapping[tuple[str, ...], Sequence[Pace]]) -> Self:
        """With these paces for each group of shifts."""
        entries = []
        for shifts, bands in paces.items():
            entry: dict[str, Any] = {key: [getattr(p, name) for p in bands] for name, key in PERCENT_KEYS.items()}
            if bands[0].ramp_ms:
                entry |= {"ramp_ms": bands[0].ramp_ms, "overlap_ms": bands[0].overlap_ms}
            entries.append({"shifts": shifts} | entry)
        head = {"format": FORMAT, "vehicle": vehicle.name, "fingerprint": fingerprint(vehicle)}
        return validate(cls, head | {"timing": entries})

    def paces_for(self, vehicle: Vehicle) -> dict[TimedShift, Paces]:
        """Raises an `InputError` unless the file fits this vehicle."""
        if self.fingerprint and (differing := differences(self.fingerprint, own := fingerprint(vehicle))):
            raise InputError(
                f"was made for {shown(self.vehicle)}, and this vehicle differs in its {', '.join(differing)}; "
                f'tune this one, or to try the timing on it all the same, write fingerprint = "{own}"'
            )
        found: dict[TimedShift, Paces] = {}
        first: dict[TimedShift, str] = {}
        problems: list[str] = []
        for number, entry in enumerate(self.timing, 1):
            for name in entry.shifts:
                where = f"timing[{number}].shifts: {shown(name)}"
                try:
                    shift = timed_shift(vehicle, name)
                except InputError as error:
                    problems += error.within(where).problems
                    continue
                if shift in found:
                    problems.append(f"{where} has a timing already, as {first[shift]}; keep one")
                found[shift], first[shift] = entry.paces, f"{shown(name)} in timing[{number}]"
        if (rows := len(set(found.values()))) > TIMED_SHIFTS:
            problems.append(f"has {rows} different timings; the controller holds {TIMED_SHIFTS}, so let shifts share")
        refuse(problems)
        return found


def load_timing(path: Path, vehicle: Vehicle) -> TimingFile:
    timing = load_document(path, TimingFile)
    try:
        timing.paces_for(vehicle)
    except InputError as error:
        raise error.within(path) from None
    return timing
