"""`slipwork init`."""

from pathlib import Path
from typing import Annotated

import typer

from controller.errors import InputError
from slipwork.cli.options import ForceFlag, JsonFlag
from slipwork.cli.output import finish


def init(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The vehicle file to write.")] = None,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from a shipped vehicle, such as compact-40kw.")
    ] = None,
    controller: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Copy the control law here, to edit and pass as --controller.")
    ] = None,
    external: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a small controller in C here, for --target external:DIR.")
    ] = None,
    vehicle: Annotated[
        str | None, typer.Option("--vehicle", metavar="VEHICLE", help="What it is to shift. Default: the one in FILE.")
    ] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a vehicle file, a copy of the control law, or a controller in C, to edit."""
    from controller.files.mistakes import shown
    from controller.files.write import refuse_overwrite, write_file, write_folder
    from controller.vehicle import starting_text

    if file is None and external is None and (controller is None or example is not None):
        raise InputError("name the file to write, as in `slipwork init tractor.toml`, or pass --controller DIR")
    if vehicle is not None and (external is None or file or example):
        raise InputError("--vehicle goes with --external DIR, in place of a file to write and of --example")
    text = starting_text(example)
    name, in_c = _controller_in_c(vehicle, text) if external else ("", {})
    written = []
    advice = []
    if file is not None:
        refuse_overwrite(file, force=force)
    if controller is not None:
        written += write_folder(controller, _control_law(), force=force)
        advice.append(f"Copied the control law to {controller}. Edit it, then pass it as --controller.")
    if external is not None:
        written += write_folder(external, in_c, force=force)
        advice.append(f"Wrote a controller for {shown(name)} to {external}. Pass --target external:{external}.")
    if file is not None:
        write_file(file, text, force=force)
        written.append(file)
        advice.append(f"Wrote {file}. Put in your machine's values, then give it to `slipwork check`.")
    finish({"files": written}, as_json, lambda: print(*advice, sep="\n"))


def _control_law() -> dict[str, bytes]:
    from codegen.law.folders import SHIPPED, shipped_files

    return {file: (SHIPPED / file).read_bytes() for file in shipped_files()}


def _controller_in_c(place: str | None, text: str) -> tuple[str, dict[str, str]]:
    """The vehicle's name, and the files."""
    from controller.files.document import parse_toml, validate
    from controller.vehicle import Vehicle, load_vehicle
    from hil.targets.external.example import example_files

    machine = validate(Vehicle, parse_toml(text)) if place is None else load_vehicle(place)
    return machine.name, example_files(machine)
