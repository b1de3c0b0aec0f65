"""The engine, the actuators and the sensors, each stepped on its own."""

import math

import numpy as np
import pytest

from controller.vehicle import load_vehicle
from hil.plant import faults
from hil.plant.actuators import measured_ma, preset
from hil.plant.engine import burn, demand_nm
from hil.plant.state import ENGINE
from tests.hil.plant.parts import NM_PER_BAR, RPM, A, capacities, plant_of, readings


@pytest.mark.parametrize(
    ("rpm", "throttle", "limit_nm", "limit_rpm", "expected_nm"),
    [
        (2180, 1, 1e9, 1e9, 341),  # half way down the governor line
        (1650, 1, 1e9, 1e9, 857.5),  # on the full-load curve
        (1515, 0.5, 1e9, 1e9, 170.5),
        (1650, 1, 200, 1e9, 200),
        (1650, 1, 1e9, 1690, 170.5),
        (810, 1, -500, 0, 170.5),  # no limit takes away idle governing
        (2100, 0, 1e9, 1e9, -102.3),  # motoring
    ],
)
def test_the_engine_follows_its_governor_curve_and_limits(tractor, rpm, throttle, limit_nm, limit_rpm, expected_nm):
    engine = plant_of(tractor).engine
    engine.torque_limit_nm, engine.speed_limit = limit_nm, limit_rpm * RPM
    assert demand_nm(engine, rpm * RPM, throttle) == pytest.approx(expected_nm)


def test_the_engines_torque_lags_by_100_ms(tractor):
    plant = plant_of(tractor)
    engine, plant.shafts[ENGINE].speed = plant.engine, 2100 * RPM
    engine.throttle = 1
    for _ in range(100):
        burn(plant)
    assert engine.torque_nm == pytest.approx(682 * (1 - 1 / math.e))


def test_a_curve_of_many_points_keeps_its_shape(tractor):
    curve = [[rpm, tractor.engine.full_load_nm(rpm)] for rpm in range(850, 2101)]
    engine = plant_of(tractor, {"engine.full_load": curve}).engine
    assert [demand_nm(engine, rpm * RPM, 1) for rpm in (1025, 1500, 1950)] == pytest.approx([705, 920, 738.5])


@pytest.mark.parametrize(("oil_c", "fill_ms"), [(80, 120), (-20, 360), (30, 120 * math.sqrt(3))])
def test_no_torque_comes_before_the_fill_time_for_that_oil(tractor, oil_c, fill_ms):
    plant = plant_of(tractor, {"pack.speed.valve_lag_ms": 0, "vehicle.oil_temperature_c": oil_c})
    history = capacities(plant, A, 1000, 600)
    assert np.flatnonzero(history)[0] == pytest.approx(fill_ms, abs=1.5)
    assert history[-1] == pytest.approx(NM_PER_BAR * (9 - 1.5))


def test_a_pressure_below_the_return_spring_never_moves_the_piston(tractor):
    plant = plant_of(tractor)
    capacities(plant, A, 2000 * 1.04 / 18, 500)
    assert plant.clutches[A].stroke == 0


def test_a_clutch_lets_go_with_its_valves_lag_and_then_drains(tractor):
    plant = plant_of(tractor)
    preset(plant, A, True)
    history = capacities(plant, A, 0, 400)
    assert history[24] == pytest.approx(NM_PER_BAR * (18 / math.e - 1.5))
    assert np.count_nonzero(history) == int(25 * math.log(18 / 1.5))
    assert plant.clutches[A].stroke == 0


def test_an_electromagnetic_clutch_opens_with_current_and_closes_without():
    vehicle = load_vehicle("utility-25kw")
    clutch = next(c for c in vehicle.clutches if c.pack.actuator == "electromagnetic")
    pack, plant = clutch.pack, plant_of(vehicle)
    preset(plant, clutch.index, True)
    full_nm = pack.friction_dynamic * pack.surfaces * pack.mean_radius_m * (pack.magnet_force_n - pack.spring_force_n)
    assert capacities(plant, clutch.index, 0, 1)[0] == pytest.approx(full_nm)
    opening = capacities(plant, clutch.index, 1000 * pack.magnet_force_n / pack.coil_force_n_per_a, 1500)
    lets_go_ms = pack.coil_time_constant_ms * math.log(pack.magnet_force_n / pack.spring_force_n)
    assert np.count_nonzero(opening) == pytest.approx(lets_go_ms, abs=1)
    closing = capacities(plant, clutch.index, 0, 1500)
    moves_ms = -pack.coil_time_constant_ms * math.log(1 - pack.spring_force_open_n / pack.magnet_force_open_n)
    assert np.flatnonzero(closing)[0] == pytest.approx(moves_ms + pack.stroke_time_ms, abs=2.5)
    assert closing[-1] == pytest.approx(full_nm, rel=1e-3)


@pytest.mark.parametrize(
    ("fault", "share", "reads_ma"),
    [
        (faults.SOLENOID_OPEN, 0, 0),
        (faults.SOLENOID_SHORT, 0, 10000),
        (faults.CLUTCH_SLIPS, 0.03, 2000),
        (faults.NEVER_FILLS, 0, 2000),
        (faults.OIL_PRESSURE, (18 * (0.1 + 0.9 / math.e) - 1.5) / 16.5, 2000),
    ],
)
def test_a_faulty_clutch_gives_less_than_it_is_told(tractor, fault, share, reads_ma):
    plant = plant_of(tractor)
    faults.inject(plant, fault, A, 1)
    assert capacities(plant, A, 2000, 1000)[-1] / (NM_PER_BAR * 16.5) == pytest.approx(share, abs=0.01)
    assert measured_ma(plant.clutches[A]) == reads_ma


def test_a_stuck_clutch_keeps_its_torque(tractor):
    plant = plant_of(tractor)
    faults.inject(plant, faults.CLUTCH_STUCK, A, 1)
    closed_nm = capacities(plant, A, 2000, 500)[-1]
    assert capacities(plant, A, 0, 500)[-1] == closed_nm > 1500


@pytest.mark.parametrize("speed", [230.0, -41.7, 1.0])
def test_a_steady_speed_is_read_to_the_timers_resolution(tractor, speed):
    seen = readings(plant_of(tractor), [speed] * 600)[30:]
    assert seen == pytest.approx(speed, rel=1 / 4000)


def test_after_a_stop_the_reading_falls_as_one_tooth_over_the_time_and_then_is_zero(tractor):
    seen = readings(plant_of(tractor), [100.0] * 50 + [0.0] * 250)
    assert seen[29] == pytest.approx(math.tau / 60 / 0.1, rel=0.02)
    assert seen[48] > 0 == seen[50]


def test_sensor_faults(tractor):
    slowing = np.linspace(200, 100, 300)
    assert readings(plant_of(tractor), slowing, faults.SENSOR_LOST)[-1] == 0
    assert set(readings(plant_of(tractor), slowing, faults.SENSOR_STUCK)) == {200}
    noisy = readings(plant_of(tractor), [200.0] * 1000, faults.SENSOR_NOISY)
    assert noisy.std() == pytest.approx(50 / math.sqrt(3), rel=0.15)
