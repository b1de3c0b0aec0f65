"""The calibration that a command uses."""

from pathlib import Path

from codegen import Law, Words
from codegen.dcm import with_dcm
from controller.calibration import calibrate
from controller.errors import InputError
from controller.timing import TimingFile, load_timing
from controller.vehicle import Vehicle
from hil.timing_table import table_offsets, with_timing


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
