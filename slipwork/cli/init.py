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
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a vehicle file, or a copy of the control law, to edit."""
    from controller.files.write import refuse_overwrite, write_file, write_folder
    from controller.vehicle import starting_text

    if file is None and (controller is None or example is not None):
        raise InputError("name the file to write, as in `slipwork init tractor.toml`, or pass --controller DIR")
    text = starting_text(example)
    written = []
    advice = []
    if file is not None:
        refuse_overwrite(file, force=force)
    if controller is not None:
        written += write_folder(controller, _control_law(), force=force)
        advice.append(f"Copied the control law to {controller}. Edit it, then pass it as --controller.")
    if file is not None:
        write_file(file, text, force=force)
        written.append(file)
        advice.append(f"Wrote {file}. Put in your machine's values, then give it to `slipwork check`.")
    finish({"files": written}, as_json, lambda: print(*advice, sep="\n"))


def _control_law() -> dict[str, bytes]:
    from codegen.law.folders import SHIPPED, shipped_files

    return {file: (SHIPPED / file).read_bytes() for file in shipped_files()}
