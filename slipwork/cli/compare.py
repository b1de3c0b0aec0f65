"""`slipwork compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from slipwork.cli.options import ForceFlag, JsonFlag, refuse_other_than_page
from slipwork.cli.output import finish, print_table, printable


def compare(
    baseline: Annotated[Path, typer.Argument(metavar="BASELINE", help="A campaign's results.", show_default=False)],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Another's, on the same draws.", show_default=False)],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the comparison as an .html page.")] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Put two finished campaigns side by side, without running either. It fails if DIR is worse."""
    from hil.results.baseline import against, refuse_unlike
    from hil.results.comparison import Side
    from hil.results.folder import read_plan
    from hil.results.report.page import comparison_page, write_page

    refuse_other_than_page("--out", out)
    new = Side.of(folder)
    for each in (folder, baseline):
        refuse_unlike(each, new.made_by)
    document = against(baseline, new, read_plan(folder).regression_percent)
    document = {"passed": not document["regressions"]} | document
    if out:
        write_page(out, comparison_page(Side.of(baseline), new, document), force)
        document["report"] = out
    finish(document, as_json, lambda: _show(document), passed=document["passed"])


def _show(document: dict[str, Any]) -> None:
    from hil.results.report.charts import amount
    from hil.scenario.requirements import MEASURES

    both, verdict = document["comparison"], "PASSED" if document["passed"] else "FAILED"
    rows = [["target", *(side["made_by"].get("target") for side in both["campaigns"])]]
    rows += [
        [label, *map(amount, both[label.split()[0]])] for label in ("failed runs", "unsafe runs", "refused shifts")
    ]
    rows += [[f"runs that broke {r['name']}", *r["failed_runs"]] for r in both["requirements"] if any(r["failed_runs"])]
    for name, pair in both["measures"].items():
        rows.append([f"p95 {', '.join(MEASURES[name])}", *(amount(side["p95"]) for side in pair)])
    print_table(["", "BASELINE", "DIR"], rows)
    lines = ["", *(f"regression: {regression}" for regression in document["regressions"])]
    lines.append(
        f"{verdict}: {len(document['regressions']):,} regressions in {both['runs']:,} runs; "
        f"{both['now_failing']['count']:,} now fail and {both['now_passing']['count']:,} now pass"
    )
    print(printable("\n".join(lines + ([f"Report: {document['report']}"] if "report" in document else []))))
