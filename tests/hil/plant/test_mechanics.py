import itertools
import math

import numpy as np
import pytest

from controller.files.document import validate
from controller.methods import ShiftCase, solve_shift
from controller.vehicle import Vehicle
from hil.plant.build import build_plant
from hil.plant.mechanics import finish_step, set_ground, transmit
from hil.plant.state import ENGINE, FIRST_CLUTCH, WHEELS, Plant
from hil.scenario.model import Event, Scenario, Start

RATED_NM, RESERVE, ADAPTABILITY, LOAD, SPEED, RAMP_S = 682, 2.0, 1.2, 0.6, 220, 0.3
OLD_RATIO, NEW_RATIO = 2.0, 1.4


def node(tractor, offgoing_shaft, oncoming_shaft):
    """The paper's elementary node: two gear pairs, no drag, and a driveline too stiff to wind up."""
    table = tractor.model_dump(mode="json", exclude_unset=True, exclude={"pto"})
    table["vehicle"] |= {"driveline_stiffness_nm_per_rad": 1e8, "rolling_resistance": 0}
    table["pack"]["speed"]["drag_nm_per_rad_s"] = 0
    clutches = [
        {"name": "old", "ratio": OLD_RATIO, "shaft": offgoing_shaft, "pack": "speed"},
        {"name": "new", "ratio": NEW_RATIO, "shaft": oncoming_shaft, "pack": "speed"},
    ]
    table["group"] = [{"name": "node", "output_inertia_kgm2": 0.3, "clutches": clutches}]
    plant = Plant()
    build_plant(plant, validate(Vehicle, table))
    return plant


@pytest.mark.parametrize("overlap_s", [0.09, 0.15], ids=["optimal", "excess"])
@pytest.mark.parametrize("layout", list(itertools.product(["input", "output"], repeat=2)), ids="-".join)
def test_the_papers_torque_laws_give_the_papers_slip_work(tractor, layout, overlap_s):
    step = NEW_RATIO / OLD_RATIO
    plant = node(tractor, *layout)
    plant.shafts[ENGINE].speed = SPEED
    plant.shafts[1].speed = plant.shafts[WHEELS].speed = SPEED / OLD_RATIO
    set_ground(plant, 0, 0, LOAD * RATED_NM * NEW_RATIO, 0)
    plant.twist_rad = LOAD * RATED_NM * NEW_RATIO / 1e8
    handover_s = RAMP_S * LOAD / RESERVE
    while not plant.locked_mask & 2:
        t = (plant.step + 0.5) / 1000
        clutch_nm = RESERVE * RATED_NM * min(t / RAMP_S, 1)
        plant.joints[FIRST_CLUTCH].capacity_nm = 1e5 * (t < overlap_s)
        plant.joints[FIRST_CLUTCH + 1].capacity_nm = clutch_nm * (NEW_RATIO if layout[1] == "output" else 1)
        if t < overlap_s:
            plant.engine.torque_nm = LOAD * RATED_NM * step + clutch_nm * (1 - step)
        else:
            plant.engine.torque_nm = RATED_NM * np.interp(t, [handover_s, RAMP_S], [LOAD, ADAPTABILITY])
        transmit(plant)
        finish_step(plant)
    method = solve_shift(
        ShiftCase(
            nominal_torque_nm=RATED_NM,
            reserve=RESERVE,
            adaptability=ADAPTABILITY,
            load=LOAD,
            engine_inertia_kgm2=1.8,
            driven_inertia_kgm2=(0.3 + 9000 * (0.85 / 45) ** 2) / NEW_RATIO**2,
            speed_rad_s=SPEED,
            ratio_step=step,
            ramp_s=RAMP_S,
            overlap_s=overlap_s,
        )
    )
    assert plant.slip_work_j == pytest.approx(method.slip_work_j, rel=1e-3)
    assert plant.step / 1000 == pytest.approx(method.slip_time_s, abs=0.002)


def test_the_energy_balance_closes_through_shifts_a_reversal_and_the_pto(tractor, ramp_bench):
    """Every term is worked out here from the trace and the vehicle file."""
    events = (Event(gear="F5"), Event(pto="pto_1000"), Event(gear="F4"), Event(gear="R4"))
    run = ramp_bench().run(Scenario(start=Start(gear="F4", slope_percent=5, pto_load=0.1), events=events), trace=True)
    trace, rad_s = run.trace, math.pi / 30

    def mean(values):
        return (values[1:] + values[:-1]) / 2

    speeds = {
        name: trace[f"{name}_rpm"] * rad_s for name in ("engine", "shaft_shuttle", "shaft_speed", "shaft_range", "pto")
    }
    road = trace["vehicle_speed_kmh"] / 3.6
    kinetic = (
        sum(j * w**2 / 2 for j, w in zip([1.8, 0.08, 0.12, 0.3, 4.0], speeds.values(), strict=True)) + 4500 * road**2
    )
    weight_n, angle = 9000 * 9.81, math.atan(0.05)
    losses_w = (
        weight_n * (0.06 * math.cos(angle) * np.abs(mean(road)) + math.sin(angle) * mean(road))
        + 0.1 * 682 * 2 * np.abs(mean(speeds["pto"]))
        + trace["output_nm"][1:] * mean(speeds["shaft_range"] - road * 45 / 0.85)
        + sum(c.pack.drag_nm_per_rad_s * mean(trace[f"{c.name}_slip_rad_s"]) ** 2 for c in tractor.clutches)
    )
    engine_j = (trace["engine_net_nm"][1:] * mean(speeds["engine"])).sum() / 1000
    assert run.slip_work_j > 0.2 * engine_j
    assert losses_w.sum() / 1000 + run.slip_work_j + kinetic[-1] - kinetic[0] == pytest.approx(engine_j, rel=1e-4)


@pytest.mark.parametrize(("slope_percent", "brake", "rolls"), [(5, 0, False), (8, 0, True), (30, 0.6, False)])
def test_rolling_resistance_and_the_brake_hold_the_machine_until_the_slope_beats_them(
    ramp_bench, slope_percent, brake, rolls
):
    run = ramp_bench().run(Scenario(start=Start(slope_percent=slope_percent, brake=brake), events=(Event(at_s=1),)))
    assert run.final_speed_kmh < -0.3 if rolls else run.final_speed_kmh == pytest.approx(0, abs=1e-6)


def test_a_clutch_cools_to_the_oil_with_its_packs_time_constant(ramp_bench):
    scenario = Scenario(start=Start(gear="F3", clutch_temperature_c={"a": 180}), events=(Event(at_s=900 / 120),))
    assert ramp_bench().run(scenario, trace=True).trace["a_temperature_c"][7499] == pytest.approx(
        80 + 100 / math.e, abs=0.01
    )
