"""How a campaign is shown, by `campaign` and by `demo`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from hil.workers.pool import WorkerError
from slipwork.cli.output import figure, print_table, printable, stop, terminate_as_interrupt

_SHOWN_FAILURES = 10


@contextmanager
def progress_bar(as_json: bool) -> Iterator[Callable[[int, int], None]]:
    """On standard error, where that is a terminal. A campaign that is cut short says how to go on."""
    columns = "runs", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    try:
        with (
            terminate_as_interrupt(),
            Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar,
        ):
            task = bar.add_task("", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
    except (KeyboardInterrupt, WorkerError) as cause:
        message = f"{str(cause) or 'interrupted'}; the same command resumes from the runs that are done"
        stop(message, as_json, interrupted=isinstance(cause, KeyboardInterrupt))


def _title(standing: dict[str, Any]) -> str:
    return " ".join(dict.fromkeys(filter(None, (standing["id"], standing["name"]))))


def _requirement_row(standing: dict[str, Any]) -> list[object]:
    count, value = standing["judged"], standing["worst_value"]
    judged = f"{count:,} {standing['judged_on'].removesuffix('s' * (count == 1))}" if count else "-"
    worst = "-" if value is None else f"{value:z,.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 3}f}"
    figures = judged, standing["failed_runs"], worst, standing["unit"] * (value is not None)
    return [_title(standing), standing["verdict"], *figures, figure(standing["margin"], 1, 100)]


def _remarks(standing: dict[str, Any]) -> Iterator[str]:
    """What a verdict alone would hide."""
    if standing["reason"]:
        yield f"{standing['verdict']}; {standing['reason']}"
    elif standing["judged_on"] == "shifts":
        yield "covers shifts only, not the time between them"
    elif cut_short := standing["cut_short"]:
        yield f"{cut_short:,} of its {cut_short + standing['judged']:,} windows ended too soon to count"


def show_campaign(campaign: dict[str, Any]) -> None:
    print_table(
        ["requirement", "verdict", "judged on", "failed runs", "worst", "", "least margin %"],
        map(_requirement_row, campaign["requirements"]),
        left=(0, 1, 5),
    )
    if errors := campaign["prediction_error"]:
        print()
        print_table(
            ["predicted slip work", "shifts", "median error %", "95th percentile %"],
            [[e["kind"], e["shifts"], figure(e["p50"], 1, 100), figure(e["p95"], 1, 100)] for e in errors],
        )
    show_verdict(campaign)


def show_verdict(campaign: dict[str, Any]) -> None:
    lines = []
    for run in campaign["failures"][:_SHOWN_FAILURES]:
        lines += ["", f"run {run['run']}, {run['scenario']}: {run['failures'][0]}", f"  {run['replay']}"]
    lines += ["", *(f"regression: {regression}" for regression in campaign["regressions"])]
    lines += [f"{_title(r)}: {remark}" for r in campaign["requirements"] for remark in _remarks(r)]
    unmet = [_title(r) for r in campaign["requirements"] if r["verdict"] == "failed" and not r["failed_runs"]]
    untested = [_title(r) for r in campaign["requirements"] if r["verdict"] == "not judged" and r["reason"]]
    remarks = "".join(
        f"{word}: {', '.join(names)}; " for word, names in (("not met", unmet), ("not judged", untested)) if names
    )
    allowances = ", ".join(f"{name} {count:,}" for name, count in campaign["allowed_by"].items())
    lines.append(f"{campaign['allowed']:,} runs passed only by an allowance{f': {allowances}' if allowances else ''}.")
    if campaign["commissioned"]:
        failed = campaign["commissioned"] - campaign["commissioning_passed"]
        remark = f"; for {failed:,} of them the routine had not passed" if failed else ""
        lines.append(f"{campaign['commissioned']:,} runs were on commissioned machines{remark}.")
    if campaign["resumed_runs"]:
        lines.append(f"{campaign['resumed_runs']:,} runs were done already.")
    lines += [
        f"{'PASSED' if campaign['passed'] else 'FAILED'}: {campaign['failed']:,} of {campaign['runs']:,} runs failed; "
        f"{campaign['unsafe']:,} unsafe; {remarks}"
        f"{campaign['shifts']:,} shifts, {campaign['refused']:,} refused; {campaign['simulated_s']:,.0f} s simulated; "
        f"digest {campaign['digest']}",
        f"Report: {campaign['report']}",
    ]
    print(printable("\n".join(lines)))
