"""From a vehicle to the law's integers."""

import math

import pytest

from codegen.law import load_law
from controller.calibration import calibrate
from controller.errors import InputError
from controller.tcu.declare import look_up
from controller.vehicle import load_vehicle, shipped_vehicles, with_values

TRACTOR = load_vehicle("row-crop-150kw")


@pytest.mark.parametrize("name", shipped_vehicles())
def test_every_value_is_inside_its_declared_range(name):
    cal = calibrate(load_vehicle(name))
    load_law().check_ranges(cal)
    assert cal.machine.clutch_count == len(load_vehicle(name).clutches)


def test_decimals_are_rounded_and_not_truncated():
    assert int(1.15 * 100) == 114
    assert calibrate(with_values(TRACTOR, {"limits.jerk_m_s3": 1.15})).machine.jerk_limit == 115
    assert calibrate(TRACTOR).machine.element[3].ratio == round(65536 / 1.2)


def test_the_engine_is_in_hundredths_of_a_radian_per_second():
    assert calibrate(TRACTOR).machine.engine.idle_speed == round(100 * 850 * math.pi / 30)


def test_a_value_that_the_scaling_cannot_hold_is_named():
    with pytest.raises(InputError, match=r"final_drive_ratio and mass_kg gives vehicle inertia"):
        calibrate(with_values(TRACTOR, {"vehicle.final_drive_ratio": 0.5}))


def test_only_clutch_hardware_changes_the_hash_that_guards_learned_values():
    hardware = calibrate(TRACTOR).machine.hardware
    assert (
        calibrate(with_values(TRACTOR, {"vehicle.mass_kg": 12000, "limits.jerk_m_s3": 10})).machine.hardware == hardware
    )
    assert calibrate(with_values(TRACTOR, {"pack.speed.surfaces": 10})).machine.hardware != hardware


def test_a_clutch_on_the_output_shaft_carries_its_ratio_times_the_inputs_torque():
    torque_nm = 0.12 * 12 * 0.0875 * 75e-4 * (18 - 1.5) * 1e5
    machine = calibrate(TRACTOR).machine
    for index, share in ((2, 1), (4, 1.2)):
        actuator = machine.actuator[index]
        gear = next(gear for gear in TRACTOR.gears if gear.number > 0 and index in gear.clutches)
        assert (100000 - actuator.kiss) * actuator.torque_per_level / 65536 / 100 == pytest.approx(torque_nm, rel=1e-3)
        assert machine.gear[gear.number].share[index] / 65536 == pytest.approx(share, rel=0.03)


@pytest.mark.parametrize(
    ("values", "currents_ma"),
    [
        ({}, (167, 2000)),
        ({"threshold_current_ma": 450, "max_current_ma": 1500}, (538, 1500)),
        ({"pressure_curve": [[300, 0], [700, 3], [1820, 18], [2000, 18]]}, (500, 2000)),
        ({"pressure_curve": [[0, 0], [200, 3], [2000, 18]]}, (100, 2000)),
    ],
)
def test_the_laws_valve_follows_the_files_at_the_kiss_point_and_the_top(values, currents_ma):
    vehicle = with_values(TRACTOR, {f"pack.speed.{key}": value for key, value in values.items()})
    actuator = calibrate(vehicle).machine.actuator[2]
    assert [look_up(actuator.current, level) for level in (actuator.kiss, 100000)] == pytest.approx(currents_ma, abs=1)


def test_the_viscosity_is_that_of_the_files_oil_over_its_value_at_80_degrees():
    curve = [[-50, 1e6], [30, 100], [80, 10], [170, 1]]
    viscosity = calibrate(with_values(TRACTOR, {"oil.viscosity_curve": curve})).machine.viscosity
    assert [look_up(viscosity, 10 * oil_c) / 65536 for oil_c in (-45, 30, 80)] == pytest.approx([1000, 10, 1], rel=1e-3)
