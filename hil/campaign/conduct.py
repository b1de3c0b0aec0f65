"""A campaign from beginning to end."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from controller.errors import InputError, waiting
from hil.campaign.replay import opened_baseline
from hil.campaign.runner import Runner
from hil.results import folder
from hil.results.baseline import against, refuse_unlike
from hil.results.comparison import Side
from hil.results.coverage import coverage
from hil.results.job import Job
from hil.results.junit import junit_text, unfinished_junit_text
from hil.results.provenance import origin, properties
from hil.results.report.page import report_page, unfinished_page
from hil.results.summary import Summary, percentiles
from hil.scenario.deck import RUNS_PER_MACHINE, read_curves
from hil.scenario.plan import MAX_RUNS
from hil.targets.external.address import from_anywhere
from hil.targets.rig.address import is_one_board
from hil.workers.child import begin
from hil.workers.cluster import Cluster, ClusterError
from hil.workers.pool import MAX_WORKERS, Pool, ThisProcess, Workers, available_cores
from hil.workers.single import is_proven

CHUNK_RUNS = RUNS_PER_MACHINE  # a machine's runs stay together, so that no two workers commission it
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
    in_this_process: bool = False  # for a caller that is a worker itself
    progress: Callable[[int, int], None] = lambda done, total: None

    def __post_init__(self) -> None:
        for name, value, most in (("runs", self.runs, MAX_RUNS), ("workers", self.workers, MAX_WORKERS)):
            if value is not None and not 1 <= value <= most:
                raise InputError(f"{name} ({value}) must be from 1 to {most:,}")
        if self.workers and self.scheduler:
            raise InputError("workers and scheduler cannot go together: a cluster has its own workers")


def conduct(job: Job, out: Path, options: Options) -> dict[str, Any]:
    """Run what the folder does not hold yet, write the results there, and return their summary."""
    if options.baseline and options.baseline.resolve() == out.resolve():
        raise InputError(f"{out}: is the baseline too, which the new results would replace; choose another folder")
    folder.refuse_losses(out, job.vehicle, options.force)
    if is_one_board(job.target) and (options.scheduler or (options.workers or 1) > 1):
        raise InputError(f"{job.target} is one board, and makes one run at a time; leave out workers and scheduler")
    if options.baseline:
        refuse_unlike(options.baseline, job.provenance)
    with _about_plan(job):
        if not job.curves and (curves := read_curves(job.deck, job.vehicle)):
            job = replace(job, curves=curves)
    runner = Runner(job)
    with runner.bench, ExitStack() as stack:
        with _about_plan(job):
            runner.check_plan()
        total = options.runs or job.plan.runs or job.deck.size
        chunks = [range(first, min(first + CHUNK_RUNS, total)) for first in range(0, total, CHUNK_RUNS)]
        stack.enter_context(folder.claimed(out))
        with _workers(runner, len(chunks), options) as workers:
            parts = folder.Parts(out, job)
            _mark_unfinished(job, out)
            resumed = _run_missing(workers, chunks, parts, options)
        document = _write_results(runner, out, chunks, parts, options)
        parts.discard()
    return document | {"resumed_runs": resumed}


@contextmanager
def _about_plan(job: Job) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(job.plan_file or job.plan.name) from None


def _workers(runner: Runner, chunk_count: int, options: Options) -> AbstractContextManager[Workers]:
    job = runner.job
    opening = partial(Runner.from_text, job.text, job.external)
    if options.scheduler:
        return Cluster(opening, options.scheduler)
    count = min(options.workers or available_cores(), chunk_count)
    if options.in_this_process or is_one_board(job.target) or (count == 1 and is_proven(job.controller)):
        return nullcontext(ThisProcess(runner))
    return Pool(opening, count)


def _mark_unfinished(job: Job, out: Path) -> None:
    """However this campaign ends, an earlier one's verdict must not pass for its own."""
    texts = {
        folder.REPORT: unfinished_page(job.provenance),
        folder.JUNIT: unfinished_junit_text(job.plan.name, job.provenance),
        folder.SUMMARY: folder.summary_text({"passed": False, "unfinished": True, "made_by": job.provenance}),
    }
    with folder.replacing_together(out, list(texts)) as path:
        for name, text in texts.items():
            path[name].write_bytes(text.encode())


def _run_missing(workers: Workers, chunks: list[range], parts: folder.Parts, options: Options) -> int:
    missing = [chunk for chunk in chunks if parts.read(chunk) is None]
    total = chunks[-1].stop
    done = resumed = total - sum(map(len, missing))
    options.progress(done, total)

    def announce(run: int) -> None:
        options.progress(run, total)
        begin(run)

    here = isinstance(workers, ThisProcess)  # then each run can be shown, which matters on a slow board
    try:
        for place, data in workers.answers((Runner.chunk, (c, announce) if here else (c,)) for c in missing):
            parts.write(missing[place], data)
            done += len(missing[place])
            options.progress(done, total)
    except ClusterError as error:
        raise InputError(f"{error}; {done:,} of {total:,} runs are kept, and the same command resumes") from None
    return resumed


def _write_results(
    runner: Runner, out: Path, chunks: list[range], parts: folder.Parts, options: Options
) -> dict[str, Any]:
    job = runner.job
    # The summary comes first, so that it says "unfinished" until all the rest is in place.
    names = (folder.SUMMARY, folder.RUNS, folder.SHIFTS, folder.INPUTS, folder.REPORT, folder.JUNIT)
    with waiting("writing the results"), folder.replacing_together(out, names) as path, runner.reruns() as rerun:
        parts.merge(chunks, path[folder.RUNS], path[folder.SHIFTS])
        summary = Summary(job.plan, path[folder.RUNS], path[folder.SHIFTS], runner.unjudged)
        reached = coverage(job.vehicle, summary.runs, summary.shifts)
        document: dict[str, Any] = _document(summary, job) | {"never_reached": reached.never_reached}
        if options.baseline:
            own = Side(summary.runs, path[folder.SHIFTS], job.provenance, document)
            document |= against(options.baseline, own, job.plan.regression_percent)
            document["passed"] &= not document["regressions"]
        with opened_baseline(options.baseline, job) if options.baseline else nullcontext() as baseline:
            page = report_page(job, rerun, summary, document, reached, baseline, options.plot_every_run)
        texts = {
            folder.JUNIT: junit_text(
                summary, document["regressions"] if baseline else None, dict(properties(document))
            ),
            folder.REPORT: page,
            folder.INPUTS: job.text,
            folder.SUMMARY: folder.summary_text(document),
        }
        for name, text in texts.items():
            path[name].write_bytes(text.encode())
    files = {"report": folder.REPORT, "junit": folder.JUNIT, "runs_table": folder.RUNS, "shifts_table": folder.SHIFTS}
    named = ("--target", from_anywhere(job.target)) if job.external else ()
    document["failures"] = [folder.with_replay(out, row, *named) for row in document["failures"]]
    return document | {key: str((out / name).absolute()) for key, name in files.items()}


def _document(summary: Summary, job: Job) -> dict[str, Any]:
    worst = [run for run in summary.worst_runs(LISTED_FAILURES) if summary.failed[run]]
    return {
        "passed": all(standing.verdict != "failed" for standing in summary.standings),
        "runs": summary.runs.count,
        "failed": int(summary.failed.sum()),
        "unsafe": int(summary.runs.flags("unsafe").sum()),
        "allowed": summary.allowances[0],
        "allowed_by": summary.allowances[1],
        "commissioned": int(summary.runs.among("commissioning", []).sum()),
        "commissioning_passed": int(summary.runs.among("commissioning", ["passed"]).sum()),
        "shifts": summary.shifts.count,
        "refused": int(summary.refused.sum()),
        "simulated_s": round(float(summary.runs.numbers("simulated_s").sum()) + summary.commissioning_s, 3),
        "commissioning_s": round(summary.commissioning_s, 3),
        "digest": summary.digest,
        "missed_deadlines": summary.deadlines[0] if summary.deadlines else None,
        **{name: percentiles(summary.measure(name)) for name in ("slip_work_j", "peak_jerk_m_s3", "shift_time_s")},
        "prediction_error": summary.prediction_errors(),
        "requirements": [asdict(standing) for standing in summary.standings],
        "scenarios": summary.scenarios(),
        "failures": summary.runs.rows(worst, ["run", "scenario", "failures", "replay"]),
        "regressions": [],
        "changes": None,
        "comparison": None,
        "made_by": job.provenance,
        **origin(job),
    }
