"""`fit` finds the values that a simulated machine was given, and knows which it cannot find."""

import json
from contextlib import redirect_stdout
from dataclasses import replace
from io import StringIO

import numpy as np
import pytest

from benchmarks.fit import fitted, write_log
from controller.vehicle import load_vehicle, value_at
from hil.bench import Bench
from hil.scenario.commissioning import commissioning_scenario
from hil.scenario.model import shift_scenario
from slipwork.cli import main
from tests.pages import PHONE, browsing, data_of, needs_browser, resize

TRACTOR = "row-crop-150kw"
ACTUAL = {"vehicle.mass_kg": 13000, "pack.speed.friction_dynamic": 0.1, "pack.speed.kiss_pressure_bar": 1.8}


@pytest.fixture(scope="module")
def bench():
    with Bench(load_vehicle(TRACTOR)) as bench:
        yield bench


@pytest.fixture(scope="module")
def logs(bench, tmp_path_factory):
    paths = [tmp_path_factory.mktemp("logs") / name for name in ("<b>pulling.csv", "light.csv")]
    for path, load in zip(paths, (0.5, 0.25), strict=True):
        run = bench.run(shift_scenario(bench.vehicle, "F6:F7", load), ACTUAL | {"vehicle.seed": 77}, trace=True)
        write_log(path, run.trace, 1)
    return paths


@pytest.fixture(scope="module")
def fit(logs):
    with redirect_stdout(StringIO()) as printed:
        assert main(["fit", TRACTOR, *map(str, logs), "--out", str(logs[0].with_name("fitted.toml")), "--json"]) == 0
    return json.loads(printed.getvalue())


def test_mass_and_friction_are_found_and_lie_in_their_ranges(fit):
    for key in ("vehicle.mass_kg", "pack.speed.friction_dynamic"):
        found = fit["values"][key]
        assert found["identified"]
        assert found["value"] == pytest.approx(ACTUAL[key], rel=0.1)
        assert found["low"] < ACTUAL[key] < found["high"]
    assert fit["values"]["vehicle.mass_kg"]["low"] > 9000


def test_the_load_is_found(fit):
    # Half of 682 N·m, less the gearbox's losses, through F6 and the final drive to wheels of 0.85 m
    assert fit["shifts"][0]["load_kn"]["value"] == pytest.approx(0.93 * 341 * 1.44 * 45 / 850, rel=0.1)


def test_a_shift_that_slips_at_a_high_current_is_fitted_to_its_end(fit):
    pulling = data_of(fit["report"])["overlays"][1]["signals"]
    assert len(fit["shifts"]) == 2
    assert pulling[0]["measured"][-1] / pulling[-1 - pulling[-1]["torque"]]["measured"][-1] == pytest.approx(1.2, 0.01)


def test_what_no_shift_shows_keeps_the_files_value(fit):
    for key, given in (("pack.heavy.fill_time_ms", 160), ("clutch.c.valve_gain", 1), ("pto.inertia_kgm2", 4)):
        found = fit["values"][key]
        assert (found["identified"], found["value"]) == (False, given)
        assert found["low"] < given < found["high"]


def test_the_written_file_holds_the_values_and_passes_check(fit, command):
    vehicle = load_vehicle(fit["out"])
    assert all(value_at(vehicle, key) == found["value"] for key, found in fit["values"].items())
    assert command("check", fit["out"])["passed"]


def test_the_shift_that_was_left_out_is_foretold_better_than_by_the_file(fit):
    assert fit["left_out"]["miss_rpm"] < fit["left_out"]["miss_before_rpm"]
    assert len(data_of(fit["report"])["overlays"]) == 3


def edited(path, out, change):
    names, rows = path.read_text().partition("\n")[0].split(","), np.loadtxt(path, delimiter=",", skiprows=1)
    columns = change(dict(zip(names, rows.T, strict=True)))
    np.savetxt(out, np.transpose(list(columns.values())), "%.6g", ",", header=",".join(columns), comments="")
    return out


def without(part):
    return lambda columns: {name: values for name, values in columns.items() if part not in name}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (without("solenoid"), "--signal command_ma.forward=NAME"),
        (without("throttle"), "--signal throttle=NAME"),
        (lambda columns: {name: values[:30] for name, values in columns.items()}, "record a shift"),
        (lambda columns: {name: values[::50] for name, values in columns.items()}, "shows no shift"),
        (lambda columns: {name: np.delete(values, np.s_[90:120]) for name, values in columns.items()}, "a gap"),
        (lambda columns: {name: values[:0] for name, values in columns.items()}, "bad.csv"),
    ],
)
def test_a_recording_that_cannot_be_fitted_is_refused_and_nothing_is_written(
    change, complaint, logs, tmp_path, command
):
    bad = edited(logs[0], tmp_path / "bad.csv", change)
    assert complaint in command("fit", TRACTOR, bad, "--out", tmp_path / "out.toml", exits=(2,))["errors"][0]
    assert list(tmp_path.iterdir()) == [bad]


def test_neither_a_users_file_nor_a_recording_is_overwritten(logs, tmp_path, command):
    (mine := tmp_path / "mine.toml").write_text("# mine")
    assert "--force" in command("fit", TRACTOR, logs[0], "--out", mine, exits=(2,))["errors"][0]
    assert "the same file" in command("fit", TRACTOR, logs[0], "--out", logs[0], "--force", exits=(2,))["errors"][0]
    assert mine.read_text() == "# mine"


@pytest.mark.slow
def test_a_log_of_another_gearbox_fails(logs, tmp_path, command):
    other = edited(logs[0], tmp_path / "other.csv", lambda c: c | {(n := "input.shaft_speed[range]"): 0.8 * c[n]})
    assert command("fit", TRACTOR, other, "--out", tmp_path / "out.toml", exits=(1,))["passed"] is False


@pytest.mark.slow
def test_two_speeds_and_measured_currents_under_the_owners_names_will_do(logs, tmp_path, command):
    def owners(columns):
        names = {"input.engine_speed": "N1 (rad/s)", "input.shaft_speed[range]": "N2 (rad/s)"}
        names |= {"output.engine_torque_limit": "Tmax", "output.engine_speed_limit": "Nmax (rad/s)"}
        kept = ("time_s", "input.throttle", "input.solenoid", *names)
        return {names.get(name, name): values for name, values in columns.items() if name.startswith(kept)}

    roles = "engine_rpm=N1", "output_rpm=N2", "torque_limit_nm=Tmax", "speed_limit_rpm=Nmax:rad/s"
    log, flags = edited(logs[1], tmp_path / "own.csv", owners), [f"--signal={role}" for role in roles]
    found = command("fit", TRACTOR, log, "--out", tmp_path / "out.toml", *flags)
    assert found["values"]["vehicle.mass_kg"]["value"] == pytest.approx(13000, rel=0.15)
    assert found["left_out"] is None


@pytest.mark.slow
def test_the_calibration_routine_gives_a_clutchs_fill_time_and_kiss_pressure(bench, tmp_path, command):
    actual = {"clutch.forward.fill_factor": 1.25, "clutch.forward.kiss_offset_bar": 0.25}
    trace = bench.run(commissioning_scenario(), actual, trace=True).trace
    write_log(tmp_path / "routine.csv", replace(trace, rows=trace.rows[:11000]), 1)
    forward = command("fit", TRACTOR, tmp_path / "routine.csv", "--out", tmp_path / "out.toml")["clutches"]["forward"]
    assert forward["fill_time_ms"]["value"] == pytest.approx(200, rel=0.1)
    assert forward["kiss_pressure_bar"]["value"] == pytest.approx(1.65, rel=0.1)


@pytest.mark.slow
def test_a_planetary_box_behind_a_converter_is_fitted():
    with Bench(load_vehicle("planetary-hauler-260kw")) as bench:
        mass_kg, (first, second) = 1.4 * bench.vehicle.vehicle.mass_kg, bench.vehicle.gears[1:3]
        found = fitted(bench, {"vehicle.mass_kg": mass_kg}, [f"{first.name}:{second.name}"], 1)
    assert found.overlays[0].follows
    assert found.values["vehicle.mass_kg"].value == pytest.approx(mass_kg, rel=0.1)


@pytest.mark.slow
@needs_browser
def test_the_page_draws_every_overlay_wide_and_on_a_phone(fit):
    with browsing(fit["report"]) as page:
        assert page.locator(".js-plotly-plot").count() == 3
        assert "<b>pulling.csv" in page.inner_text("#shifts")
        lines = page.locator("#left-out .scatterlayer .trace").count()
        page.locator("input.before").first.uncheck()
        assert page.locator("#left-out .scatterlayer .trace").count() < lines
        resize(page, PHONE)
