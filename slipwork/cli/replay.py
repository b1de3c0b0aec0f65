"""`slipwork replay`."""

from pathlib import Path
from typing import Annotated

import typer

from slipwork.cli.options import ControllerOption, ForceFlag, JsonFlag, TimingOption, TraceOption
from slipwork.cli.output import finish, printable


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A campaign's results.", show_default=False)],
    run: Annotated[int, typer.Argument(metavar="RUN", help="The run's number.", show_default=False)],
    target: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the campaign's, but never hardware.")
    ] = None,
    controller: ControllerOption = None,
    timing: TimingOption = None,
    trace: TraceOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Make one run of a campaign again, on any target, or with another controller or timing."""
    from hil.campaign.replay import replay as replayed
    from hil.results.run_document import run_document
    from slipwork.cli.run_output import show_run

    again = replayed(folder, run, target, controller, timing, trace, force)
    document = run_document(again.result)
    identical = document["output_digest"] == again.recorded_digest
    document |= {"scenario": again.scenario, "values": again.values, "same_as_recorded": identical}

    def show() -> None:
        drawn = (f"  {key} = {value}" for key, value in again.values.items())
        print(printable("\n".join([f"Run {run}: {again.scenario}", *drawn, ""])))
        show_run(again.result)
        print(f"The controller's outputs {'are the same as' if identical else 'differ from'} the campaign's.")

    finish(document, as_json, show, passed=document["passed"])
