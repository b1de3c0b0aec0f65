"""The cases that the tests of several methods start from."""

import csv
from pathlib import Path

from hypothesis import settings

from slipwork.calc import ShiftCase

seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)

SHIFT = ShiftCase(
    nominal_torque_nm=500,
    reserve=2,
    adaptability=1.2,
    load=0.5,
    engine_inertia_kgm2=2,
    driven_inertia_kgm2=3,
    speed_rad_s=200,
    ratio_step=0.8,
    ramp_s=0.8,
)


def reference_rows(name):
    return list(csv.DictReader((Path(__file__).parent / "reference" / f"{name}.csv").read_text().splitlines()))
