"""Each worst run is plotted, with the limit on it and the baseline's run under it."""

import html
import json
import shutil
from functools import partial
from urllib.parse import quote

import numpy as np
import pyarrow.parquet as pq
import pytest

import slipwork
from codegen.law import load_law
from hil.campaign.runner import Runner
from hil.judge.trace import Trace
from hil.results.report.recording import MAX_SAMPLES, Recorder
from hil.targets import TargetError
from tests.hil.results.conftest import campaign
from tests.pages import PHONE, WIDE, browsing, data_of, needs_browser, plots_of, resize, times_of, values_of

NEUTRAL = "no drive/in #neutral+"


def standing_of(made, name):
    return next(standing for standing in made[1]["requirements"] if standing["name"] == name)


def drawn(made, name, run=None):
    """A requirement's worst limit on a run's plot, and the lines of its panel."""
    plot = plots_of(made[0] / "report.html", standing_of(made, name)["worst_run"] if run is None else run)[-1]
    limit = next(limit for limit in plot["limits"] if limit["requirement"] == name and limit["worst"])
    return limit, [line for panel in plot["panels"] if panel["label"] in limit["panels"] for line in panel["lines"]]


def has_baseline(page):
    plots = [plot for run in data_of(page)["plots"] for plot in run]
    return any(line["baseline"] for plot in plots for panel in plot["panels"] for line in panel["lines"])


def test_every_worst_run_is_a_link_to_a_plot(earlier):
    page = earlier[0] / "report.html"
    worst = {s["name"]: s["worst_run"] for s in earlier[1]["requirements"] if s["worst_run"] is not None}
    assert len(worst) > 12
    for name, run in worst.items():
        assert f'href="#run-{run}/{quote(name)}"' in page.read_text("utf-8")
        assert plots_of(page, run)[0]["panels"]


def test_a_signals_limit_is_drawn_from_when_it_holds_and_its_worst_point_is_marked(earlier):
    limit, (line,) = drawn(earlier, NEUTRAL)
    standing = standing_of(earlier, NEUTRAL)
    (shift,) = [
        s for s in pq.read_table(earlier[0] / "shifts.parquet").to_pylist() if s["run"] == standing["worst_run"]
    ]
    assert (limit["levels"], limit["broken"], line["name"]) == ([10], True, "forward_torque_nm")
    assert limit["from_s"] == pytest.approx(shift["requested_s"] + 0.05, abs=0.002)
    assert limit["reached"] == pytest.approx(standing["worst_value"], rel=1e-5)
    near = values_of(line["curve"])[np.abs(times_of(line["curve"]) - limit["at_s"]) < 0.005]
    assert near.min() <= limit["reached"] <= near.max() + 0.01


@pytest.mark.parametrize("name", ["REQ-21", "flare", "jerk", "clutch energy", "clutch power", "clutch temperature"])
def test_the_line_under_a_limit_reaches_what_the_judge_measured(earlier, name):
    (limit, lines), standing = drawn(earlier, name), standing_of(earlier, name)
    highest = max(np.abs(values_of(line["curve"])).max() for line in lines if not line["dashed"])
    assert highest == pytest.approx(standing["worst_value"], rel=0.02) and highest > 1
    assert limit["levels"][-1] == pytest.approx(standing["worst_value"] / (1 - standing["margin"]))


def test_a_limit_on_a_fall_lies_that_far_below_the_start_and_one_on_time_is_a_deadline(earlier, tractor):
    limit, (engine,) = drawn(earlier, "droop")
    start_rpm = np.interp(limit["from_s"], times_of(engine["curve"]), values_of(engine["curve"]))
    assert limit["levels"] == [pytest.approx(start_rpm - 900, abs=2)]
    for name, limit_s in (("shift time", tractor.limits.shift_time_s), ("neutral time", tractor.limits.neutral_time_s)):
        limit, _ = drawn(earlier, name)
        assert limit["deadline_s"] - limit["from_s"] == pytest.approx(limit_s)


def test_the_run_under_a_plot_is_the_one_that_the_baseline_made(earlier, later, command, tmp_path):
    run = standing_of(earlier, "REQ-21")["worst_run"]
    (own,), (line,) = drawn(earlier, "REQ-21", run)[1], drawn(later, "REQ-21", run)[1]
    assert values_of(line["baseline"]).max() == pytest.approx(values_of(own["curve"]).max(), rel=1e-3)
    assert values_of(line["baseline"]).max() != pytest.approx(values_of(line["curve"]).max(), rel=0.02)
    command("replay", later[0], run, "--baseline", earlier[0], "--plot", tmp_path / "run.html", exits=(0, 1))
    assert line in [
        line for panel in data_of(tmp_path / "run.html")["plots"][0][0]["panels"] for line in panel["lines"]
    ]
    assert "--plot" in command("replay", later[0], run, "--baseline", earlier[0], exits=(2,))["errors"][0]


def with_a_line_of_law(inputs):
    inputs["law"]["cycle"] += "\n# theirs\n"


def with_tables_of_no_vehicle(inputs):
    inputs["calibration"][load_law().layout("Calibration").offset("machine.clutch_count")] = 100_000


def as_external(inputs):
    inputs.update(target="external:theirs", external="0" * 16, calibration=[])


@pytest.mark.parametrize(
    ("edit", "why"),
    [
        pytest.param(with_a_line_of_law, "never run as machine code", marks=pytest.mark.slow),
        (with_tables_of_no_vehicle, "never run as machine code"),
        (as_external, "external controller"),
        (dict.clear, "inputs.json is missing, damaged"),
        (lambda inputs: inputs.update(seed=5), "other draws"),
        (lambda inputs: inputs["vehicle"]["vehicle"].update(seed=77), "did not give the outputs"),
        (lambda inputs: inputs.update(target="serial:absent-port"), None),
    ],
    ids=["law", "tables", "external", "damaged", "other draws", "other plant", "hardware"],
)
def test_a_baseline_is_data_and_the_plot_says_why_its_run_is_not_drawn(earlier, tmp_path, monkeypatch, edit, why):
    path = shutil.copytree(earlier[0], tmp_path / "sent") / "inputs.json"
    edit(inputs := json.loads(path.read_bytes()))
    path.write_text(json.dumps(inputs))
    monkeypatch.setattr("hil.targets.rig.target.open_board", lambda _: pytest.fail("a board was opened"))
    if why not in (None, "did not give the outputs"):
        monkeypatch.setattr("hil.campaign.replay._runs_of", lambda _: pytest.fail("the baseline was run"))
    page = campaign(tmp_path / "out", runs=1, baseline=path.parent)[0] / "report.html"
    assert has_baseline(page) == (why is None)
    text = html.unescape(page.read_text("utf-8"))
    assert (why or "In the baseline this run") in text and '<tr class="baseline">' in text


@pytest.mark.slow
def test_a_baseline_with_the_law_under_test_is_drawn_as_far_as_it_goes(tmp_path, plain_law):
    old, _ = campaign(tmp_path / "old", runs=1, controller=plain_law.folder)
    page = campaign(tmp_path / "new", runs=2, controller=plain_law.folder, baseline=old)[0] / "report.html"
    assert has_baseline(page) and "the baseline ends with run 0" in page.read_text("utf-8")


def test_a_run_that_cannot_be_made_again_costs_its_plot_and_not_the_results(tmp_path, monkeypatch):
    def fail(*_):
        raise TargetError("the cable fell out")

    monkeypatch.setattr(Runner, "run", fail)
    out, made = campaign(tmp_path, runs=1)
    assert made["runs"] == 1 and "the cable fell out" in (out / "report.html").read_text("utf-8")


def test_a_long_run_is_kept_in_bounded_memory_without_losing_a_peak(tractor):
    names = (
        "phase",
        "jerk_m_s3",
        *(f"{c.name}_{end}" for c in tractor.clutches for end in ("torque_nm", "slip_rad_s")),
    )
    recorder, rows = Recorder(tractor, 200), np.ones((200_000, len(names)))
    rows[123_457, 1] = -77
    for piece in np.array_split(rows, 37):
        recorder(Trace(names, ("",) * len(names), piece))
    run = recorder.finish()
    assert len(run) <= MAX_SAMPLES and run["jerk_m_s3"].min() == -77
    assert run.time_s(int(run["jerk_m_s3"].argmin())) == pytest.approx(123.458, abs=0.01)
    assert run["forward_heat_j"][-1] == pytest.approx(200)


@pytest.mark.slow
def test_a_long_run_has_a_close_view_of_its_worst_moment_and_a_converters_flare_is_the_turbines(tmp_path):
    events = [{"after_s": 25, "gear": "F3"}, {"after_s": 8}]
    plan = {"format": 1, "scenario": [{"name": "late", "start": {"gear": "F2", "load": 0.3}, "events": events}]}
    plan["requirement"] = [{"name": "flare", "measure": "flare_rpm", "max": 5000}]
    made = tmp_path, slipwork.run_campaign("converter-loader-150kw", plan, out=tmp_path)
    *close, whole = plots_of(tmp_path / "report.html", 0)
    (view,) = [plot for plot in close if "jerk" in plot["close_to"]]
    (shift,) = pq.read_table(tmp_path / "shifts.parquet").to_pylist()
    assert view["from_s"] < shift["requested_s"] < view["to_s"] <= view["from_s"] + 10 and whole["to_s"] > 33
    (line,) = drawn(made, "flare")[1]
    assert values_of(line["curve"]).max() == pytest.approx(standing_of(made, "flare")["worst_value"], abs=1)


def size_of_plot(page):
    return page.locator("#run-plot svg").first.evaluate("(svg) => [svg.clientWidth, svg.clientHeight]")


@pytest.mark.slow
@needs_browser
def test_in_a_browser_a_link_opens_its_plot_which_keeps_its_size_through_clicks_and_resizes(later):
    with browsing(later[0] / "report.html") as page:
        shapes = partial(page.evaluate, "document.querySelector('#run-plot .chart').layout.shapes")
        page.locator("#requirements tr", has_text="REQ-12").locator(".worst-run a").click()
        page.locator("#run-plot [aria-pressed=true]", has_text=NEUTRAL).wait_for()
        assert f"Run {standing_of(later, NEUTRAL)['worst_run']}:" in page.inner_text("article:visible h3")
        assert 0 < page.locator("#run-plot").bounding_box()["y"] < WIDE["height"] / 2
        assert any(shape.get("name") == "limit" and shape["y0"] == shape["y1"] == 10 for shape in shapes())
        lines = page.locator("#run-plot .js-line").count()
        page.get_by_label("the baseline's run").uncheck()
        assert 0 < page.locator("#run-plot .js-line").count() < lines

        page.locator("nav button").nth(1).click()
        width, height = size_of_plot(page)
        assert width > 900 and height > 900
        resize(page, PHONE)
        page.locator("nav button").nth(1).click()
        assert size_of_plot(page)[0] > 340 and size_of_plot(page)[1] >= height
        resize(page, WIDE)
        assert size_of_plot(page) == [width, height]


@pytest.mark.slow
@needs_browser
def test_a_single_run_and_a_comparison_fit_a_phone(earlier, later, command, tmp_path):
    command("run", "row-crop-150kw", "--shift", "F4:R4", "--repeat", 8, "--plot", tmp_path / "run.html", exits=(0, 1))
    command("compare", earlier[0], later[0], "--out", tmp_path / "both.html", exits=(0, 1))
    with browsing(tmp_path / "run.html", PHONE) as page:
        page.get_by_role("button", name="the whole run").click()
        page.locator("summary").first.click()
        resize(page, PHONE)
        resize(page, WIDE)
        assert size_of_plot(page)[0] > 1200 and size_of_plot(page)[1] > 900
        page.goto((tmp_path / "both.html").as_uri())
        resize(page, PHONE)
        assert page.locator("#pairs .points path").count() > 0
