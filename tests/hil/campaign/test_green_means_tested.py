"""A campaign does not pass on a requirement that it never judged, and its files say what the terminal says."""

import json
import re
from pathlib import Path

import pytest
from junitparser import JUnitXml

from hil.targets import Deadlines
from hil.targets.c import CTarget
from slipwork.cli import main

UPSHIFT = '[[scenario]]\nname = "up"\nshift = "F3:F4"\n'
LOST_SENSOR = """[[scenario]]
name = "neutral with lost sensor"
start = { gear = "F3", load = 0.5 }
events = [{ fault = "speed-sensor-lost" }, { after_s = 1.5, gear = "N" }]
"""
IMPOSSIBLE = '[[requirement]]\nname = "impossible"\nmeasure = "slip_work_j"\nmax = 1\n'
CAMPAIGN = ["campaign", "row-crop-150kw", "--plan", "plan.toml", "--out", "out"]


@pytest.fixture
def campaign(tmp_path, monkeypatch, command):
    """Gives the last requirement's standing, and its case in the JUnit file."""
    monkeypatch.chdir(tmp_path)

    def run(plan, exit_code):
        Path("plan.toml").write_text(f"format = 1\n{plan}")
        standing = command(*CAMPAIGN, exits=(exit_code,))["requirements"][-1]
        (suite,) = JUnitXml.fromfile("out/junit.xml")
        assert json.loads(Path("out/campaign.json").read_text())["passed"] == (suite.failures == 0) == (exit_code == 0)
        assert standing["reason"] in Path("out/report.html").read_text("utf-8").partition("</header>")[0]
        return standing, next(case for case in suite if case.name == standing["name"])

    return run


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        (UPSHIFT + IMPOSSIBLE + 'kinds = ["downshift"]', "no shift was of the kind downshift"),
        (LOST_SENSOR + IMPOSSIBLE, "a fault was injected before each of its shifts"),
        (UPSHIFT + IMPOSSIBLE + 'share = 0.9\nkinds = ["launch"]', "no shift was of the kind launch"),
        (
            UPSHIFT.replace("F3:F4", "N:F1") + "start = { park_brake = true }\n" + IMPOSSIBLE,
            "each of its shifts was refused",
        ),
        (UPSHIFT.replace("F3:F4", "N:F1") + IMPOSSIBLE.replace("slip_work_j", "torque_hole"), "a value of torque_hole"),
        (
            UPSHIFT + 'grid = { "vehicle.mass_kg" = [9500] }\n' + IMPOSSIBLE + 'unvaried = ["vehicle.mass_kg"]',
            "each of its runs varied vehicle.mass_kg",
        ),
    ],
    ids=["kind", "fault", "share", "refused", "no value", "varied"],
)
def test_a_requirement_that_was_judged_on_nothing_fails_the_campaign_and_says_why(campaign, plan, reason):
    standing, case = campaign(plan, 1)
    assert standing["verdict"] == "failed"
    assert reason in standing["reason"] and reason in case.result[0].message


def test_a_stated_min_shifts_excuses_it_and_the_summary_line_names_it(campaign, capfd):
    standing, case = campaign(UPSHIFT + IMPOSSIBLE + "share = 0.9\nmin_shifts = 30", 0)
    assert (standing["verdict"], standing["reason"]) == ("not judged", "it needs 30 shifts, and had 1")
    assert case.is_skipped
    main(CAMPAIGN)
    assert re.search(r"PASSED: .*not judged: [^;]*impossible", capfd.readouterr().out)


@pytest.mark.parametrize(("limit", "verdict"), [(None, "not judged"), (70, "passed"), (1, "failed")])
def test_missed_deadlines_are_in_the_report_and_in_junit_and_a_plan_can_limit_them(
    campaign, monkeypatch, limit, verdict
):
    monkeypatch.setattr(CTarget, "take_deadlines", lambda _: Deadlines(ticks=500, missed=310))
    plan = (f"max_missed_deadlines_percent = {limit}\n" if limit else "") + UPSHIFT
    standing, case = campaign(plan, int(verdict == "failed"))
    assert (standing["verdict"], standing["reason"]) == (verdict, "310 of 500 ticks (62 %) missed their deadline")
    assert "(62 %)" in case.tostring().decode()


def test_a_limit_on_deadlines_is_not_passed_by_a_target_that_has_none(campaign):
    assert "not paced" in campaign("max_missed_deadlines_percent = 1\n" + UPSHIFT, 1)[0]["reason"]
