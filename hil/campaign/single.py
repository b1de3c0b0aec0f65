"""One run on its own: of a scenario, or again of a campaign's. A controller that crashes is a failed run here too."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from codegen.calibration.words import calibration_words, with_overrides, with_timing
from codegen.law import Law, Words, load_law
from controller.errors import InputError
from controller.timing import load_timing
from controller.vehicle import Vehicle
from hil.bench import Bench, TraceSink
from hil.campaign.runner import Runner
from hil.judge.outcome import RunResult
from hil.results.folder import read_job, read_runs
from hil.results.job import Job
from hil.results.tables import unpack
from hil.results.traces import trace_file
from hil.scenario.model import Scenario
from hil.scenario.plan import Plan, PlanScenario
from hil.targets import TargetError
from hil.workers.sandbox import Sandbox


@dataclass(frozen=True)
class Replay:
    result: RunResult | TargetError
    scenario: str
    values: dict[str, Any]
    recorded_digest: str | None  # a run that crashed has none


def run_once(
    vehicle: Vehicle,
    law: Law,
    calibration: Words,
    scenario: Scenario,
    actual: Mapping[str, Any],
    target: str,
    trace: Path | None = None,
    force: bool = False,
) -> RunResult | TargetError:
    with Bench(vehicle, target, law, calibration) as bench:
        machine = bench.machine(actual) if actual else bench.nominal
        bench.check(scenario, machine)
        job = Job(vehicle, _plan_of(scenario, actual), 0, law, calibration, target)
        return _guarded(job, 0, lambda sink: bench.run(scenario, machine, sink), trace, force)


def replay(
    folder: Path,
    run: int,
    target: str | None,
    controller: Path | None,
    trace: Path | None,
    force: bool,
    timing: Path | None = None,
) -> Replay:
    """With the law and calibration that the campaign had, unless `controller` or `timing` names another."""
    job, runs = read_job(folder), read_runs(folder)
    if not 0 <= run < runs.count:
        raise InputError(f"{folder}: has runs 0 to {runs.count - 1}, not {run}")
    recorded_digest = runs.rows([run], ["output_digest"])[0]["output_digest"]
    job = replace(job, target=target or job.target)
    if controller:
        job = _with_law(job, load_law(controller))
    if timing:
        tuned = load_timing(timing, job.vehicle)
        job = replace(job, calibration=with_timing(job.law, job.calibration, job.vehicle, tuned), timing=tuned)
    runner = Runner(job)
    with runner.bench:
        result = _guarded(job, run, lambda sink: runner.run(run, sink), trace, force)
    entry, values = job.deck.values(run)
    return Replay(result, entry.table.name, values, recorded_digest)


def _with_law(job: Job, law: Law) -> Job:
    """Another law has its own layout and scales, so it is calibrated afresh, with the job's timing and DCM values."""
    words = with_overrides(law, calibration_words(job.vehicle, law, job.timing), job.overrides)
    return replace(job, law=law, calibration=words)


def _guarded(
    job: Job, run: int, make: Callable[[TraceSink | bool], RunResult], trace: Path | None, force: bool
) -> RunResult | TargetError:
    try:
        with ExitStack() as stack:
            sink = stack.enter_context(trace_file(trace, force=force)) if trace else False
            # Native code that faults would take this process with it, so an edited law is tried in another first.
            if job.target == "c" and job.law.digest != load_law().digest:
                with closing(Sandbox(job.text)) as sandbox:
                    (row,) = unpack(sandbox.run(range(run, run + 1)))[0].to_pylist()
                if "no crash" in row["failed_requirements"]:
                    raise TargetError(row["failures"][0])
            return make(sink)
    except TargetError as error:
        return error


def _plan_of(scenario: Scenario, actual: Mapping[str, Any]) -> Plan:
    def literal(section: Any) -> dict[str, Any]:
        table = section.model_dump(mode="json", exclude_unset=True)
        return {key: value.replace("$", "$$") if isinstance(value, str) else value for key, value in table.items()}

    events = tuple(literal(event) for event in scenario.events) or ({},)
    grid = {key: (value,) for key, value in actual.items()}
    return Plan(format=1, scenario=(PlanScenario(name="run", start=literal(scenario.start), events=events, grid=grid),))
