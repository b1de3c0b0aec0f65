"""Arguments and flags that several commands share."""

from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Annotated

import typer

from controller.errors import InputError

VehicleArgument = Annotated[
    str, typer.Argument(metavar="VEHICLE", help="A vehicle file, or the name of a shipped vehicle.", show_default=False)
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
ForceFlag = Annotated[bool, typer.Option("--force", help="Replace files that are edited, or not this command's own.")]
ControllerOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Your copy of the control law, from `init --controller`.")
]
CalibrationOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A DCM file, whose values replace those of the vehicle file.")
]
TimingOption = Annotated[Path | None, typer.Option(metavar="FILE", help="The shift timing that `tune` wrote.")]
TargetOption = Annotated[
    str,
    typer.Option(metavar="NAME", help="Where the controller runs, such as c or qemu; or external:PATH for your own."),
]
TraceOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write every plant step, as .csv or .mf4.")]
BusLogOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the CAN bus's frames, as .log (candump), .asc or .blf.")
]
IdealFlag = Annotated[bool, typer.Option("--ideal", help="The plant with none of a real machine's effects.")]
ActualOption = Annotated[
    list[str] | None, typer.Option(metavar="KEY=VALUE", help="Change the plant, and do not tell the controller.")
]


def refuse_shared_file(paths: Mapping[str, Path | None]) -> None:
    """`paths` are a command's outputs, by flag."""
    for (flag, path), (other_flag, other) in combinations(paths.items(), 2):
        if path and other and path.resolve() == other.resolve():
            raise InputError(f"{other}: {flag} and {other_flag} name the same file; give each its own")


def refuse_other_than_page(flag: str, path: Path | None) -> None:
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{flag} ({path}) must end in .html; a run's plot has a button that saves it as a picture")
