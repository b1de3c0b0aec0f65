"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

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
TargetOption = Annotated[str, typer.Option(metavar="NAME", help="Where the controller runs, such as c or qemu.")]
TraceOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write every plant step, as .csv or .mf4.")]
IdealFlag = Annotated[
    bool | None,
    typer.Option(
        "--ideal/--real",
        help="The plant with none of a real machine's effects, or all. Default: those that the vehicle file states.",
        show_default=False,
    ),
]
