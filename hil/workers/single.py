"""One run on its own. A controller that crashes or hangs fails the run here too, and takes nothing with it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from codegen.law import Words, load_law
from controller.vehicle import Vehicle
from hil.bench import Bench, TraceSink
from hil.judge.outcome import RunResult
from hil.scenario.model import Scenario
from hil.targets import Controller
from hil.targets.rig.address import is_one_board
from hil.workers.bus_frames import with_frames
from hil.workers.child import begin, send_piece

Run = Callable[[TraceSink | bool], RunResult]  # it must pickle
RunIn = Callable[..., RunResult]  # the same, given a worker's context and then `trace` by name


def is_proven(controller: Controller) -> bool:
    """The shipped law is known to return from every tick, and to stay within its records."""
    return controller.digest == load_law().digest


def run_once(
    vehicle: Vehicle,
    controller: Controller,
    calibration: Words,
    scenario: Scenario,
    actual: Mapping[str, Any],
    target: str,
    trace: TraceSink | None = None,
) -> RunResult:
    """Raises a TargetError if the controller crashes or hangs."""
    return guarded(partial(_run, vehicle, controller, calibration, scenario, actual, target), controller, target, trace)


def guarded(run: Run, controller: Controller, target: str, trace: TraceSink | None) -> RunResult:
    """Any controller but the shipped law runs in a worker."""
    if is_proven(controller) or is_one_board(target):
        return run(trace or False)
    with guarded_context(partial(partial, run)) as make:
        return make(_call, trace or False)


@contextmanager
def guarded_context(opening: Callable[[], Any]) -> Iterator[Callable[[RunIn, TraceSink | bool], RunResult]]:
    """Makes runs in one worker, whose context is what `opening` returns."""
    from hil.workers.pool import Worker

    def make(run: RunIn, trace: TraceSink | bool) -> RunResult:
        sink = trace if callable(trace) else None
        result: RunResult = worker.answer((_in_worker, (run, send_piece if sink else trace)), sink)
        return result

    with closing(Worker(opening)) as worker:
        yield make


def _in_worker(context: object, run: RunIn, trace: TraceSink | bool) -> RunResult:
    begin(0)
    return run(context, trace=trace)


def _call(run: Run, trace: TraceSink | bool) -> RunResult:
    return run(trace)


def _run(
    vehicle: Vehicle,
    controller: Controller,
    calibration: Words,
    scenario: Scenario,
    actual: Mapping[str, Any],
    target: str,
    trace: TraceSink | bool,
) -> RunResult:
    with Bench(vehicle, target, controller, calibration) as bench:
        return bench.run(scenario, actual, with_frames(trace, bench.target))
