"""One run on its own. A controller that crashes or hangs fails the run here too, and takes nothing with it."""

from collections.abc import Callable, Mapping
from contextlib import closing
from functools import partial
from typing import Any

from codegen.law import Law, Words, load_law
from controller.vehicle import Vehicle
from hil.bench import Bench, TraceSink
from hil.judge.outcome import RunResult
from hil.scenario.model import Scenario
from hil.targets.rig.address import is_one_board

Run = Callable[[TraceSink | bool], RunResult]  # it must pickle


def is_proven(law: Law) -> bool:
    """The shipped law is known to return from every tick, and to stay within its records."""
    return law.digest == load_law().digest


def run_once(
    vehicle: Vehicle,
    law: Law,
    calibration: Words,
    scenario: Scenario,
    actual: Mapping[str, Any],
    target: str,
    trace: TraceSink | None = None,
) -> RunResult:
    """Raises a TargetError if the controller crashes or hangs."""
    return guarded(partial(_run, vehicle, law, calibration, scenario, actual, target), law, target, trace)


def guarded(run: Run, law: Law, target: str, trace: TraceSink | None) -> RunResult:
    """An edited law runs in a worker. Only a run that has returned there is made again in this process, to trace it."""
    if not is_proven(law) and not is_one_board(target):
        from hil.workers.pool import Worker

        with closing(Worker(tuple)) as worker:
            result: RunResult = worker.answer((_in_worker, (run,)))
        if trace is None:
            return result
    return run(trace or False)


def _in_worker(_: object, run: Run) -> RunResult:
    from hil.workers.child import begin

    begin(0)
    return run(False)


def _run(
    vehicle: Vehicle,
    law: Law,
    calibration: Words,
    scenario: Scenario,
    actual: Mapping[str, Any],
    target: str,
    trace: TraceSink | bool,
) -> RunResult:
    with Bench(vehicle, target, law, calibration) as bench:
        return bench.run(scenario, actual, trace)
