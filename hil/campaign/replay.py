"""One run of a stored campaign, made again. The folder may come from anyone, so it is trusted as data only."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from codegen.calibration.dcm.release_0_1 import is_copy_of_0_1
from codegen.calibration.parameters import is_fixed
from codegen.calibration.words import calibration_words, overrides, with_overrides, with_timing
from codegen.law import Law, load_law
from controller.calibration.timing import PARTS
from controller.errors import InputError, note, quietly
from controller.files.mistakes import shown
from controller.timing import TimingFile, load_timing
from controller.vehicle import Vehicle
from hil.bench import TraceSink
from hil.campaign.runner import Runner
from hil.judge.outcome import RunResult
from hil.results.baseline import refuse_unlike
from hil.results.comparison import Side
from hil.results.folder import INPUTS, RUNS, made_by, read_job, read_runs
from hil.results.job import Job
from hil.results.report.page import run_page
from hil.results.report.shown_run import Baseline, Draw, Rerun
from hil.results.run_document import traced
from hil.targets import TARGETS, TargetError, load_controller
from hil.targets.external.address import external_path
from hil.targets.external.controller import Absent, External
from hil.targets.rig.address import is_one_board, is_rig, kind_of
from hil.workers.bus_frames import logging_bus, with_frames
from hil.workers.single import guarded, guarded_context, is_proven

_NATIVE, _REFERENCE = "c", "python"
_EXTERNAL = "it ran an external controller, and results hold none of its code"
_OWN_LAW = (
    "it has a control law or a calibration of its own, which is never run as machine code unasked "
    "(replay draws it, with --baseline DIR --plot FILE)"
)


@dataclass(frozen=True)
class Replay:
    result: RunResult | TargetError
    scenario: str
    values: dict[str, Any]
    recorded_digest: str | None  # a run that crashed has none
    page: Callable[[RunResult], str]  # makes it once more, to plot it


def replay(
    folder: Path,
    run: int,
    target: str | None = None,
    controller: Path | None = None,
    timing: Path | None = None,
    trace: Path | None = None,
    force: bool = False,
    calibration: Path | None = None,
    baseline: Path | None = None,
    bus_log: Path | None = None,
) -> Replay:
    """With the law and calibration that the campaign had, unless `controller`, `timing` or `calibration` names another.

    An external controller runs only if `target` names it. `baseline` is the campaign whose run goes under the plot.
    """
    job, runs = read_job(folder), read_runs(folder)
    if not 0 <= run < runs.count:
        raise InputError(f"{folder}: has runs 0 to {runs.count - 1}, not {run}")
    if baseline:
        refuse_unlike(baseline, made_by(folder / RUNS))
    recorded_digest = runs.rows([run], ["output_digest"])[0]["output_digest"]
    job = replace(job, overrides={}) if calibration else job
    if target and external_path(target):
        external = load_controller(target, job.vehicle, controller)
        job = replace(job, controller=external, calibration=external.layout("Calibration").zeros())
    elif controller or (target and isinstance(job.controller, Absent)):
        job, target = _with_law(job, load_law(controller)), target or (_NATIVE if external_path(job.target) else None)
    elif isinstance(job.controller, Absent):
        raise job.controller.refusal.within(folder)
    tuned = load_timing(timing, job.vehicle) if timing else None
    if calibration:
        job = _with_dcm(job, calibration, tuned)
    elif tuned:
        job = replace(job, calibration=with_timing(job.law, job.calibration, job.vehicle, tuned), timing=tuned)
    make = partial(_rerun(job, target, named_law=controller is not None), run)
    entry, values = job.deck.values(run)

    def page(result: RunResult) -> str:
        draw = Draw(entry.table.name, values, job.plan.requirement, run)
        return run_page(job.vehicle, draw, result, make, _replayed_baseline(baseline) if baseline else None)

    result = traced(logging_bus(make, bus_log, force), trace, force)
    return Replay(result, entry.table.name, values, recorded_digest, page)


def _rerun(
    job: Job, target: str | None = None, named_law: bool = False
) -> Callable[[int, TraceSink | None], RunResult]:
    trusted = bool(job.external) or ((named_law or is_proven(job.law)) and _is_calibrated_by_us(job))
    job = replace(job, target=target or _safe_target(job, trusted))

    def make(run: int, sink: TraceSink | None) -> RunResult:
        if not trusted and not _is_confined(job.target):  # asked for by name; Python refuses an index out of bounds
            guarded(partial(_run, replace(job, target=_REFERENCE).text, None, run), job.law, _REFERENCE, None)
        return guarded(partial(_run, job.text, job.external, run), job.controller, job.target, sink)

    return make


def _replayed_baseline(folder: Path) -> Baseline:
    """For one run, which may take its time."""
    job = read_job(folder)
    with quietly():  # --target is not the baseline's
        rerun = _EXTERNAL if isinstance(job.controller, Absent) else (job.vehicle, _rerun(job))
    return Baseline(Side.of(folder), rerun)


@contextmanager
def opened_baseline(folder: Path, job: Job) -> Iterator[Baseline]:
    """For the report of `job`. Its runs are made again only on c, and only by the shipped law or by that job's own."""
    side = Side.of(folder)
    with ExitStack() as stack:
        try:
            rerun: tuple[Vehicle, Rerun] | str = _OWN_LAW
            if external_path(str(side.made_by.get("target"))):
                rerun = _EXTERNAL
            elif side.made_by.get("law_digest") in (job.provenance["law_digest"], load_law().digest[:16]):
                earlier = replace(read_job(folder), target=_NATIVE)
                known = is_proven(earlier.controller) or earlier.controller.digest == job.controller.digest
                if isinstance(earlier.controller, Absent):
                    rerun = _EXTERNAL
                elif any(earlier.provenance[key] != job.provenance[key] for key in ("seed", "scenarios_digest")):
                    rerun = f"its {INPUTS} has other draws than its tables"
                elif known and _is_calibrated_by_us(earlier):
                    rerun = earlier.vehicle, stack.enter_context(_runs_of(earlier))
        except InputError:
            rerun = f"its {INPUTS} is missing, damaged or cannot be run"
        yield Baseline(side, rerun)


@contextmanager
def _runs_of(job: Job) -> Iterator[Rerun]:
    if is_proven(job.controller):
        runner = Runner(job)
        with runner.bench:
            yield runner.run
    else:
        with guarded_context(partial(Runner.from_text, job.text)) as make:
            yield lambda run, sink: make(partial(Runner.run, run=run), sink)


def _with_dcm(job: Job, dcm: Path, timing: TimingFile | None) -> Job:
    """Its values take the place of the campaign's DCM, and of the campaign's timing too if it holds one."""
    law, vehicle = job.law, job.vehicle
    words = calibration_words(vehicle, law, timing, dcm)
    changed = overrides(vehicle, law, timing, words)
    if timing is None and job.timing and not any(path.startswith(PARTS) for path in changed):
        words, timing = with_timing(law, words, vehicle, job.timing), job.timing
    return replace(job, calibration=words, timing=timing, overrides=changed)


def _is_calibrated_by_us(job: Job) -> bool:
    """The law trusts its tables to agree with one another, which only those that follow from a vehicle file do."""
    with suppress(InputError):
        return not any(map(is_fixed, job.overrides)) and np.array_equal(
            _with_law(job, job.law).calibration, job.calibration
        )
    return False


def _is_confined(target: str) -> bool:
    """Is the law interpreted or emulated there, so that it can write nothing but its own records?"""
    return (target in TARGETS and target != _NATIVE) or kind_of(target) == "qemu"


def _safe_target(job: Job, trusted: bool) -> str:
    """The campaign's own, unless that would touch hardware or run a stranger's law as machine code."""
    stored = job.target
    if is_rig(stored) and is_copy_of_0_1(job.law):
        target, cause = _REFERENCE, "has release 0.1's control law, which today's firmware cannot run"
    elif not trusted and not _is_confined(stored):
        target, cause = _REFERENCE, "has a control law or a calibration of its own"
    elif is_one_board(stored):
        target, cause = _NATIVE, "ran on hardware"
    else:
        return stored
    note(f"the campaign {cause}, so it is replayed on {target} unless --target names its own, {shown(stored)}")
    return target


def _with_law(job: Job, law: Law) -> Job:
    """Another law has its own layout and scales, so it is calibrated afresh, with the job's timing and DCM values."""
    words = with_overrides(law, calibration_words(job.vehicle, law, job.timing), job.overrides)
    return replace(job, controller=law, calibration=words)


def _run(job_text: str, external: External | None, run: int, trace: TraceSink | bool) -> RunResult:
    runner = Runner.from_text(job_text, external)
    with runner.bench:
        return runner.run(run, with_frames(trace, runner.bench.target))
