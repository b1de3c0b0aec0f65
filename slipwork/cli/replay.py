"""`slipwork replay`."""

from pathlib import Path
from typing import Annotated

import typer

from controller.errors import InputError
from slipwork.cli.options import (
    BusLogOption,
    CalibrationOption,
    ControllerOption,
    ForceFlag,
    JsonFlag,
    TimingOption,
    TraceOption,
    refuse_other_than_page,
)
from slipwork.cli.output import finish, printable


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A campaign's results.", show_default=False)],
    run: Annotated[int, typer.Argument(metavar="RUN", help="The run's number.", show_default=False)],
    target: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the campaign's, but never hardware.")
    ] = None,
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    timing: TimingOption = None,
    trace: TraceOption = None,
    bus_log: BusLogOption = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the run and its limits, as an .html page.")
    ] = None,
    baseline: Annotated[Path | None, typer.Option(metavar="DIR", help="Draw this campaign's run under it.")] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Make one run of a campaign again, on any target, or with another controller, calibration or timing."""
    from hil.campaign.replay import replay as replayed
    from hil.judge.outcome import RunResult
    from hil.results.report.page import write_page
    from hil.results.run_document import run_document
    from slipwork.cli.run_output import show_run

    refuse_other_than_page("--plot", plot)
    if baseline and not plot:
        raise InputError("--baseline is drawn under the run's plot; give --plot FILE too")
    again = replayed(folder, run, target, controller, timing, trace, force, calibration, baseline, bus_log)
    document = run_document(again.result)
    identical = document["output_digest"] == again.recorded_digest
    document |= {"scenario": again.scenario, "values": again.values, "same_as_recorded": identical}
    if plot and isinstance(again.result, RunResult):
        write_page(plot, again.page(again.result), force)
        document["plot"] = plot

    def show() -> None:
        drawn = (f"  {key} = {value}" for key, value in again.values.items())
        print(printable("\n".join([f"Run {run}: {again.scenario}", *drawn, ""])))
        show_run(again.result)
        print(f"The controller's outputs {'are the same as' if identical else 'differ from'} the campaign's.")

    finish(document, as_json, show, passed=document["passed"])
