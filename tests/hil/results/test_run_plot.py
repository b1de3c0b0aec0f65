"""One run's plot, with the controller's estimates beside the truth."""

import pytest

from tests.pages import data_of, values_of

SHIFT = "run", "row-crop-150kw", "--shift", "F3:F4", "--load", 0.6, "--ideal"


def lines_of(page):
    data = data_of(page)
    return {
        (panel["label"], line["name"], line["dashed"]): values_of(line["curve"])
        for panel in data["plots"][0][0]["panels"]
        for line in panel["lines"]
    }


def test_each_estimate_is_drawn_beside_its_true_value(tmp_path, command):
    run = command(*SHIFT, "--plot", tmp_path / "run.html", exits=(0, 1))
    lines = lines_of(tmp_path / "run.html")
    for panel, name in (("torque, N·m", "load"), ("capacity, N·m", "d"), ("clutch, °C", "d")):
        assert len(lines[panel, name, True]) == len(lines[panel, name, False])
    load_nm = lines["torque, N·m", "load", False]
    assert load_nm[0] == pytest.approx(0.6 * 682, rel=0.1)  # the rest of that share is the clutches' drag
    assert load_nm[-1] / load_nm[0] == pytest.approx(1.2, rel=0.01)
    assert run["plot"] == str(tmp_path / "run.html")
    assert run["shifts"][0]["worst_slip_work_j"] >= run["predicted_slip_work_j"] > 0


def test_a_controller_without_estimates_is_drawn_without_them(tmp_path, command, plain_law):
    run = command(*SHIFT, "--controller", plain_law.folder, "--plot", tmp_path / "run.html", exits=(0, 1))
    assert {dashed for _, _, dashed in lines_of(tmp_path / "run.html")} == {False}
    assert run["shifts"][0]["worst_slip_work_j"] is None


def test_a_plot_is_a_page_of_its_own(tmp_path, command):
    page = tmp_path / "run.html"
    page.write_text("mine")
    assert "already exists" in command(*SHIFT, "--plot", page, exits=(2,))["errors"][0]
    assert "must end in .html" in command(*SHIFT, "--plot", "run.png", exits=(2,))["errors"][0]
    assert "name the same file" in command(*SHIFT, "--plot", page, "--learned", page, exits=(2,))["errors"][0]
    assert page.read_text() == "mine"
