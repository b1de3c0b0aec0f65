"""From a vehicle to the law's integers."""

import math

import pytest

from codegen.law import load_law
from controller.calibration import calibrate
from controller.errors import InputError
from controller.vehicle import load_vehicle, shipped_vehicles, with_values

TRACTOR = load_vehicle("row-crop-150kw")


@pytest.mark.parametrize("name", shipped_vehicles())
def test_every_value_is_inside_its_declared_range(name):
    cal = calibrate(load_vehicle(name))
    load_law().check_ranges(cal)
    assert cal.clutch_count == len(load_vehicle(name).clutches)


def test_decimals_are_rounded_and_not_truncated():
    assert int(1.15 * 100) == 114
    assert calibrate(with_values(TRACTOR, {"limits.jerk_m_s3": 1.15})).jerk_limit == 115
    assert calibrate(TRACTOR).clutch[6].ratio == round(2.074 * 65536)


def test_a_clutch_on_the_output_shaft_is_seen_from_the_input():
    torque_nm = 0.12 * 12 * 0.0875 * 75e-4 * (18 - 1.5) * 1e5
    for index, leverage in ((2, 1), (4, 1 / 1.2)):
        clutch = calibrate(TRACTOR).clutch[index]
        full_nm = (100000 - clutch.kiss) * clutch.torque_per_level / 65536 / 100
        assert full_nm == pytest.approx(leverage * torque_nm, rel=1e-4)


def test_the_engine_is_in_hundredths_of_a_radian_per_second():
    assert calibrate(TRACTOR).engine.idle_speed == round(100 * 850 * math.pi / 30)


def test_a_value_that_the_scaling_cannot_hold_is_named():
    with pytest.raises(InputError, match=r"final_drive_ratio and mass_kg gives vehicle inertia"):
        calibrate(with_values(TRACTOR, {"vehicle.final_drive_ratio": 0.5}))


def test_only_clutch_hardware_changes_the_hash_that_guards_learned_values():
    hardware = calibrate(TRACTOR).hardware
    assert calibrate(with_values(TRACTOR, {"vehicle.mass_kg": 12000, "limits.jerk_m_s3": 10})).hardware == hardware
    assert calibrate(with_values(TRACTOR, {"pack.speed.surfaces": 10})).hardware != hardware


def test_only_a_gearbox_that_changes_three_groups_in_one_direction_has_several_followers():
    assert calibrate(TRACTOR).several_followers == 0
    assert calibrate(load_vehicle("wheel-loader-280kw")).several_followers == 1


@pytest.mark.parametrize(
    ("values", "currents_ma"),
    [
        ({}, (0, 167, 2000)),
        ({"threshold_current_ma": 450, "max_current_ma": 1500}, (450, 538, 1500)),
        # 1.5 bar at 500 mA and 18 bar at 1820 mA: 80 mA for each bar.
        ({"pressure_curve": [[300, 0], [700, 3], [1820, 18], [2000, 18]]}, (380, 500, 1820)),
        ({"pressure_curve": [[0, 0], [200, 3], [2000, 18]]}, (0, 100, 2000)),
    ],
)
def test_the_laws_valve_is_the_line_through_the_kiss_point_and_the_top(values, currents_ma):
    clutch = calibrate(with_values(TRACTOR, {f"pack.speed.{key}": value for key, value in values.items()})).clutch[2]
    assert (clutch.open_ma, clutch.kiss_ma, clutch.full_ma) == currents_ma
    full_nm = (100000 - clutch.kiss) * clutch.torque_per_level / 65536 / 100
    assert full_nm == pytest.approx(94.5 * 16.5, rel=1e-4)


def test_the_piston_slows_as_the_oil_thickens():
    assert calibrate(TRACTOR).oil_flow[4] == round(65536 / math.sqrt(3))  # 30 °C
    curve = [[-50, 1e6], [30, 100], [80, 10], [170, 1]]
    flow = calibrate(with_values(TRACTOR, {"oil.viscosity_curve": curve})).oil_flow
    assert (flow[0], flow[4], flow[11]) == (1, round(65536 / 10), 8 * 65536)
