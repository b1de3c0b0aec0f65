"""The vehicle and the calibration that a command uses."""

import os
from pathlib import Path

from codegen import Law, Words
from codegen.dcm import with_dcm
from controller.calibration import calibrate
from controller.errors import InputError
from controller.timing import TimingFile, load_timing
from controller.vehicle import Vehicle, load_vehicle
from hil.timing_table import table_offsets, with_timing


def chosen_vehicle(place: str | os.PathLike[str]) -> Vehicle:
    """A vehicle whose values the controller's integers can hold."""
    vehicle = load_vehicle(place)
    try:
        calibrate(vehicle)
    except InputError as error:
        raise error.within(os.fspath(place)) from None
    return vehicle


def chosen_timing(vehicle: Vehicle, path: Path | None) -> TimingFile | None:
    return load_timing(path, vehicle) if path else None


def chosen_calibration(vehicle: Vehicle, law: Law, dcm: Path | None = None, timing: TimingFile | None = None) -> Words:
    """What follows from the vehicle file, with the values of a DCM file and of a timing file laid over it."""
    words = with_dcm(law, law.flatten(calibrate(vehicle)), vehicle.name, dcm)
    if timing is None:
        return words
    tuned = with_timing(law, words, vehicle, timing)
    if words[table_offsets(law)].any() and (words != tuned).any():
        raise InputError(f"{dcm}: has shift timings that differ from the timing file's; leave out one of the two")
    return tuned


def overrides(vehicle: Vehicle, law: Law, timing: TimingFile | None, calibration: Words) -> dict[str, float]:
    """The values that a DCM has changed in this calibration, by path, each in its unit."""
    plain = chosen_calibration(vehicle, law, None, timing)
    changed = (word for word in law.layout("Calibration") if calibration[word.offset] != plain[word.offset])
    return {word.path: int(calibration[word.offset]) / word.counts_per_unit for word in changed}
