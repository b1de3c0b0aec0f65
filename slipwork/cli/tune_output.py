"""How a tuning is shown."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from rich import progress as bars
from rich.console import Console

from hil.scenario.requirements import MEASURES
from hil.tuning.comfort import Bound
from hil.tuning.conduct import Progress, StoppedError
from hil.tuning.summary import FIGURES, groups_of
from hil.tuning.verdict import NAMES
from slipwork.cli.output import figure, print_table, printable, stop, terminate_as_interrupt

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
    groups = groups_of(tuning)
    rows = [
        [title if key == "before" else "", NAMES[key], *_figures(campaign)]
        for title, campaigns in groups.items()
        for key, campaign in campaigns.items()
    ]
    headings = ["on unseen draws", "controller", "runs", "failed", "refused", "p95 kJ", "p95 m/s³", "p95 s"]
    print_table(headings, rows, left=(0, 1))
    print()
    headings = ["", "median / p95", *NAMES.values(), "may add", "tuned adds", "fixed ramp adds"]
    print_table(headings, map(_comfort, tuning["comfort"]), left=(0, 1))
    lines = [""]
    for key, changes in tuning["p95_change_percent"].items():
        known = (f"{MEASURES[name].label} {change:+.1f} %" for name, change in changes.items() if change is not None)
        lines.append(f"Tuned against {NAMES[key]}: {', '.join(known)}")
    for limit in tuning["binding"][:_SHOWN]:
        lines += [
            "",
            f"{limit['shift']} at load {limit['load']}: no feasible timing found; {limit['requirement']} binds",
        ]
        lines += [f"  {limit['worst']} ({limit['failed_cases']} of {limit['cases']} cases)", f"  {limit['remedy']}"]
    if more := tuning["binding"][_SHOWN:]:
        lines.append(f"and {len(more)} more, in the report")
    for run in [run for campaigns in groups.values() for run in campaigns["after"]["failures"]][:_SHOWN_RUNS]:
        lines += ["", f"run {run['run']}, {run['scenario']}: {run['failures'][0]}", f"  {run['replay']}"]
    if problems := [f"{NAMES[key]}: {problem}" for key, found in tuning["problems"].items() for problem in found]:
        lines += ["", *problems]
    lines += [
        "",
        f"{'PASSED' if tuning['passed'] else 'FAILED'}: {tuning['headline']}",
        f"Timing: {tuning['timing']}",
        f"Report: {tuning['report']}",
    ]
    print(printable("\n".join(lines)))


def _comfort(entry: dict[str, Any]) -> list[str]:
    bound = Bound(entry["measure"], entry["most_added"])

    def amounts(controller: str, *keys: str) -> str:
        values = [entry[controller][key] for key in keys]
        return "-" if None in values else " / ".join(map(bound.amount, values))

    return [
        entry["covers"],
        MEASURES[bound.measure].label,
        *(amounts(controller, "p50", "p95") for controller in NAMES),
        bound.amount(bound.most_added),
        *(amounts(controller, "added") for controller in ("after", "fixed_ramp")),
    ]


def _figures(campaign: dict[str, Any]) -> list[object]:
    work, jerk, time = (campaign[measure]["p95"] for measure in FIGURES)
    counts = (campaign[key] for key in ("runs", "failed", "refused"))
    return [*counts, figure(work, 2, 0.001), figure(jerk, 1), figure(time, 2)]
