"""Two campaigns on the same draws, side by side."""

import json
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from tests.hil.results.conftest import campaign
from tests.pages import data_of

RELEASE_0_1 = Path(__file__).parents[2] / "format_1" / "real_law" / "campaign"


def rows_of(made, table):
    return pq.read_table(made[0] / f"{table}.parquet").to_pylist()


def test_the_pairs_are_what_the_two_folders_hold(earlier, later):
    both = later[1]["comparison"]
    old, new = ([run["passed"] for run in rows_of(made, "runs")] for made in (earlier, later))
    assert both["failed"] == [old.count(False), new.count(False)]
    assert both["now_failing"]["runs"] == [run for run in range(8) if old[run] and not new[run]] != []
    for side, made in enumerate((earlier, later)):
        jerks = [s["peak_jerk_m_s3"] for s in rows_of(made, "shifts") if s["healthy"] and s["outcome"] == "engaged"]
        assert both["measures"]["peak_jerk_m_s3"][side]["p95"] == np.percentile(jerks, 95)
        (jerk,) = [row for row in both["requirements"] if row["name"] == "jerk"]
        assert jerk["failed_runs"][side] == sum("jerk" in run["failed_requirements"] for run in rows_of(made, "runs"))
    assert [side["changed_values"] for side in both["campaigns"]] == [0, 3]


def test_compare_says_the_same_without_running_anything(earlier, later, command, tmp_path, monkeypatch):
    monkeypatch.setattr("hil.bench.Bench.__init__", lambda *_: pytest.fail("a bench was set up"))
    compared = command("compare", earlier[0], later[0], "--out", tmp_path / "both.html", exits=(1,))
    stored = json.loads((later[0] / "campaign.json").read_text())
    assert all(compared[key] == stored[key] for key in ("comparison", "changes", "regressions"))
    assert data_of(tmp_path / "both.html")["pairs"] == data_of(later[0] / "report.html")["pairs"] != []
    assert command("compare", later[0], later[0])["regressions"] == []


def test_a_longer_campaign_is_compared_on_the_runs_that_both_have(earlier, command, tmp_path):
    both = command("compare", earlier[0], campaign(tmp_path, runs=3)[0])["comparison"]
    assert (both["runs"], [side["runs"] for side in both["campaigns"]]) == (3, [8, 3])
    assert all(old == new for old, new in [both["failed"], *both["measures"].values()])
    assert all(old == new for old, new in (row["failed_runs"] for row in both["requirements"]))


def test_other_draws_and_a_users_own_page_are_refused(earlier, command, tmp_path):
    assert "seed" in command("compare", campaign(tmp_path, runs=1, seed=1)[0], earlier[0], exits=(2,))["errors"][0]
    (tmp_path / "mine.html").write_text("mine")
    for out, message in (("mine.html", "already exists"), ("both.pdf", "must end in .html")):
        assert message in command("compare", earlier[0], earlier[0], "--out", tmp_path / out, exits=(2,))["errors"][0]
    assert (tmp_path / "mine.html").read_text() == "mine"


@pytest.mark.parametrize("summary", [None, "", '{"requirements": [{"name": 1}]}', '{"made_at": "<img src=x>"}'])
def test_a_folder_of_0_1_is_compared_whatever_its_summary_holds(command, tmp_path, summary):
    sent = shutil.copytree(RELEASE_0_1, tmp_path / "sent")
    if summary is not None:
        (sent / "campaign.json").write_text(summary)
    both = command("compare", sent, RELEASE_0_1, "--out", tmp_path / "both.html")["comparison"]
    assert both["runs"] == pq.read_metadata(sent / "runs.parquet").num_rows and both["unsafe"] == [None, None]
    assert "<img src=x>" not in (tmp_path / "both.html").read_text("utf-8")
