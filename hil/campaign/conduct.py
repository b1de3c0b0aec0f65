"""A campaign from beginning to end."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from controller.errors import InputError
from controller.files.write import replacing
from hil.campaign.runner import Runner
from hil.results import folder
from hil.results.baseline import Change, compare, refuse_unlike
from hil.results.job import Job
from hil.results.junit import write_junit
from hil.results.report.page import report_page
from hil.results.summary import Summary, percentiles
from hil.scenario.plan import MAX_RUNS
from hil.targets.rig.address import is_one_board
from hil.workers.pools import available_cores, run_locally, run_on_dask

FORMAT = 1
CHUNK_RUNS = 100
MAX_WORKERS = 1024
LISTED_FAILURES = 20


@dataclass(frozen=True)
class Options:
    """How a campaign is run. None of it changes any run's result."""

    runs: int | None = None
    workers: int | None = None
    scheduler: str | None = None
    baseline: Path | None = None
    force: bool = False
    plot_every_run: bool = False
    progress: Callable[[int, int], None] = lambda done, total: None

    def __post_init__(self) -> None:
        for name, value, most in (("runs", self.runs, MAX_RUNS), ("workers", self.workers, MAX_WORKERS)):
            if value is not None and not 1 <= value <= most:
                raise InputError(f"{name} ({value}) must be from 1 to {most:,}")
        if self.workers and self.scheduler:
            raise InputError("workers and scheduler cannot go together: a cluster has its own workers")


def conduct(job: Job, out: Path, options: Options) -> dict[str, Any]:
    """Run what the folder does not hold yet, write the results there, and return their summary."""
    folder.refuse_foreign_files(out, options.force)
    if is_one_board(job.target) and (options.scheduler or (options.workers or 1) > 1):
        raise InputError(f"{job.target} is one board, and makes one run at a time; leave out workers and scheduler")
    if options.baseline:
        refuse_unlike(options.baseline, job)
    with _about_plan(job):
        _ = job.deck
    runner = Runner(job)
    with runner.bench:
        with _about_plan(job):
            runner.check_plan()  # this also fills the caches of the C and the plant, before any worker needs them
        total = options.runs or job.plan.runs or job.deck.size
        chunks = [range(first, min(first + CHUNK_RUNS, total)) for first in range(0, total, CHUNK_RUNS)]
        with folder.claimed(out):
            parts = folder.Parts(out, job)
            resumed = _run_missing(runner, chunks, parts, options)
            document = _write_results(runner, out, chunks, parts, options)
            parts.discard()
    return document | {"resumed_runs": resumed}


@contextmanager
def _about_plan(job: Job) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(job.plan_file or job.plan.name) from None


def _run_missing(runner: Runner, chunks: list[range], parts: folder.Parts, options: Options) -> int:
    job = runner.job
    missing = [chunk for chunk in chunks if parts.read(chunk) is None]
    total = chunks[-1].stop
    done = resumed = total - sum(map(len, missing))
    options.progress(done, total)
    if options.scheduler:
        pool = run_on_dask(job, missing, options.scheduler)
    elif is_one_board(job.target):
        pool = ((chunk, runner.chunk(chunk, {}, lambda run: options.progress(run, total))) for chunk in missing)
    else:
        pool = run_locally(job, missing, max(min(options.workers or available_cores(), len(missing)), 1))
    with closing(pool):
        for chunk, data in pool:
            parts.write(chunk, data)
            done += len(chunk)
            options.progress(done, total)
    return resumed


def _write_results(
    runner: Runner, out: Path, chunks: list[range], parts: folder.Parts, options: Options
) -> dict[str, Any]:
    job = runner.job
    with ExitStack() as renames:  # every file is complete before the first takes its place
        names = (folder.RUNS, folder.SHIFTS, *folder.SIGNATURES)
        path = {name: renames.enter_context(replacing(out / name)) for name in names}
        parts.merge(chunks, path[folder.RUNS], path[folder.SHIFTS], folder.replay_command(out, 0).removesuffix("0"))
        summary = Summary(job.plan, path[folder.RUNS], path[folder.SHIFTS])
        changes = compare(options.baseline, summary.runs, job.plan.regression_percent) if options.baseline else None
        document = _document(summary, changes, job)
        write_junit(path[folder.JUNIT], summary, changes, job.provenance)
        path[folder.REPORT].write_bytes(report_page(runner, summary, document, options.plot_every_run).encode())
        path[folder.INPUTS].write_bytes(job.text.encode())
        stored = {"kind": "slipwork campaign", "format": FORMAT} | document
        path[folder.SUMMARY].write_bytes(json.dumps(stored, indent=1).encode() + b"\n")
    files = {"report": folder.REPORT, "junit": folder.JUNIT, "runs_table": folder.RUNS, "shifts_table": folder.SHIFTS}
    return document | {key: str((out / name).absolute()) for key, name in files.items()}


def _document(summary: Summary, changes: list[Change] | None, job: Job) -> dict[str, Any]:
    regressions = [str(change) for change in changes or () if change.regression]
    worst = summary.runs.rows([run for run in summary.worst_runs(LISTED_FAILURES) if summary.failed[run]])
    missed = summary.runs.numbers("missed_deadlines")
    return {
        "passed": not regressions and all(standing.verdict != "failed" for standing in summary.standings),
        "runs": summary.runs.count,
        "failed": int(summary.failed.sum()),
        "shifts": summary.shifts.count,
        "refused": int(summary.refused.sum()),
        "simulated_s": round(float(summary.runs.numbers("simulated_s").sum()), 3),
        "digest": summary.digest,
        "missed_deadlines": None if np.isnan(missed).all() else int(np.nansum(missed)),
        **{name: percentiles(summary.measure(name)) for name in ("slip_work_j", "peak_jerk_m_s3", "shift_time_s")},
        "requirements": [asdict(standing) for standing in summary.standings],
        "scenarios": summary.scenarios(),
        "failures": [{key: row[key] for key in ("run", "scenario", "failures", "replay")} for row in worst],
        "regressions": regressions,
        "changes": None if changes is None else [asdict(change) for change in changes],
        "made_by": job.provenance,
    }
