"""A campaign as JUnit XML, for a build server."""

import re
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

from hil.results.baseline import Change
from hil.results.folder import JUNIT, SIGNATURES
from hil.results.summary import Summary

MAX_CASES = 10_000  # past this many runs, each scenario's passing runs are one case; and so many failures are listed
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def _text(text: str) -> str:
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text)


def _case(group: str, name: str, failures: Sequence[str] = (), output: str = "") -> ElementTree.Element:
    case = ElementTree.Element("testcase", classname=_text(group), name=_text(name))
    if failures:
        failure = ElementTree.SubElement(case, "failure", message=_text(failures[0]))
        failure.text = _text("\n".join([*failures, output]).strip())
    if output:
        ElementTree.SubElement(case, "system-out").text = _text(output)
    return case


def _run_cases(summary: Summary) -> Iterator[ElementTree.Element]:
    every_run, listed = summary.runs.count <= MAX_CASES, 0
    for batch in summary.runs.batches(["run", "scenario", "failures", "replay"]):
        first = batch["run"][0].as_py()
        rows = batch if every_run else batch.filter(summary.failed[first : first + len(batch)])
        for row in rows.slice(0, MAX_CASES - listed).to_pylist():
            listed += 1
            yield _case(row["scenario"], f"run {row['run']}", row["failures"], row["replay"])
    if not every_run:
        for scenario in summary.scenarios():
            if passed := scenario["runs"] - scenario["failed"]:
                yield _case(scenario["name"], f"{passed} passing runs")
        if unlisted := int(summary.failed.sum()) - listed:
            yield _case("campaign", "further failures", [f"{unlisted} more runs failed; runs.parquet lists them"])


def _campaign_cases(summary: Summary, changes: Sequence[Change] | None) -> Iterator[ElementTree.Element]:
    """The requirements that no run's own case speaks for."""
    shares = {requirement.name for requirement in summary.plan.requirement if requirement.share < 1}
    for standing in summary.standings:
        if standing.name in shares or standing.reason:
            failures = [standing.reason or f"not met: {standing.limit}"] if standing.verdict == "failed" else []
            case = _case("requirements", standing.name, failures, "" if failures else standing.reason or "")
            if standing.verdict == "not judged":
                case.insert(0, ElementTree.Element("skipped", message=_text(standing.reason or "")))
            yield case
    if changes is not None:
        yield _case("baseline", "no regression", [str(change) for change in changes if change.regression])


def junit_text(summary: Summary, changes: Sequence[Change] | None, provenance: dict[str, object]) -> str:
    return _suite(summary.plan.name, [*_run_cases(summary), *_campaign_cases(summary, changes)], provenance)


def unfinished_junit_text(plan_name: str, provenance: dict[str, object]) -> str:
    return _suite(plan_name, [_case("campaign", "finished", ["the campaign is unfinished"])], provenance)


def _suite(plan_name: str, cases: list[ElementTree.Element], provenance: dict[str, object]) -> str:
    counts = {
        "tests": str(len(cases)),
        "failures": str(sum(c.find("failure") is not None for c in cases)),
        "errors": "0",
        "skipped": str(sum(c.find("skipped") is not None for c in cases)),
    }
    root = ElementTree.Element("testsuites", {"name": "slipwork", **counts})
    suite = ElementTree.SubElement(root, "testsuite", {"name": _text(plan_name), **counts})
    properties = ElementTree.SubElement(suite, "properties")
    for name, value in provenance.items():
        ElementTree.SubElement(properties, "property", name=name, value=_text(str(value)))
    suite.extend(cases)
    ElementTree.indent(root, " ")
    declaration = SIGNATURES[JUNIT].partition("\n")[0]
    return f"{declaration}\n{ElementTree.tostring(root, 'unicode')}\n"
