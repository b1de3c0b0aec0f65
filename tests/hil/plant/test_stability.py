"""The plant starts steady and stays so, also at the ends of what a vehicle file may hold."""

import numpy as np
import pytest

from controller.vehicle import with_values
from hil.plant.presets import idealised
from hil.scenario.model import Event, Scenario, Start
from tests.drawn_gearboxes import HAULER as HAULER_FILE
from tests.drawn_gearboxes import table_of, vehicle_of
from tests.hil.plant.parts import HAULER, LOADER


def held(bench, values=None, **start):
    return bench.run(Scenario(start=Start(**start), events=(Event(at_s=5),)), values, trace=True).trace


@pytest.mark.parametrize("stiffness_nm", [1e4, 1e5, 1e6])
def test_a_stiff_driveline_on_slipping_tyres_does_not_ring(tractor, plain_bench, stiffness_nm):
    bench = plain_bench(with_values(tractor, {"vehicle.draught_variation_percent": 0}))
    values = {"vehicle.driveline_stiffness_nm_per_rad": stiffness_nm, "vehicle.driveline_damping_ratio": 0.02}
    assert np.ptp(held(bench, values, gear="F3", load=0.3)["output_nm"][-1000:]) < 1


@pytest.mark.parametrize("vehicle", [HAULER, LOADER], ids=["hauler", "loader"])
def test_a_light_turbine_does_not_ring(plain_bench, vehicle):
    light = {f"shafts.{shaft}": 0.001 for shaft in vehicle.shafts if shaft != "output"}
    assert np.ptp(held(plain_bench(vehicle), light)["shaft_turbine_rpm"][-1000:]) < 1


@pytest.mark.parametrize(("vehicle", "gear"), [(HAULER, "F5"), (LOADER, "F4")], ids=["hauler", "loader"])
@pytest.mark.parametrize("oil_c", [80, 30, -20])
def test_a_converter_starts_steady_in_overrun(plain_bench, vehicle, gear, oil_c):
    trace = held(plain_bench(vehicle), {"vehicle.oil_temperature_c": oil_c}, gear=gear, load=-0.1, throttle=0.5)
    assert trace["shaft_turbine_rpm"][0] > trace["engine_rpm"][0]
    assert trace["engine_rpm"] == pytest.approx(trace["engine_rpm"][0], rel=1e-3)


@pytest.mark.parametrize("ratio", [0.8, 1.3])
def test_a_pump_behind_a_mesh_starts_steady(plain_bench, ratio):
    table = table_of(HAULER_FILE)
    table["shafts"]["pump"] = 0.1
    table["gearbox"]["meshes"] = [{"between": ["engine", "pump"], "ratio": ratio}]
    table["converter"]["between"] = table["gearbox"]["elements"][0]["between"] = ["pump", "turbine"]
    trace = held(plain_bench(idealised(vehicle_of(table))), gear="F2", load=0.6)
    assert trace["shaft_pump_rpm"] == pytest.approx(trace["engine_rpm"] / ratio)
    assert trace["vehicle_speed_kmh"] == pytest.approx(trace["vehicle_speed_kmh"][0], rel=1e-4)
