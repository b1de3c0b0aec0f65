"""From a requirement to its runs, and from the results to what made them."""

import html
import subprocess
import sys
from datetime import UTC, datetime
from xml.etree import ElementTree

import pyarrow.parquet as pq
import pytest
from pyarrow import csv

from controller.interface.codes import PHASES
from hil.plant.faults import FAULT_KINDS
from hil.results.columns import Columns
from hil.results.coverage import coverage
from tests.hil.results.conftest import TEXT, campaign


def properties_of(element):
    return {each.get("name"): each.get("value") for each in element.find("properties")}


def test_junit_leads_from_an_id_and_its_text_to_the_count_the_worst_value_and_the_runs(earlier):
    cases = {case.get("name"): case for case in ElementTree.parse(earlier[0] / "junit.xml").iter("testcase")}
    runs, shifts = (pq.read_table(earlier[0] / f"{name}.parquet").to_pylist() for name in ("runs", "shifts"))
    broken, kept = cases["REQ-12: no drive/in #neutral+"], cases["REQ-21"]
    neutral = [run["run"] for run in runs if run["scenario"] == "out"]
    facts = properties_of(broken)
    assert (facts["id"], facts["text"], facts["judged"], facts["unit"]) == ("REQ-12", TEXT, str(len(neutral)), "Nm")
    assert sorted(map(int, facts["runs_that_failed"].split())) == neutral
    assert TEXT in broken.find("failure").text and kept.find("failure") is None

    upshifts = [shift for shift in shifts if shift["scenario"] == "up"]
    worst, facts = max(upshifts, key=lambda shift: shift["slip_work_j"]), properties_of(kept)
    assert (int(facts["judged"]), float(facts["worst_value"])) == (len(upshifts), worst["slip_work_j"])
    assert f"replay: slipwork replay . {worst['run']}" in kept.find("system-out").text
    assert {standing["name"] for standing in earlier[1]["requirements"]} - cases.keys() == {"no drive/in #neutral+"}
    assert TEXT in html.unescape((earlier[0] / "report.html").read_text("utf-8"))


def test_the_results_say_when_they_were_made_and_that_changes_no_digest_or_table(earlier, tmp_path, monkeypatch):
    assert 0 <= (datetime.now(UTC) - datetime.fromisoformat(earlier[1]["made_at"])).days < 1
    monkeypatch.setattr("hil.results.provenance.now", lambda: "2040-02-03T04:05:06+00:00")
    out, again = campaign(tmp_path)
    suite = ElementTree.parse(out / "junit.xml").find("testsuite")
    facts = properties_of(suite)
    assert suite.get("timestamp") == facts["made_at"] == again["made_at"] == "2040-02-03T04:05:06+00:00"
    assert (facts["target"], facts["law"], facts["law_digest"]) == ("c", "shipped", again["made_by"]["law_digest"])
    assert "2040-02-03 04:05:06 UTC" in (out / "report.html").read_text("utf-8")
    assert (again["digest"], again["made_by"]) == (earlier[1]["digest"], earlier[1]["made_by"])
    for name in ("runs.parquet", "shifts.parquet", "inputs.json"):
        assert (out / name).read_bytes() == (earlier[0] / name).read_bytes()


def test_the_values_that_a_dcm_and_a_timing_file_changed_are_listed_with_old_new_and_unit(earlier, later, tractor):
    assert earlier[1]["calibration_changes"] == []
    assert [tuple(change.values()) for change in later[1]["calibration_changes"]] == [
        ("DCM", "cal.machine.jerk_limit", tractor.limits.jerk_m_s3, 40, "m/s3"),
        ("timing", "F4:F5 plateau_percent", 100, [100, 100, 130, 150], "%"),
        ("timing", "F4:F5 landing_percent", 100, 120, "%"),
    ]
    facts = properties_of(ElementTree.parse(later[0] / "junit.xml").find("testsuite"))
    assert facts["DCM: cal.machine.jerk_limit"] == "15 -> 40 m/s3"
    table = (later[0] / "report.html").read_text("utf-8").partition('id="changed-values"')[2].partition("</table>")[0]
    assert "cal.machine.jerk_limit" in table and "100 / 100 / 130 / 150" in table


def test_a_shift_that_was_planned_but_never_completed_was_not_reached(earlier):
    missed = earlier[1]["never_reached"]["shifts"]
    assert {"F1:F2", "F5:F4", "N:R1", "F2:R2", "pto:off:pto_1000"} <= set(missed)
    assert {"F4:F5", "F3:N"}.isdisjoint(missed)
    page = (earlier[0] / "report.html").read_text("utf-8")
    assert '<li class="refused">F1:F2</li>' in page and '<li class="missed">F5:F4</li>' in page


def test_phases_and_faults_are_counted_from_the_table_and_are_unknown_where_it_lacks_them(earlier, tractor, tmp_path):
    def reached(**columns):
        table = pq.read_table(earlier[0] / "runs.parquet", columns=["run"]).slice(0, 2)
        for name, rows in columns.items():
            table = table.append_column(name, [rows])
        pq.write_table(table, tmp_path / "runs.parquet")
        return coverage(tractor, Columns(tmp_path / "runs.parquet"), Columns(earlier[0] / "shifts.parquet"))

    assert (reached().never_reached["phases"], reached().never_reached["faults"]) == (None, None)
    found = reached(phases=[["plan", "fill"], ["fill", "lock"]], injected=[["oil-hot@fill"], []])
    assert found.never_reached["phases"] == ["unload", "take_up", "handover", "synchronise", "inch"]
    assert set(FAULT_KINDS) - set(found.never_reached["faults"]) == {"oil-hot"}
    assert (found.phases["fill"], found.faults["oil-hot"]) == (2, {"fill": 1})


def test_the_phases_that_were_never_reached_are_those_that_no_trace_shows(earlier, command, tmp_path):
    seen = set()
    for run in range(earlier[1]["runs"]):
        command("replay", earlier[0], run, "--trace", tmp_path / "run.csv", exits=(0, 1))
        seen |= set(csv.read_csv(tmp_path / "run.csv")["phase"].to_pylist())
    missed = earlier[1]["never_reached"]
    assert missed["phases"] == [name for code, name in enumerate(PHASES) if code not in seen]
    assert "inch" in missed["phases"] and set(FAULT_KINDS) - set(missed["faults"]) == {"solenoid-open"}
    assert ["solenoid-open@fill"] in pq.read_table(earlier[0] / "runs.parquet")["injected"].to_pylist()


def test_replay_with_a_calibration_gives_what_a_campaign_with_it_does(earlier, later, files, command, tmp_path):
    rows = zip(*(pq.read_table(out / "runs.parquet").to_pylist() for out, _ in (earlier, later)), strict=True)
    old, new = next((old, new) for old, new in rows if old["value.load"] == 0.68)

    def digest(folder, *flags):
        return command("replay", folder, old["run"], *flags, exits=(0, 1))["output_digest"]

    dcm, timing = ("--calibration", files / "firm.dcm"), ("--timing", files / "timing.toml")
    assert digest(earlier[0], *dcm, *timing) == new["output_digest"]
    assert digest(earlier[0], *dcm) not in (old["output_digest"], new["output_digest"])
    (tmp_path / "usual.dcm").write_text("FESTWERT cal.machine.jerk_limit\nWERT 15\nEND\n")
    assert digest(later[0], "--calibration", tmp_path / "usual.dcm") == digest(earlier[0], *timing)
    assert "absent.dcm" in command("replay", later[0], 0, "--calibration", "absent.dcm", exits=(2,))["errors"][0]


@pytest.mark.slow
def test_pytests_own_junit_says_what_made_each_result(files, later, tmp_path):
    (tmp_path / "test_mine.py").write_text(
        f"""from tests.hil.results.conftest import SPECIFICATION
FILES = dict(calibration={str(files / "firm.dcm")!r}, timing={str(files / "timing.toml")!r})
def test_run(slipwork_run):
    slipwork_run("row-crop-150kw", "F4:F5", load=0.3, check=False, **FILES)
def test_campaign(slipwork_campaign):
    slipwork_campaign("row-crop-150kw", SPECIFICATION, **FILES)
"""
    )
    words = [sys.executable, "-m", "pytest", tmp_path, f"--rootdir={tmp_path}", f"--junitxml={tmp_path / 'out.xml'}"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 1 and "not met: REQ-12 no drive" in done.stdout, done.stdout
    run, whole = map(properties_of, ElementTree.parse(tmp_path / "out.xml").iter("testcase"))
    for facts in (run, whole):
        assert datetime.fromisoformat(facts["slipwork.made_at"]) >= datetime.fromisoformat(later[1]["made_at"])
        for key in ("target", "law_digest", "calibration_digest", "timing_digest"):
            assert facts[f"slipwork.{key}"] == later[1]["made_by"][key]
        assert facts["slipwork.DCM: cal.machine.jerk_limit"] == "15 -> 40 m/s3"
    assert (whole["slipwork.REQ-12.text"], whole["slipwork.REQ-12.verdict"]) == (TEXT, "failed")
    assert whole["slipwork.REQ-21.verdict"] == "passed"
