"""`slipwork tune`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from controller.errors import InputError
from slipwork.cli.options import ControllerOption, ForceFlag, IdealFlag, JsonFlag, VehicleArgument
from slipwork.cli.output import finish

PREFER_HELP = "The least jerk; the least heat with no more jerk than untuned; or the least heat."
SHIFT_HELP = "Tune just this one, such as F3:F4 or N:F3; may be repeated."


class Prefer(StrEnum):
    COMFORT = "comfort"
    BALANCED = "balanced"
    DURABILITY = "durability"


def tune(
    vehicle: VehicleArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The timing file to write.", show_default=False)],
    prefer: Annotated[Prefer, typer.Option(help=PREFER_HELP, case_sensitive=False)] = Prefer.BALANCED,
    shift: Annotated[list[str] | None, typer.Option(metavar="FROM:TO", help=SHIFT_HELP)] = None,
    timing: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep its timing of the other shifts.")] = None,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep this plan's requirements too.")] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same file.")] = 0,
    effort: Annotated[float, typer.Option(metavar="FACTOR", help="Multiplies the number of runs.")] = 1.0,
    workers: Annotated[int | None, typer.Option(metavar="W", help="Default: one for each core.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: beside the file, NAME-report.")] = None,
    controller: ControllerOption = None,
    ideal: IdealFlag = False,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Tune the timing of each shift and load band, judge it, and write a report."""
    from dataclasses import replace

    from hil.scenario.plan import load_plan
    from hil.tuning import conduct
    from hil.tuning.destination import Destination
    from hil.tuning.plans import full_plan, refuse_unjudgeable
    from hil.tuning.study import Study
    from slipwork.chosen import chosen_timing
    from slipwork.cli.tune_output import show_tuning, stages
    from slipwork.simulation import campaign_job

    job = campaign_job(vehicle, None, seed, "c", controller, ideal=ideal)
    own = load_plan(plan) if plan else None
    try:
        job = replace(job, plan=full_plan(job.vehicle, own.requirement if own else ()))
    except InputError as error:
        raise error.within(plan) from None
    job = replace(job, vehicle=own.limits.laid_over(job.vehicle)) if own else job
    study = Study(job, prefer.value, effort)
    destination = Destination(out, report or out.parent / f"{out.stem}-report", force)
    with stages(as_json) as progress:
        if own:
            refuse_unjudgeable(own, study.bench, plan)
        request = conduct.Request(shift or (), chosen_timing(job.vehicle, timing), workers, progress)
        document = conduct.tune(study, destination, request)
    finish(document, as_json, lambda: show_tuning(document), passed=document["passed"])
