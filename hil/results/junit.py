"""A campaign as JUnit XML, for a build server."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from xml.etree import ElementTree

from hil.results.folder import JUNIT, SIGNATURES
from hil.results.provenance import standing_properties
from hil.results.standings import Standing
from hil.results.summary import Summary
from hil.results.tables import replay_command

MAX_CASES = 10_000  # past this many runs, each scenario's passing runs are one case; and so many failures are listed
LISTED_RUNS = 100  # of those that broke one requirement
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


def _requirement_case(standing: Standing, failed_runs: list[int]) -> ElementTree.Element:
    """Few build servers show a case's properties, so its output says the same."""
    facts = dict(standing_properties(asdict(standing)))
    if failed_runs:
        facts["runs_that_failed"] = " ".join(map(str, failed_runs[:LISTED_RUNS])) + " ..." * (
            len(failed_runs) > LISTED_RUNS
        )
    if standing.worst_run is not None:
        facts["replay"] = replay_command(".", standing.worst_run)
    failures = [standing.reason or f"not met: {standing.limit}"] if standing.verdict == "failed" else []
    name = standing.name if standing.id in (None, standing.name) else f"{standing.id}: {standing.name}"
    case = _case("requirements", name, failures, "\n".join(f"{key}: {value}" for key, value in facts.items()))
    if standing.verdict == "not judged":
        case.insert(
            0, ElementTree.Element("skipped", message=_text(standing.reason or "no run gave cause to judge it"))
        )
    case.insert(0, _properties(facts))
    return case


def _properties(facts: Mapping[str, object]) -> ElementTree.Element:
    properties = ElementTree.Element("properties")
    for name, value in facts.items():
        ElementTree.SubElement(properties, "property", name=_text(name), value=_text(str(value)))
    return properties


def junit_text(summary: Summary, regressions: Sequence[str] | None, provenance: Mapping[str, object]) -> str:
    """`regressions` is None without a baseline."""
    cases = [*_run_cases(summary), *(_requirement_case(s, summary.failed_runs(s.name)) for s in summary.standings)]
    cases += [] if regressions is None else [_case("baseline", "no regression", regressions)]
    return _suite(summary.plan.name, cases, provenance)


def unfinished_junit_text(plan_name: str, provenance: Mapping[str, object]) -> str:
    return _suite(plan_name, [_case("campaign", "finished", ["the campaign is unfinished"])], provenance)


def _suite(plan_name: str, cases: list[ElementTree.Element], provenance: Mapping[str, object]) -> str:
    counts = {
        "tests": str(len(cases)),
        "failures": str(sum(c.find("failure") is not None for c in cases)),
        "errors": "0",
        "skipped": str(sum(c.find("skipped") is not None for c in cases)),
    }
    root = ElementTree.Element("testsuites", {"name": "slipwork", **counts})
    suite = ElementTree.SubElement(root, "testsuite", {"name": _text(plan_name), **counts})
    if "made_at" in provenance:
        suite.set("timestamp", str(provenance["made_at"]))
    suite.extend([_properties(provenance), *cases])
    ElementTree.indent(root, " ")
    declaration = SIGNATURES[JUNIT].partition("\n")[0]
    return f"{declaration}\n{ElementTree.tostring(root, 'unicode')}\n"
