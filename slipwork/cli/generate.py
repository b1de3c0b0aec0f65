"""`slipwork generate`."""

from pathlib import Path
from typing import Annotated

import typer

from slipwork.cli.options import CalibrationOption, ControllerOption, ForceFlag, JsonFlag, TimingOption, VehicleArgument
from slipwork.cli.output import finish, printable

NAME_HELP = "Call the calibration tcu_calibration_NAME, so that one program can hold several vehicles."


def generate(
    vehicle: VehicleArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.", show_default=False)],
    name: Annotated[str, typer.Option("--name", metavar="NAME", help=NAME_HELP, show_default=False)] = "",
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    timing: TimingOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the controller's C, its calibration, an A2L and a DBC."""
    from codegen.c.files import calibration_symbol, sources_in
    from codegen.calibration.words import calibration_words
    from codegen.firmware.generate import DBC, a2l_name, generated_files, is_of_a_component, refuse_folder_of
    from codegen.law import load_law
    from controller.files.write import write_folder
    from slipwork.chosen import chosen_timing, firmware_vehicle

    if not force:
        refuse_folder_of("build", out)
    symbol = calibration_symbol(name)
    machine, law = firmware_vehicle(vehicle), load_law(controller)
    words = calibration_words(machine, law, chosen_timing(machine, timing), calibration)
    written = write_folder(out, generated_files(law, words, machine, name), force=force, owns=is_of_a_component)
    folder = out.absolute()
    summary = {
        "sources": [folder / source for source in (*sources_in(law.c_files), f"{symbol}.c")],
        "include_dirs": [folder],
        "a2l": folder / a2l_name(name),
        "dbc": folder / DBC,
        "law_digest": law.digest,
    }
    finish(summary, as_json, lambda: print(*(printable(str(path)) for path in written), sep="\n"))
