"""All that `slipwork generate` writes."""

from codegen.c.files import c_files, calibration_files, controller_files
from codegen.calibration.a2l import a2l_text
from codegen.can.dbc import dbc_text
from codegen.fitting import Fitted
from codegen.law import Law, Words

A2L = "tcu.a2l"
DBC = "tcu.dbc"


def machine_files(fitted: Fitted, vehicle_name: str) -> dict[str, str]:
    """CONTROLLER_SOURCES and their headers, with the calibration built in."""
    header = calibration_files(fitted.law, fitted.calibration, vehicle_name)["tcu_calibration.h"]
    return controller_files(fitted.law, built_in=fitted.calibration) | {"tcu_calibration.h": header}


def generated_files(law: Law, calibration: Words, vehicle_name: str) -> dict[str, str]:
    return c_files(law, calibration, vehicle_name) | {A2L: a2l_text(law, vehicle_name), DBC: dbc_text()}
