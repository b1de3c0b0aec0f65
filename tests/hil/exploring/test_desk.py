"""What the page is told about a timing."""

import numpy as np
import pytest

import slipwork
from controller.files.document import validate
from controller.vehicle import load_vehicle, shipped_vehicles
from hil.exploring.choices import Question, map_axes, offered, tolerance_values
from hil.exploring.desk import Desk, curves, map_row
from hil.exploring.recorded import recorded_shifts
from hil.recordings.read import read_recording
from slipwork.chosen import chosen_controller
from tests.pages import times_of, values_of

TRACTOR = "row-crop-150kw"
PLAIN = {"shift": "F3:F4", "load": 0.5, "throttle": 1, "oil_c": 80, "commissioned": False}


def desk_of(name):
    vehicle = load_vehicle(name)
    return Desk(vehicle, *chosen_controller(vehicle, "c", None, None, None))


@pytest.fixture(scope="module")
def desk():
    return desk_of(TRACTOR)


def question(timing=None, row=0, **conditions):
    table = {"shifts": (PLAIN | conditions)["shift"]}
    asked = {"conditions": PLAIN | conditions, "timing": table | (timing or {}), "untouched": table, "row": row}
    return validate(Question, asked)


def line(answer, panel, name):
    (lines,) = (each["lines"] for each in answer["plot"]["panels"] if each["label"] == panel)
    return next(each for each in lines if each["name"] == name)


def test_its_figures_are_those_of_run_on_the_same_machine(desk, command):
    asked = question({"ramp_ms": 450, "overlap_ms": 400}, oil_c=20, tolerance="low friction")
    answer, words = curves(desk, asked), ["run", TRACTOR, "--shift", "F3:F4", "--load", 0.5]
    actual = [f"clutch.{clutch.name}.friction_factor=0.85" for clutch in desk.vehicle.clutches]
    words += [word for each in (*actual, "vehicle.oil_temperature_c=20") for word in ("--actual", each)]
    for key, fixed in (("tried", ["--ramp-ms", 450, "--overlap-ms", 400]), ("untouched", [])):
        run = command(*words, *fixed, exits=(0, 1))["shifts"][0]
        assert answer[key]["measures"] == pytest.approx({name: run[name] for name in answer[key]["measures"]})
        assert answer[key]["limits"]["jerk"]["limit"] == pytest.approx(run["jerk_limit_m_s3"])
    heat = [line(answer, "slip work, kJ", name) for name in ("d (oncoming)", "c (offgoing)")]
    for curve, key in (("curve", "tried"), ("baseline", "untouched")):
        drawn_j = 1000 * sum(np.ptp(values_of(each[curve])) for each in heat)
        assert drawn_j == pytest.approx(answer[key]["measures"]["slip_work_j"], rel=0.02)


def test_commissioning_is_that_of_the_command(desk, command, tmp_path):
    command("commission", TRACTOR, "--learned", tmp_path / "memory.json")
    run = command("run", TRACTOR, "--shift", "F3:F4", "--load", 0.5, "--learned", tmp_path / "memory.json")
    assert curves(desk, question(commissioned=True))["tried"]["measures"]["slip_work_j"] == run["slip_work_j"]
    assert curves(desk, question())["tried"]["measures"]["slip_work_j"] != run["slip_work_j"]


@pytest.mark.parametrize(("shift", "load"), [("F3:F4", 0.2), ("F3:F4", 0.61), ("F4:F3", 0.8), ("N:F3", 0.7)])
def test_the_band_that_it_names_is_the_only_one_that_changes_the_shift(desk, shift, load):
    for band in range(4):
        timing = {"ramp_rate_percent": [50 if each == band else 100 for each in range(4)]}
        answer = curves(desk, question(timing, shift=shift, load=load))
        assert (answer["tried"] != answer["untouched"]) == (band == answer["band"])


def test_the_map_forbids_what_run_fails(desk, command):
    ramps_ms, _, overlaps_ms = map_axes(desk.vehicle, "F3:F4")
    points, verdicts = map_row(desk, question(row=7))["points"], set()
    for place in (1, 7, 19):
        words = ["--ramp-ms", ramps_ms[place], "--overlap-ms", overlaps_ms[7]]
        run = command("run", TRACTOR, "--shift", "F3:F4", "--load", 0.5, *words, exits=(0, 1))
        assert (not points[place]["fails"], points[place]["slip_work_j"]) == (run["passed"], run["slip_work_j"])
        verdicts.add(run["passed"])
    assert verdicts == {True, False}


def test_a_recording_of_the_same_shift_lies_on_its_curves(desk, tmp_path):
    slipwork.run_scenario(TRACTOR, "F3:F4", load=0.5, trace=tmp_path / "drive.csv")
    (recorded,) = recorded_shifts(read_recording(tmp_path / "drive.csv", vehicle=desk.vehicle), desk.vehicle)
    assert recorded["shift"] == "F3:F4"
    assert recorded["conditions"] == pytest.approx({"load": 0.5, "throttle": 1, "oil_c": 80}, abs=0.08)
    answer = curves(desk, question())
    for name in ("engine", "in F3", "in F4"):
        own = line(answer, "speed, rpm", name)["curve"]
        (curve,) = (
            each["curve"] for each in recorded["lines"] if (each["panel"], each["name"]) == ("speed, rpm", name)
        )
        placed_s = times_of(curve) + answer["untouched"]["half_way_s"]
        assert np.median(abs(np.interp(times_of(own), placed_s, values_of(curve)) - values_of(own))) < 8


@pytest.mark.slow
@pytest.mark.parametrize("name", shipped_vehicles())
def test_every_shift_and_tolerance_that_is_offered_is_drawn(name):
    desk = desk_of(name)
    choices = offered(desk.vehicle)
    assert curves(desk, question(**choices["first"]))["tried"]["ramp"]
    cases = [{"shift": shift} for shift in choices["shifts"]]
    for case in cases + [{"tolerance": tolerance} for tolerance in tolerance_values(desk.vehicle)]:
        answer = curves(desk, question({"ramp_ms": 400, "overlap_ms": 400}, **choices["first"] | {"load": 0.3} | case))
        labels = {panel["label"] for panel in answer["plot"]["panels"]}
        assert {"torque, N·m", "speed, rpm", "current, mA", "slip work, kJ", "jerk, m/s³"} <= labels, case
