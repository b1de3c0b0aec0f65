"""The tuned timings within a law's flat calibration."""

from codegen import Law, Words
from controller.calibration import calibrate
from controller.errors import InputError
from controller.timing import TimingFile
from controller.vehicle import Vehicle


def table_offsets(law: Law) -> list[int]:
    layout = law.layout("Calibration")
    if "timing_rows[0]" not in layout or "shift_timing[0].times" not in layout:
        raise InputError(f"{law.folder}: has no timing_rows and shift_timing in its Calibration, so it takes no timing")
    return [word.offset for word in layout if word.path.startswith(("timing_rows[", "shift_timing["))]


def with_timing(law: Law, calibration: Words, vehicle: Vehicle, timing: TimingFile) -> Words:
    """The same calibration, with this timing in place of any that it had."""
    table, words = table_offsets(law), calibration.copy()
    words[table] = law.flatten(calibrate(vehicle, timing))[table]
    return words
