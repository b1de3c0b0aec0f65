"""One run of a stored campaign, made again. The folder may come from anyone, so it is trusted as data only."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from codegen.calibration.dcm.release_0_1 import is_copy_of_0_1
from codegen.calibration.parameters import is_fixed
from codegen.calibration.words import calibration_words, with_overrides, with_timing
from codegen.law import Law, load_law
from controller.errors import InputError, note
from controller.files.mistakes import shown
from controller.timing import load_timing
from hil.bench import TraceSink
from hil.campaign.runner import Runner
from hil.judge.outcome import RunResult
from hil.results.folder import read_job, read_runs
from hil.results.job import Job
from hil.results.run_document import traced
from hil.targets import TARGETS, TargetError, load_controller
from hil.targets.external.address import external_path
from hil.targets.external.controller import Absent, External
from hil.targets.rig.address import is_one_board, is_rig, kind_of
from hil.workers.single import guarded, is_proven

_NATIVE, _REFERENCE = "c", "python"


@dataclass(frozen=True)
class Replay:
    result: RunResult | TargetError
    scenario: str
    values: dict[str, Any]
    recorded_digest: str | None  # a run that crashed has none


def replay(
    folder: Path,
    run: int,
    target: str | None = None,
    controller: Path | None = None,
    timing: Path | None = None,
    trace: Path | None = None,
    force: bool = False,
) -> Replay:
    """With the law and calibration that the campaign had, unless `controller` or `timing` names another.

    An external controller runs only if `target` names it.
    """
    job, runs = read_job(folder), read_runs(folder)
    if not 0 <= run < runs.count:
        raise InputError(f"{folder}: has runs 0 to {runs.count - 1}, not {run}")
    recorded_digest = runs.rows([run], ["output_digest"])[0]["output_digest"]
    if target and external_path(target):
        external = load_controller(target, job.vehicle, controller)
        job = replace(job, controller=external, calibration=external.layout("Calibration").zeros())
    elif controller or (target and isinstance(job.controller, Absent)):
        job, target = _with_law(job, load_law(controller)), target or (_NATIVE if external_path(job.target) else None)
    elif isinstance(job.controller, Absent):
        raise job.controller.refusal.within(folder)
    if timing:
        tuned = load_timing(timing, job.vehicle)
        job = replace(job, calibration=with_timing(job.law, job.calibration, job.vehicle, tuned), timing=tuned)
    trusted = bool(job.external) or ((controller is not None or is_proven(job.law)) and _is_calibrated_by_us(job))
    job = replace(job, target=target or _safe_target(job, trusted))

    def make(sink: TraceSink | None) -> RunResult:
        if not trusted and not _is_confined(job.target):  # asked for by name; Python refuses an index out of bounds
            guarded(partial(_run, replace(job, target=_REFERENCE).text, None, run), job.law, _REFERENCE, None)
        return guarded(partial(_run, job.text, job.external, run), job.controller, job.target, sink)

    entry, values = job.deck.values(run)
    return Replay(traced(make, trace, force), entry.table.name, values, recorded_digest)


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
        return runner.run(run, trace)
