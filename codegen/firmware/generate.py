"""All that `slipwork generate` writes."""

from codegen.c.files import c_files
from codegen.calibration.a2l import a2l_text
from codegen.can.dbc import dbc_text
from codegen.law import Law, Words

A2L = "tcu.a2l"
DBC = "tcu.dbc"


def generated_files(law: Law, calibration: Words, vehicle_name: str) -> dict[str, str]:
    return c_files(law, calibration, vehicle_name) | {A2L: a2l_text(law, vehicle_name), DBC: dbc_text()}
