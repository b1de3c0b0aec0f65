"""How a tuning is shown."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from rich import progress as bars
from rich.console import Console

from hil.tuning.conduct import Progress, StoppedError
from slipwork.cli.output import figure, print_table, printable, stop, terminate_as_interrupt

_CONTROLLERS = {"before": "untuned", "after": "tuned", "fixed_ramp": "fixed ramp"}
_MEASURES = {"slip_work_j": "slip work", "peak_jerk_m_s3": "jerk", "shift_time_s": "shift time"}
_LOGGED_STEPS = 5  # of a stage, where there is no terminal to draw a bar on
_SHOWN, _SHOWN_RUNS = 10, 3


@contextmanager
def stages(as_json: bool) -> Iterator[Progress]:
    """Progress on standard error. A request to terminate counts as an interrupt, and both say what was kept."""
    columns = "{task.description}", bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
    bar = bars.Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    task = bar.add_task("starting", total=None)

    def progress(stage: str, done: int, total: int) -> None:
        bar.update(task, description=stage, completed=done, total=total)
        if bar.disable and _LOGGED_STEPS * done // total != _LOGGED_STEPS * (done - 1) // total:
            print(f"{stage}: {done} of {total}", file=sys.stderr, flush=True)

    try:
        with terminate_as_interrupt(), ExitStack() as stack:
            if not bar.disable:
                stack.enter_context(bar)
            yield progress
    except StoppedError as stopped:
        stop(str(stopped), as_json, interrupted=isinstance(stopped.__cause__, KeyboardInterrupt))


def show_tuning(tuning: dict[str, Any]) -> None:
    groups = {tuning["covers"]: tuning, "launches and reversals": tuning["engagements"]}
    groups["standard campaign"] = tuning["standard"]
    rows = [
        [title if key == "before" else "", name, *_figures(group[key])]
        for title, group in groups.items()
        for key, name in _CONTROLLERS.items()
        if group and key in group
    ]
    headings = ["on unseen draws", "controller", "runs", "failed", "refused", "p95 kJ", "p95 m/s³", "p95 s"]
    print_table(headings, rows, left=(0, 1))
    lines = [""]
    for key, changes in tuning["p95_change_percent"].items():
        known = (
            f"{name} {changes[measure]:+.1f} %" for measure, name in _MEASURES.items() if changes[measure] is not None
        )
        lines.append(f"Tuned against {_CONTROLLERS[key]}: {', '.join(known)}")
    for limit in tuning["binding"][:_SHOWN]:
        lines += [
            "",
            f"{limit['shift']} at load {limit['load']}: no feasible timing found; {limit['requirement']} binds",
        ]
        lines += [f"  {limit['worst']} ({limit['failed_cases']} of {limit['cases']} cases)", f"  {limit['remedy']}"]
    if more := tuning["binding"][_SHOWN:]:
        lines.append(f"and {len(more)} more, in the report")
    judged = [group["after"] for title, group in groups.items() if group and title != "standard campaign"]
    failed = [run for each in judged for run in each["failures"]] + tuning["standard"]["new_failures"]
    for run in failed[:_SHOWN_RUNS]:
        lines += ["", f"run {run['run']}, {run['scenario']}: {run['failures'][0]}", f"  {run['replay']}"]
    unmet = [r for each in judged for r in each["requirements"] if r["verdict"] == "failed" and not r["failed_runs"]]
    lines += [f"not met: {requirement['name']}: {requirement['limit']}" for requirement in unmet]
    lines += [
        "",
        f"{'PASSED' if tuning['passed'] else 'FAILED'}: wrote {tuning['timing']}",
        f"Report: {tuning['report']}",
    ]
    print(printable("\n".join(lines)))


def _figures(campaign: dict[str, Any]) -> list[object]:
    work, jerk, time = (campaign[measure]["p95"] for measure in _MEASURES)
    counts = (campaign[key] for key in ("runs", "failed", "refused"))
    return [*counts, figure(work, 2, 0.001), figure(jerk, 1), figure(time, 2)]
