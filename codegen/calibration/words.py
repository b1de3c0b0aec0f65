"""The law's flat calibration. Every command, campaign and tuning gets it from here."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from codegen.calibration.dcm import with_dcm
from codegen.law import Law, Words
from controller.calibration import calibrate
from controller.calibration.timing import TABLE, timing_table
from controller.errors import InputError
from controller.timing import Paces, TimedShift, TimingFile
from controller.vehicle import Vehicle

_SERIES_TABLES = ("group_count", "launch_group", "gear_clutches[0]", "clutch[0].group")


def calibration_words(vehicle: Vehicle, law: Law, timing: TimingFile | None = None, dcm: Path | None = None) -> Words:
    """What follows from the vehicle file, with the values of a DCM file and of a timing file laid over it."""
    words = with_dcm(law, _derived(vehicle, law), vehicle.name, dcm)
    if timing is None:
        return words
    tuned = with_timing(law, words, vehicle, timing)
    if words[timing_offsets(law)].any() and (words != tuned).any():
        raise InputError(f"{dcm}: has shift timings that differ from the timing file's; leave out one of the two")
    return tuned


def _derived(vehicle: Vehicle, law: Law) -> Words:
    """A law with none of the shipped one's tables of groups is no copy of it, and keeps its own defaults."""
    layout = law.layout("Calibration")
    return law.flatten(calibrate(vehicle)) if any(path in layout for path in _SERIES_TABLES) else _defaults(law)


def _defaults(law: Law) -> Words:
    return np.array([word.default for word in law.layout("Calibration")], dtype=np.int32)


@lru_cache(maxsize=4)
def timing_offsets(law: Law) -> NDArray[np.intp]:
    layout = law.layout("Calibration")
    if "timing_rows[0]" not in layout or "shift_timing[0].times" not in layout:
        raise InputError(f"{law.folder}: has no timing_rows and shift_timing in its Calibration, so it takes no timing")
    return np.array([word.offset for word in layout if word.path.startswith(TABLE)])


def with_timing(law: Law, calibration: Words, vehicle: Vehicle, timing: TimingFile) -> Words:
    """The same calibration, with this timing in place of any that it had."""
    return with_paces(law, calibration, vehicle, timing.paces_for(vehicle))


def with_paces(law: Law, calibration: Words, vehicle: Vehicle, paces: Mapping[TimedShift, Paces]) -> Words:
    """The same for a timing that has no file, such as a candidate of a tuning."""
    words, layout = calibration.copy(), law.layout("Calibration")
    words[timing_offsets(law)] = 0
    for path, counts in timing_table(vehicle, paces).items():
        words[layout[path].offset] = counts
    return words


def overrides(vehicle: Vehicle, law: Law, timing: TimingFile | None, calibration: Words) -> dict[str, float]:
    """The values that a DCM has changed in this calibration, by path, each in its unit."""
    plain = calibration_words(vehicle, law, timing)
    changed = (word for word in law.layout("Calibration") if calibration[word.offset] != plain[word.offset])
    return {word.path: int(calibration[word.offset]) / word.counts_per_unit for word in changed}


def with_overrides(law: Law, calibration: Words, values: Mapping[str, float]) -> Words:
    """What `overrides` gave, carried over to a law that may have another layout and other scales."""
    words, layout = calibration.copy(), law.layout("Calibration")
    for path, value in values.items():
        counts = value * layout[path].counts_per_unit
        if not layout[path].low - 0.5 < counts < layout[path].high + 0.5:
            raise InputError(f"{law.folder}: has no room for the campaign's {path} ({value:g}); widen its range")
        words[layout[path].offset] = round(counts)
    return words
