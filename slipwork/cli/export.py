"""`slipwork export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from controller.errors import InputError
from slipwork.cli.options import CalibrationOption, ControllerOption, ForceFlag, JsonFlag, TimingOption, VehicleArgument
from slipwork.cli.output import finish, printable


def export(
    vehicle: VehicleArgument,
    fmu: Annotated[Literal["controller"], typer.Option(help="What the FMU holds.", show_default=False)],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .fmu file to write.", show_default=False)],
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    timing: TimingOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the controller as a co-simulation FMU, for Simulink and the like."""
    from codegen.calibration.words import calibration_words
    from codegen.fmu.archive import fmu_bytes
    from codegen.law import load_law
    from controller.files.outputs import replacing_output
    from slipwork.chosen import chosen_timing, firmware_vehicle

    if out.suffix.lower() != ".fmu":
        raise InputError(f"--out ({out}) must end in .fmu, by which tools know such a file")
    machine, law = firmware_vehicle(vehicle), load_law(controller)
    words = calibration_words(machine, law, chosen_timing(machine, timing), calibration)
    archive = fmu_bytes(law, words, machine)
    with replacing_output(out, force=force) as scratch:
        scratch.write_bytes(archive)
    finish({"fmu": out.absolute(), "law_digest": law.digest}, as_json, lambda: print(printable(str(out))))
