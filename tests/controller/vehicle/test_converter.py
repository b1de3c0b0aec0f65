"""A converter's table: how it is read and completed, and what a gear pulls through it."""

import math
import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from controller.errors import InputError, InputWarning
from controller.files.converters import read_converter
from controller.vehicle import load_vehicle
from controller.vehicle.review import clutch_duties
from controller.vehicle.traction import converter_pulls, locked_pulls, stall_point
from tests.drawn_gearboxes import HAULER, LOADER, table_of, vehicle_of

OUTSIDE = Path(__file__).parents[4] / "shared" / "data" / "converters"
ROWS = [(0, 2.2, 200), (0.5, 1.5, 180), (0.85, 1, 100)]
OVERRUN = [(1, 1, 0), (1.25, 1, -90), (2, 1, -500)]


def table_with(**keys):
    table = table_of(LOADER)
    table["converter"] |= keys
    return vehicle_of(table).converter.table


def assert_is_a_converters(table):
    ratios, torque_ratios, pump_nm = np.array(table).T
    assert len(table) <= 96 and ratios[0] == 0 and ratios[-1] >= 10 and (np.diff(ratios) > 0).all()
    at = np.linspace(0, 10, 5001)
    heat = np.interp(at, ratios, pump_nm) * (1 - at * np.interp(at, ratios, torque_ratios))
    assert heat.min() >= -1e-9


def test_overrun_is_the_mirror_image_as_a_fluid_coupling():
    own = table_of(LOADER)["converter"]["curve"]
    table = load_vehicle(LOADER).converter.table
    assert [list(row) for row in table[: len(own)]] == own
    assert_is_a_converters(table)
    ratios, torque_ratios, pump_nm = np.array(table).T
    assert np.interp([1.25, 2, 5], ratios, pump_nm) == pytest.approx([-124 * 1.25**2, -171.5 * 4, -188 * 25], rel=3e-3)
    assert set(torque_ratios[ratios >= 1]) == {1}


@pytest.mark.parametrize("last", [(0.5, 1.55, 170), (0.7, 1.4, 150), (0.7, 1.08, 90), (0.9, 0.97, 60)])
def test_a_curve_that_stops_short_is_completed_and_makes_no_power(last):
    table = table_with(curve=[(0, 2.2, 200), (0.3, 1.75, 195), last])
    assert (1, 1, 0) in table
    assert_is_a_converters(table)


def test_the_users_overrun_is_kept_wherever_it_is_given_and_carried_on():
    table = table_with(curve=ROWS, overrun_curve=OVERRUN)
    assert table == table_with(curve=[*OVERRUN, *ROWS])
    assert list(table[:6]) == ROWS + OVERRUN
    assert table[-1] == pytest.approx((10, 1, -500 / (180 * 2**2) * 196 * 10**2))


def test_a_long_curve_is_thinned_to_what_follows_it():
    ratios = np.linspace(0, 1, 1001)
    pump_nm = 250 * (1 - ratios**6)
    table = table_with(curve=np.array([ratios, np.maximum(2.1 - 1.3 * ratios, 1), pump_nm]).T.tolist())
    assert_is_a_converters(table)
    assert np.interp(ratios, *np.array(table).T[::2]) == pytest.approx(pump_nm, abs=0.25)


@pytest.mark.parametrize(
    ("keys", "sentence"),
    [
        (
            {"curve": OVERRUN},
            "converter.curve has only rows of overrun (speed ratios 1 to 2); give those as overrun_curve",
        ),
        ({"curve": ROWS[1:]}, "it must start at stall"),
        ({"curve": [*ROWS, (0.5, 1.4, 180)]}, "has two rows at speed ratio 0.5"),
        ({"curve": [*ROWS, (1.2, 1, 50)]}, "gives a pump torque of 50 at speed ratio 1.2"),
        ({"curve": [*ROWS, (0.95, 1.2, 50)]}, "gives out more power than it takes at speed ratio 0.9"),
        ({"overrun_curve": ROWS}, "converter.overrun_curve starts at speed ratio 0"),
        ({"curve": ROWS + OVERRUN, "overrun_curve": OVERRUN}, "keep them in one"),
        ({"curve": "absent.csv"}, "absent.csv: no such file"),
    ],
)
def test_a_curve_that_is_no_converters_is_refused(keys, sentence):
    with pytest.raises(InputError, match=re.escape(sentence)) as caught:
        table_with(**keys)
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize(
    "text",
    [
        "Speed Ratio, Torque Ratio,MP1000\n0,2.2,200\n0.5,1.5,180\n0.85,1,100\n",
        "Wandler W340\n\nnue;mue;Pumpenmoment bei 1000 U/min [Nm]\n0;2,2;200\n0,5;1,5;180\n0,85;1;100\n",
        "efficiency\tTP2000\tTR\tSR\n-\tdaN·m\t-\t%\n0\t80\t2.2\t0\n0.75\t72\t1.5\t50\n0.85\t40\t1\t85\n",
    ],
)
def test_a_table_file_is_read_by_its_headings(edited, tmp_path, text):
    (tmp_path / "converter.csv").write_text(text, "utf-8")
    rows = re.search(r"(?s)curve = \[.*?\n\]", LOADER.read_text("utf-8"))[0]
    curve = edited({rows: 'curve = "converter.csv"'}, LOADER).converter.curve
    assert np.array(curve) == pytest.approx(np.array(ROWS))


def test_a_table_with_no_header_is_read_with_a_note(tmp_path):
    (path := tmp_path / "converter.txt").write_text("0 2.2 200\n0.5 1.5 180\n0.85 1 100\n")
    with pytest.warns(InputWarning, match="has no header"):
        assert read_converter(path) == ROWS


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("speed ratio,torque ratio,K factor", "line 1: cannot tell the converter's columns"),
        ("speed ratio,torque ratio,pump torque (Nm)", "must name the one pump speed"),
        ("speed ratio,torque ratio,MP1000,MP2000", "could each be the pump torque"),
    ],
)
def test_a_column_that_could_be_misread_is_refused(tmp_path, header, cause):
    (path := tmp_path / "converter.csv").write_text(f"{header}\n0,2.2,200\n0.5,1.5,180\n")
    with pytest.raises(InputError, match=cause):
        read_converter(path)


@pytest.mark.skipif(not OUTSIDE.is_dir(), reason="VECTO's converter files are not part of the project")
def test_vectos_files_are_read():
    driving, overrun = (OUTSIDE / name for name in ("TorqueConverter.vtcc", "DefaultTC.vtcc"))
    table = table_with(curve=str(driving), overrun_curve=str(overrun))
    assert_is_a_converters(table)
    assert {tuple(row) for path in (driving, overrun) for row in np.loadtxt(path, delimiter=",", skiprows=1)} < set(
        table
    )
    with pytest.raises(InputError, match="has only rows of overrun"):
        table_with(curve=str(overrun))


def test_the_stall_point_is_where_the_pumps_parabola_meets_the_engines_curve():
    hauler = load_vehicle(HAULER)
    # 342 n² = 1383 - 670 (n - 1.8), with n in 1000 rpm
    thousands = (math.sqrt(670**2 + 4 * 342 * (1383 + 670 * 1.8)) - 670) / (2 * 342)
    turbine_nm, stall = 2 * 342 * thousands**2, stall_point(hauler, hauler.gear("R1"))
    assert (stall.engine_rpm, stall.turbine_torque_nm) == pytest.approx((1000 * thousands, turbine_nm))
    assert stall.force_n == pytest.approx(turbine_nm * 5.053 * 19.8 / 0.85, rel=1e-4)
    duties = {duty.clutch.name: duty.torque_nm for duty in clutch_duties(hauler)}
    assert (duties["lockup"], duties["C1"]) == pytest.approx((1572, turbine_nm))


def test_a_step_up_gear_before_the_pump_loads_the_engine_by_its_cube():
    table = table_of(LOADER)
    table["shafts"]["pump"] = 0.1
    table["converter"]["between"] = ["pump", "turbine"]
    table["gearbox"]["meshes"] = [{"between": ["engine", "pump"], "ratio": -0.8}]
    stall = stall_point(vehicle := vehicle_of(table), vehicle.gear("F1"))
    assert stall.engine_torque_nm == pytest.approx(188 * (stall.engine_rpm / 1000) ** 2 / 0.8**3)
    assert stall.force_n == pytest.approx(2.3 * 0.8 * stall.engine_torque_nm * 3.9 * 24.2 / 0.72)


def test_tractive_force_is_the_engines_power_less_what_the_converter_loses():
    loader = load_vehicle(LOADER)
    rated = next(pull for pull in locked_pulls(loader, loader.gear("F2")) if pull.engine_rpm == 2200)
    assert rated.force_n * rated.speed_kmh / 3.6 == pytest.approx(150e3, rel=1e-3)
    pulls = converter_pulls(loader, loader.gear("F2"))
    assert all(slow.force_n > fast.force_n for slow, fast in pairwise(pulls))
    ratios, torque_ratios, _ = np.array(table_of(LOADER)["converter"]["curve"]).T
    for pull in pulls[:-1]:
        ratio = pull.speed_kmh / 3.6 / 0.72 * 24.2 * 2.1 / (engine_rad_s := pull.engine_rpm * math.pi / 30)
        efficiency = ratio * np.interp(ratio, ratios, torque_ratios)
        assert pull.force_n * pull.speed_kmh / 3.6 == pytest.approx(efficiency * pull.engine_torque_nm * engine_rad_s)
