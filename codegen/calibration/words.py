"""The law's flat calibration. Every command, campaign and tuning gets it from here."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from codegen.calibration.dcm import release_0_1, with_dcm
from codegen.calibration.slots import Slots, has_machine_tables
from codegen.law import Law, Words
from controller.calibration import calibrate
from controller.calibration.timing import PARTS, ROW_NUMBERS, timing_table
from controller.errors import InputError, note
from controller.timing import Paces, TimedShift, TimingFile
from controller.vehicle import Vehicle


def calibration_words(vehicle: Vehicle, law: Law, timing: TimingFile | None = None, dcm: Path | None = None) -> Words:
    """What follows from the vehicle file, with the values of a DCM file and of a timing file laid over it."""
    words = with_dcm(law, _derived(vehicle, law), vehicle.name, dcm, slots=Slots.of(law, vehicle))
    if timing is None:
        return words
    tuned = with_timing(law, words, vehicle, timing)
    if (words != _defaults(law))[timing_offsets(law)].any() and (words != tuned).any():
        raise InputError(f"{dcm}: has shift timings that differ from the timing file's; leave out one of the two")
    return tuned


def _derived(vehicle: Vehicle, law: Law) -> Words:
    """A law with none of the shipped one's tables is no copy of it, and keeps its own defaults."""
    if has_machine_tables(law):
        return law.flatten(calibrate(vehicle))
    if release_0_1.is_copy_of_0_1(law):
        raise InputError(
            f"{law.folder}: is a copy of release 0.1's control law, whose tables slipwork no longer works out; take a "
            "new copy with `slipwork init --controller DIR`, and make your edits again in that"
        )
    return _defaults(law).copy()


@lru_cache(maxsize=4)
def _defaults(law: Law) -> Words:
    return np.array([word.default for word in law.layout("Calibration")], dtype=np.int32)


@lru_cache(maxsize=4)
def timing_offsets(law: Law) -> NDArray[np.intp]:
    layout = law.layout("Calibration")
    if f"{ROW_NUMBERS[0]}[0]" not in layout:
        raise InputError(f"{law.folder}: has no {ROW_NUMBERS[0]} in its Calibration, so it takes no timing")
    return np.array([word.offset for word in layout if word.path.startswith(PARTS)])


def with_timing(law: Law, calibration: Words, vehicle: Vehicle, timing: TimingFile) -> Words:
    """The same calibration, with this timing in place of any that it had."""
    return with_paces(law, calibration, vehicle, timing.paces_for(vehicle))


def with_paces(law: Law, calibration: Words, vehicle: Vehicle, paces: Mapping[TimedShift, Paces]) -> Words:
    """The same for a timing that has no file, such as a candidate of a tuning."""
    words, layout = calibration.copy(), law.layout("Calibration")
    words[timing_offsets(law)] = _defaults(law)[timing_offsets(law)]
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
    if has_machine_tables(law):
        old = {path: value for path, value in values.items() if path in release_0_1.WORDS and path not in layout}
        renamed, gone = release_0_1.converted(law, old)
        values = {path: value for path, value in values.items() if path not in old} | renamed
        if gone:
            note(f"{law.folder}: no longer has these values of the campaign, so they are left out: {', '.join(gone)}")
    for path, value in values.items():
        counts = value * layout[path].counts_per_unit
        if not layout[path].low - 0.5 < counts < layout[path].high + 0.5:
            raise InputError(f"{law.folder}: has no room for the campaign's {path} ({value:g}); widen its range")
        words[layout[path].offset] = round(counts)
    return words
