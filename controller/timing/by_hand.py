"""One shift's timing, set by hand on top of whatever a timing file has."""

from collections.abc import Mapping
from contextlib import suppress

from controller.errors import InputError
from controller.files.mistakes import shown
from controller.tcu.sizes import LOAD_BANDS
from controller.timing.model import ENGAGEMENT, Pace, Paces, TimedShift, TimingFile, fixed_pace, timed_shift
from controller.vehicle import Vehicle

UNTOUCHED: Paces = (Pace(),) * LOAD_BANDS


def name_of(vehicle: Vehicle, shift: TimedShift) -> str:
    """As a timing file spells it."""
    gear, way = shift
    if way == ENGAGEMENT:
        return f"N:{gear.name}"
    near = (old for old in vehicle.gears if abs(old.number - gear.number) == 1)
    return next(name for old in near if timed_shift(vehicle, name := f"{old.name}:{gear.name}") == shift)


def timing_of(vehicle: Vehicle, paces: Mapping[TimedShift, Paces]) -> TimingFile:
    return TimingFile.of(vehicle, {(name_of(vehicle, shift),): bands for shift, bands in paces.items()})


def with_fixed_times(
    vehicle: Vehicle, timing: TimingFile | None, shift: str, ramp_ms: int | None, overlap_ms: int | None
) -> TimingFile | None:
    """The shift keeps the file's other values. With no t_n, the offgoing clutch lets go as the ramp ends."""
    if ramp_ms is None and overlap_ms is None:
        return timing
    if ramp_ms is None:
        raise InputError("--overlap-ms is a time on a fixed ramp; give --ramp-ms too")
    try:
        timed = timed_shift(vehicle, shift)
    except InputError as error:
        raise error.within(f"--ramp-ms for {shown(shift)}") from None
    paces = timing.paces_for(vehicle) if timing else {}
    overlap_ms = overlap_ms if overlap_ms is not None else 0 if timed.way == ENGAGEMENT else ramp_ms
    paces[timed] = tuple(fixed_pace(pace, ramp_ms, overlap_ms) for pace in paces.get(timed, UNTOUCHED))
    return timing_of(vehicle, paces)


def fixed_times(vehicle: Vehicle, timing: TimingFile | None, shift: str) -> Pace | None:
    """The shift's pace, if that fixes its times."""
    with suppress(InputError):
        if timing and (pace := timing.paces_for(vehicle).get(timed_shift(vehicle, shift), UNTOUCHED)[0]).ramp_ms:
            return pace
    return None
