"""`slipwork commission`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from slipwork.cli.options import (
    ActualOption,
    CalibrationOption,
    ControllerOption,
    ForceFlag,
    IdealFlag,
    JsonFlag,
    TargetOption,
    TraceOption,
    VehicleArgument,
    refuse_shared_file,
)
from slipwork.cli.output import figure, finish, print_table, printable

LEARNED_HELP = "The controller's memory: read if it exists, and written back for `run --learned`."
_OUTCOMES = {
    "idle": "the routine never began",
    "running": "the routine had not ended when its time was over",
    "not ready": "the controller found the machine not ready; it needs warm oil, a running engine and no fault",
}


def commission(
    vehicle: VehicleArgument,
    learned: Annotated[Path, typer.Option(metavar="FILE", help=LEARNED_HELP, show_default=False)],
    actual: ActualOption = None,
    target: TargetOption = "c",
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    trace: TraceOption = None,
    ideal: IdealFlag = False,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Run the controller's clutch calibration routine on the braked, simulated machine."""
    from controller.vehicle import parse_assignments
    from hil.judge.outcome import RunResult
    from hil.results.commissioning import commissioning_document
    from hil.results.learned import read_learned, refuse_other_memory, write_learned
    from hil.results.run_document import traced
    from hil.scenario.commissioning import commissioning_scenario, warm_oil
    from hil.workers.single import run_once
    from slipwork.chosen import chosen_controller, simulated_vehicle

    machine = simulated_vehicle(vehicle, ideal)
    refuse_shared_file({"--learned": learned, "--trace": trace})
    scenario = commissioning_scenario(read_learned(learned, machine, force=force))
    plant = warm_oil(machine) | parse_assignments(actual or ())
    tested, words = chosen_controller(machine, target, controller, None, calibration)
    refuse_other_memory(learned, scenario.start.stored, tested)
    result = traced(partial(run_once, machine, tested, words, scenario, plant, target), trace, force)
    if isinstance(result, RunResult):
        write_learned(learned, machine, result.stored)
    document = commissioning_document(result, machine, tested)
    finish(document, as_json, lambda: _show(document), passed=document["passed"])


def _show(document: dict[str, Any]) -> None:
    lines = [f"  {failure}" for failure in document["failures"]]
    headline = "PASSED" if document["passed"] else "FAILED"
    if outcome := document["outcome"]:
        rows = [
            [
                clutch["name"],
                clutch["result"],
                figure(clutch["kiss_pressure_bar"], 2),
                figure(clutch["fill_time_ms"], 0),
                figure(clutch["friction"], 3),
            ]
            for clutch in document["clutches"]
        ]
        print_table(["clutch", "result", "kiss bar", "fill ms", "friction"], rows, left=(0, 1))
        said = _OUTCOMES.get(outcome, f"the routine {outcome}")
        headline = f"\n{headline}: {said}; {document['simulated_s']:.0f} s in all"
    print(printable("\n".join([headline, *lines])))
