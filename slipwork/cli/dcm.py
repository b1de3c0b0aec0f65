"""`slipwork dcm`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.errors import InputError
from slipwork.cli.options import CalibrationOption, ControllerOption, ForceFlag, JsonFlag, VehicleArgument
from slipwork.cli.output import finish, print_table, printable

if TYPE_CHECKING:
    from codegen.calibration.dcm import Change

FROM_HELP = "Read it from a running --xcp image: can:INTERFACE:CHANNEL or serial:PORT."
TUNED_HELP = "A value that was tuned, where that cannot be told. A * stands for any text. Repeat it for more."

dcm = typer.Typer(help="Exchange the calibration with calibration tools.", rich_markup_mode=None)


@dcm.command("export")
def export(
    vehicle: VehicleArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The DCM file to write.", show_default=False)],
    source: Annotated[str | None, typer.Option("--from", metavar="LINK", help=FROM_HELP)] = None,
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    tuned: Annotated[list[str] | None, typer.Option(metavar="NAME", help=TUNED_HELP)] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the calibration as a DCM file."""
    from codegen.calibration.dcm import changes, dcm_text, with_dcm, with_pages
    from codegen.calibration.slots import Slots
    from codegen.calibration.words import calibration_words
    from codegen.law import load_law
    from controller.files.write import write_file
    from hil.targets.rig.upload import upload_calibration
    from slipwork.chosen import chosen_vehicle

    if source and calibration:
        raise InputError("--from and --calibration cannot go together: each gives the values to export")
    if tuned and not (source or calibration):
        raise InputError("--tuned names values of --from or --calibration; give one of those too")
    machine, law = chosen_vehicle(vehicle), load_law(controller)
    derived, slots = calibration_words(machine, law), Slots.of(law, machine)
    words = with_dcm(law, derived, machine.name, calibration, tuned or (), slots)
    if source:
        pages = upload_calibration(source, law, derived)
        try:
            words = with_pages(law, derived, pages, tuned or (), slots)
        except InputError as error:
            raise error.within(f"the calibration at {source}") from None
    write_file(out, dcm_text(law, words, derived, machine.name, Slots.of(law, machine, words)), force=force)
    _finish(out, changes(law, derived, words, slots), as_json)


@dcm.command("import")
def import_(
    vehicle: VehicleArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A DCM file.", show_default=False)],
    controller: ControllerOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check a DCM file and list what it changes. Then give it to other commands as --calibration FILE."""
    from codegen.calibration.dcm import changes
    from codegen.calibration.slots import Slots
    from codegen.calibration.words import calibration_words
    from codegen.law import load_law
    from slipwork.chosen import chosen_vehicle

    machine, law = chosen_vehicle(vehicle), load_law(controller)
    derived, words = calibration_words(machine, law), calibration_words(machine, law, dcm=file)
    _finish(file, changes(law, derived, words, Slots.of(law, machine)), as_json)


def _finish(path: Path, found: "list[Change]", as_json: bool) -> None:
    def show() -> None:
        if found:
            rows = ([each.name, f"{each.derived:.8g}", f"{each.value:.8g}", each.unit] for each in found)
            print_table(["name", "from the vehicle file", "in the DCM", "unit"], rows, left=(0, 3))
            print()
        print(printable(f"{path}: changes {len(found)} of the values that follow from the vehicle file"))

    finish({"dcm": path.absolute(), "changes": [asdict(each) for each in found]}, as_json, show)
