"""`slipwork campaign`."""

from pathlib import Path
from typing import Annotated

import typer

from slipwork.cli.options import (
    CalibrationOption,
    ControllerOption,
    ForceFlag,
    IdealFlag,
    JsonFlag,
    TargetOption,
    TimingOption,
    VehicleArgument,
)
from slipwork.cli.output import finish


def campaign(
    vehicle: VehicleArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.", show_default=False)],
    plan: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Or row-crop-requirements, or an earlier campaign's folder. Default: the standard campaign.",
        ),
    ] = None,
    runs: Annotated[int | None, typer.Option(metavar="N", help="Default: the plan's, or each case once.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="Default: the plan's, or 0.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="W", help="Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    baseline: Annotated[Path | None, typer.Option(metavar="DIR", help="Fail if worse than this campaign.")] = None,
    target: TargetOption = "c",
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    timing: TimingOption = None,
    ideal: IdealFlag = False,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Run many scenarios, and write a report. Run it again to resume after an interruption."""
    from hil.campaign.conduct import Options, conduct
    from slipwork.cli.campaign_output import progress_bar, show_campaign
    from slipwork.simulation import campaign_job

    with progress_bar(as_json) as progress:
        options = Options(runs, workers, scheduler, baseline, force, progress=progress)
        job = campaign_job(vehicle, plan, seed, target, controller, calibration, timing, ideal)
        document = conduct(job, out, options)
    finish(document, as_json, lambda: show_campaign(document), passed=document["passed"])
