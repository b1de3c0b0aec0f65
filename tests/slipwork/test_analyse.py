"""`slipwork analyse`, on simulated runs whose truth is known, on two measured drives, and in a browser."""

import csv
from pathlib import Path

import pytest

from controller.vehicle import load_vehicle, shipped_vehicles
from slipwork.cli import main
from tests.hil.recordings.drives import drive, write_csv
from tests.pages import PHONE, browsing, data_of, needs_browser, resize, times_of, values_of

MEASURED = Path(__file__).parents[3] / "shared/data/recordings"
CAR_DBC = """VERSION ""
BO_ 776 Engine: 8 X
 SG_ rpm : 15|16@0+ (1,0) [0|0] "rpm" X
BO_ 824 Output: 8 X
 SG_ shaft : 7|16@0+ (1,0) [0|0] "rpm" X
"""
CAR_GEARS = {1: 3.69, 2: 2.38, 3: 1.75, 4: 1.32}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", shipped_vehicles())
def test_a_simulated_upshift_is_measured_as_the_judge_measured_it(command, name):
    run = command("run", name, "--shift", "F1:F2", "--load", 0.4, "--ideal", "--trace", "run.csv", exits=(0, 1))
    (truth,), vehicle = run["shifts"], load_vehicle(name)
    (alone,) = command("analyse", "run.csv")["shifts"]
    assert [alone["from_ratio"], alone["to_ratio"]] == pytest.approx(
        [vehicle.gear(g).ratio for g in ("F1", "F2")], rel=0.005
    )
    assert alone["slip_work_j"] is None
    (shift,) = command("analyse", "run.csv", "--vehicle", name)["shifts"]
    assert (shift["name"], shift["kind"]) == ("F1:F2", "upshift")
    assert shift["duration_s"] == pytest.approx(truth["shift_time_s"], abs=0.1)
    assert shift["peak_jerk_m_s3"] == pytest.approx(truth["peak_jerk_m_s3"], rel=0.25)
    assert shift["slip_work_j"] == pytest.approx(truth["slip_work_j"], rel=0.4)


def test_a_double_swap_has_no_slip_work(command):
    command("run", "row-crop-150kw", "--shift", "F4:F5", "--load", 0.4, "--trace", "run.mf4", exits=(0, 1))
    (shift,) = command("analyse", "run.mf4", "--vehicle", "row-crop-150kw")["shifts"]
    assert (shift["name"], shift["slip_work_j"]) == ("F4:F5", None)


def test_another_vehicles_file_is_set_aside_with_a_note(capfd):
    assert main(["analyse", str(write_csv(Path("a.csv"), drive([9, 7]))), "--vehicle", "utility-25kw"]) == 0
    printed = capfd.readouterr()
    assert "none of its ratios (7, 9) is a gear of the vehicle" in printed.err
    assert "9:7" in printed.out and "1 shift in 6.5 s" in printed.out


@pytest.mark.skipif(not MEASURED.is_dir(), reason="needs the measured drives, which are not part of the project")
@pytest.mark.parametrize(
    ("name", "requests"),
    [
        ("wotpullmanualshift", {2.77: (1, 2), 11.03: (2, 3), 12.57: (3, 4), 17.55: (4, 3), 21.35: (3, 2)}),
        ("wentuptothirdsmalldrive", {28.43: (1, 2), 35.75: (2, 3), 40.39: (3, 2)}),  # three more never lock
    ],
)
def test_a_measured_drives_shifts_are_found_from_the_two_speeds(command, name, requests):
    Path("car.dbc").write_text(CAR_DBC)
    shifts = command("analyse", MEASURED / f"{name}.log", "--dbc", "car.dbc", "--signal", "output_rpm=shaft")["shifts"]
    for shift, (request_s, gears) in zip(shifts, requests.items(), strict=True):
        assert request_s < shift["start_s"] < request_s + 1
        assert [shift["from_ratio"], shift["to_ratio"]] == pytest.approx([CAR_GEARS[g] for g in gears], rel=0.01)


def test_bad_input_writes_nothing_and_an_edited_table_is_kept(command):
    Path("empty.csv").touch()
    assert "empty.csv: is empty" in command("analyse", "empty.csv", "--out", "out", exits=(2,))["errors"][0]
    assert "ROLE=NAME" in command("analyse", "empty.csv", "--signal", "gear", exits=(2,))["errors"][0]
    assert not Path("out").exists()
    path, table = write_csv(Path("a.csv"), drive([3, 2])), Path("out/shifts.csv")
    command("analyse", path, "--out", "out")
    (row,) = csv.DictReader(table.read_text().splitlines())
    assert (float(row["start_s"]), float(row["to_ratio"])) == pytest.approx((3, 2), abs=0.02)
    table.write_text("mine")
    assert "--force" in command("analyse", path, "--out", "out", exits=(2,))["errors"][0]
    assert table.read_text() == "mine"


def test_a_shifts_plot_lies_on_the_recording(command):
    made = drive([3, 2, 3])
    report = command("analyse", write_csv(Path("a.csv"), made), "--out", "out")["report"]
    curve = data_of(report)["plots"][1]["panels"][0]["lines"][0]["curve"]
    rpm_at = dict(zip(made.time_s.round(2), made.engine_rpm, strict=True))
    assert times_of(curve)[[0, -1]] == pytest.approx([5.5, 8], abs=0.03)
    assert values_of(curve)[::2] == pytest.approx([rpm_at[round(t, 2)] for t in times_of(curve)[::2]], abs=0.5)


@needs_browser
@pytest.mark.slow
def test_the_report_opens_on_its_outlier_and_goes_from_shift_to_shift(command):
    path = write_csv(
        Path("<img src=x>.csv"), drive([3, 2] * 6 + [3], shift_s=[0.5] * 4 + [1.2] + [0.5] * 7, noise_rpm=1)
    )
    with browsing(command("analyse", path, "--out", "out")["report"]) as page:
        assert page.inner_text("h1") == "12 shifts in <img src=x>.csv"
        assert "inertia phase 1.2" in page.inner_text("#outliers")
        assert page.inner_text("#shift-title").startswith("3:2, upshift at 17.0")
        page.click("#later")
        assert page.inner_text("#shift-title").startswith("2:3, downshift at 21.")
        page.click("#shifts a >> nth=0")
        page.wait_for_function("byId('shift-title').textContent.startsWith('3:2, upshift at 3.0')")
        resize(page, PHONE)
    with browsing(command("analyse", write_csv(Path("calm.csv"), drive([3])), "--out", "out")["report"]) as page:
        assert page.inner_text("h1") == "No shifts in calm.csv"
