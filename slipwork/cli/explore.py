"""`slipwork explore`."""

import os
import sys
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from controller.errors import InputError
from slipwork.cli.analyse import DbcOption, SignalOption
from slipwork.cli.options import CalibrationOption, ControllerOption, IdealFlag, JsonFlag, VehicleArgument
from slipwork.cli.output import finish, printable, terminate_as_interrupt

if TYPE_CHECKING:
    from controller.vehicle import Vehicle

OUT_HELP = "A new timing file to save to. Default: that of --timing, or else timing.toml or the next free name."


def explore(
    vehicle: VehicleArgument,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="On 127.0.0.1; 0 is any that is free.")] = 0,
    timing: Annotated[Path | None, typer.Option(metavar="FILE", help="The timing to begin with, and save to.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help=OUT_HELP)] = None,
    recording: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A measurement, to draw its shifts too.")
    ] = None,
    signal: SignalOption = None,
    dbc: DbcOption = None,
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    ideal: IdealFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Move a shift's timing by hand on a local page, and see at once what it does."""
    from controller.timing import TimingFile
    from hil.targets import law_of
    from slipwork.chosen import chosen_controller, chosen_timing, simulated_vehicle
    from slipwork.explore.server import Site, listen
    from slipwork.explore.session import Session

    machine = simulated_vehicle(vehicle, ideal)
    timed, out = chosen_timing(machine, timing) or TimingFile.of(machine, {}), _destination(timing, out)
    recorded = _recorded(machine, recording, signal or [], dbc)
    with listen(port) as listener, terminate_as_interrupt(), suppress(KeyboardInterrupt):
        tested, words = chosen_controller(machine, "c", controller, timed, calibration)
        with Session(machine, law_of(tested), words, timing or out, out, recorded) as session:
            site = Site(listener, session.page, session.answers)
            words_to_say = f"Open {site.url}\nThe page saves to {out}. Ctrl-C ends it."
            finish({"url": site.url, "timing": out}, as_json, lambda: print(printable(words_to_say)))
            sys.stdout.flush()
            site.serve()


def _recorded(
    vehicle: "Vehicle", path: Path | None, signals: list[str], dbc: Path | None
) -> list[dict[str, Any]] | None:
    if path is None:
        if signals or dbc:
            raise InputError("--signal and --dbc say how to read a recording; name one with --recording")
        return None
    from hil.exploring.recorded import recorded_shifts
    from hil.recordings.naming import parse_signals
    from hil.recordings.read import read_recording

    return recorded_shifts(read_recording(path, parse_signals(signals), dbc, vehicle), vehicle)


def _destination(timing: Path | None, out: Path | None) -> Path:
    """Never a file that the page has not begun with."""
    if timing and (not out or out.resolve() == timing.resolve()):
        return timing
    if out and os.path.lexists(out):
        raise InputError(f"{out}: already exists; give it as --timing to go on with it, or choose another name")
    names = chain(["timing.toml"], (f"timing-{number}.toml" for number in count(2)))
    return out or Path(next(name for name in names if not os.path.lexists(name)))
