"""`slipwork generate`."""

from pathlib import Path
from typing import Annotated

import typer

from slipwork.cli.options import CalibrationOption, ControllerOption, ForceFlag, JsonFlag, TimingOption, VehicleArgument
from slipwork.cli.output import finish, printable


def generate(
    vehicle: VehicleArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.", show_default=False)],
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    timing: TimingOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the controller's C, its calibration, an A2L and a DBC."""
    from codegen.c.files import SOURCES
    from codegen.calibration.words import calibration_words
    from codegen.firmware.generate import A2L, DBC, generated_files
    from codegen.law import load_law
    from controller.files.write import write_folder
    from slipwork.chosen import chosen_timing, chosen_vehicle

    machine, law = chosen_vehicle(vehicle), load_law(controller)
    words = calibration_words(machine, law, chosen_timing(machine, timing), calibration)
    written = write_folder(out, generated_files(law, words, machine.name), force=force)
    folder = out.absolute()
    summary = {
        "sources": [folder / name for name in SOURCES],
        "include_dirs": [folder],
        "a2l": folder / A2L,
        "dbc": folder / DBC,
        "law_digest": law.digest,
    }
    finish(summary, as_json, lambda: print(*(printable(str(path)) for path in written), sep="\n"))
