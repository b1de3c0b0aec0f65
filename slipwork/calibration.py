"""The calibration that a command uses."""

from pathlib import Path

from codegen import Law, Words
from codegen.dcm import with_dcm
from controller.calibration import calibrate
from controller.vehicle import Vehicle


def chosen_calibration(vehicle: Vehicle, law: Law, dcm: Path | None = None) -> Words:
    """What follows from the vehicle file, with the values of a DCM file laid over it."""
    return with_dcm(law, law.flatten(calibrate(vehicle)), vehicle.name, dcm)
