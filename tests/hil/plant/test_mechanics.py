import itertools
import math
from pathlib import Path

import numpy as np
import pytest

from controller.files.document import validate
from controller.methods import ShiftCase, solve_shift
from controller.vehicle import Vehicle, with_values
from controller.vehicle.kinematics import swap_node
from hil.plant.chassis import roll, set_ground, stretch
from hil.plant.friction import solve
from hil.plant.mechanics import finish_step, transmit
from hil.plant.presets import idealised
from hil.plant.state import ENGINE, FIRST_CLUTCH, WHEELS
from hil.plant.steady import drag_in_gear_nm_s
from hil.scenario.model import Event, Scenario, Start
from tests.hil.plant.parts import HAULER, LOADER, RPM, plant_of

BACKLASH = Path(__file__).parents[4] / "shared/data/modelica-backlash.csv"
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
    return plant_of(validate(Vehicle, table))


@pytest.mark.parametrize("overlap_s", [0.09, 0.15], ids=["optimal", "excess"])
@pytest.mark.parametrize("layout", list(itertools.product(["input", "output"], repeat=2)), ids="-".join)
def test_the_papers_torque_laws_give_the_papers_slip_work(tractor, layout, overlap_s):
    step = NEW_RATIO / OLD_RATIO
    plant = node(tractor, *layout)
    plant.shafts[ENGINE].speed = SPEED
    plant.shafts[ENGINE + 1].speed = plant.shafts[WHEELS].speed = SPEED / OLD_RATIO
    set_ground(plant.chassis, 0, 0, LOAD * RATED_NM * NEW_RATIO, 0)
    plant.chassis.twist_rad = LOAD * RATED_NM * NEW_RATIO / 1e8
    handover_s = RAMP_S * LOAD / RESERVE
    while not plant.locked_mask & 2:
        t = (plant.step + 0.5) / 1000
        clutch_nm = RESERVE * RATED_NM * min(t / RAMP_S, 1)
        plant.joints[FIRST_CLUTCH].capacity_nm = 1e5 * (t < overlap_s)
        plant.joints[FIRST_CLUTCH + 1].capacity_nm = clutch_nm * (NEW_RATIO if layout[1] == "output" else 1)
        if t < overlap_s:
            engine_nm = LOAD * RATED_NM * step + clutch_nm * (1 - step)
        else:
            engine_nm = RATED_NM * np.interp(t, [handover_s, RAMP_S], [LOAD, ADAPTABILITY])
        transmit(plant, engine_nm)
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


@pytest.mark.parametrize("shift", ["F1:F2", "F2:F3", "F3:F4", "F4:F5", "F5:F6"])
def test_in_a_planetary_box_the_papers_torque_laws_give_the_slip_work_of_its_elementary_node(shift):
    """The lock-up clutch is closed. The offgoing element holds until the oncoming one carries the whole load."""
    rated_nm, stiff = 1182, {"vehicle.driveline_stiffness_nm_per_rad": 1e8, "vehicle.rolling_resistance": 0}
    vehicle = with_values(idealised(HAULER), stiff | {f"pack.{name}.drag_nm_per_rad_s": 0 for name in HAULER.pack})
    old, new = map(vehicle.gear, shift.split(":"))
    node, plant = swap_node(vehicle, old, new, locked=True), plant_of(vehicle)
    drag_in_gear_nm_s(plant, sum(1 << index for index in old.clutches))  # it leaves the old gear's speeds
    for shaft in plant.shafts:
        shaft.speed *= SPEED
    plant.shafts[WHEELS].speed = SPEED / old.ratio
    set_ground(plant.chassis, 0, 0, LOAD * rated_nm * new.ratio, 0)
    plant.chassis.twist_rad = LOAD * rated_nm * new.ratio / 1e8
    handover_s = RAMP_S * LOAD / RESERVE
    while not plant.locked_mask >> node.oncoming.index & 1:
        t = (plant.step + 0.5) / 1000
        for index in (0, *old.clutches):
            plant.joints[FIRST_CLUTCH + index].capacity_nm = 1e6 * (t < handover_s or index != node.offgoing.index)
        clutch_nm = RESERVE * rated_nm * min(t / RAMP_S, 1)
        plant.joints[FIRST_CLUTCH + node.oncoming.index].capacity_nm = clutch_nm * abs(node.oncoming_share)
        engine_nm = rated_nm * np.interp(t, [handover_s, RAMP_S], [LOAD, ADAPTABILITY])
        if t < handover_s:
            engine_nm = LOAD * rated_nm * node.ratio_step + clutch_nm * (1 - node.ratio_step)
        transmit(plant, engine_nm)
        finish_step(plant)
    driving_kgm2, driven_kgm2 = node.uncoupled_kgm2
    case = ShiftCase(
        nominal_torque_nm=rated_nm,
        reserve=RESERVE,
        adaptability=ADAPTABILITY,
        load=LOAD,
        engine_inertia_kgm2=driving_kgm2,
        driven_inertia_kgm2=driven_kgm2,
        speed_rad_s=SPEED,
        ratio_step=node.ratio_step,
        ramp_s=RAMP_S,
        overlap_s=handover_s,
    )
    assert plant.slip_work_j == pytest.approx(solve_shift(case).slip_work_j, rel=2e-3)


def mean(values):
    return (values[1:] + values[:-1]) / 2


def converter_nm(vehicle, pump, turbine):
    ratios, gains, pump_nm = np.transpose(vehicle.converter.table)
    taken_nm = np.interp(turbine / pump, ratios, pump_nm) * (pump / RPM / 1000) ** 2
    return taken_nm, taken_nm * np.interp(turbine / pump, ratios, gains)


@pytest.mark.parametrize(
    ("vehicle", "gears"), [(HAULER, "F1 F2 F3 F2 N R1"), (LOADER, "F1 F2 F3 F4 F3 N R1")], ids=["hauler", "loader"]
)
def test_the_energy_balance_closes_with_converter_losses_backlash_and_tyres(plain_bench, vehicle, gears):
    """Every term is worked out here from the trace and the vehicle file, and none is too small to matter."""
    *shifts, last = (Event(gear=gear) for gear in gears.split())
    events = (*shifts, Event(brake=0.4, after_s=0.2), Event(after_s=4, brake=0), last, Event(after_s=2))
    run = plain_bench(vehicle).run(Scenario(start=Start(load=0.8), events=events), trace=True)
    trace, layout, chassis = run.trace, vehicle.layout, vehicle.vehicle
    speeds = [trace["engine_rpm"] * RPM, *(trace[f"shaft_{shaft.name}_rpm"] * RPM for shaft in layout.shafts[1:])]
    turning = [*map(mean, speeds), 0]  # the housing is the last
    to_output = chassis.final_drive_ratio / chassis.wheel_radius_m / 3.6
    road, wheels = mean(trace["vehicle_speed_kmh"]) * to_output, mean(trace["wheel_speed_kmh"]) * to_output
    output_nm, output = trace["output_nm"][1:], turning[layout.output]
    pump_nm, turbine_nm = converter_nm(vehicle, turning[0], turning[1])
    meshed_w = np.abs(output_nm * output)
    meshed_w += sum(
        np.abs(trace[f"{c.name}_torque_nm"][1:] * c.ratio * turning[c.between[1]])
        for c in layout.clutches
        if c.ratio != 1
    )
    if layout.planetaries:  # each set's sun torque, from the balance of a shaft that it shares with a brake or the load
        suns_nm = [trace["C3_torque_nm"][1:] * 65 / 109, 0, output_nm * 39 / 136]
        suns_nm[1] = trace["C1_torque_nm"][1:] - suns_nm[2]
        meshed_w += sum(
            2 * np.abs(nm * (turning[p.sun] - turning[p.carrier]))
            for nm, p in zip(suns_nm, layout.planetaries, strict=True)
        )
    viscosity = 3 ** ((80 - trace["oil_c"][1:]) / 100)
    powers_w = {
        "pump and fan": 0.05 * vehicle.engine.rated_torque_nm * turning[0],
        "converter": pump_nm * turning[0] - turbine_nm * turning[1],
        "meshes": 0.015 * meshed_w,
        "drag": sum(
            c.pack.drag_nm_per_rad_s * viscosity * mean(trace[f"{c.name}_slip_rad_s"]) ** 2 for c in layout.clutches
        ),
        "tyres": output_nm * (wheels - road),
        "ground": trace["resistance_nm"][1:] * road,
    }
    spent_j = {name: power.sum() / 1000 for name, power in powers_w.items()} | {"clutches": run.slip_work_j}
    kinetic_j = sum(shaft.inertia_kgm2 * speed**2 / 2 for shaft, speed in zip(layout.shafts, speeds, strict=True))
    kinetic_j += chassis.mass_kg * (trace["vehicle_speed_kmh"] / 3.6) ** 2 / 2
    driveline_j = (output_nm * (output - wheels)).sum() / 1000  # the spring, its damper and the backlash
    engine_j = (trace["engine_net_nm"][1:] * turning[0]).sum() / 1000
    assert min(spent_j.values()) > 0.002 * engine_j and driveline_j > 0 and (output_nm == 0).sum() > 100
    assert sum(spent_j.values()) + driveline_j + kinetic_j[-1] - kinetic_j[0] == pytest.approx(engine_j, rel=1e-3)


@pytest.mark.parametrize("from_neutral", [False, True])
def test_the_converter_stalls_where_its_curve_meets_the_engines(plain_bench, from_neutral):
    """188 (n / 1000)² = 762 − 111 (n − 1800) / 400 at n = 1955.4 rpm; the turbine gives 2.3 times that torque."""
    start = Start(gear="N" if from_neutral else "F2", brake=1)
    dry = {f"pack.{name}.drag_nm_per_rad_s": 0 for name in LOADER.pack} | {"vehicle.rolling_resistance": 0.5}
    events = (Event(gear="F2"), Event(after_s=4))
    trace = plain_bench(idealised(LOADER)).run(Scenario(start=start, events=events), dry, trace=True).trace
    rpm = max(np.roots([188e-6, 111 / 400, -762 - 111 * 1800 / 400]))
    at = -1 if from_neutral else 0
    assert trace["engine_rpm"][at] == pytest.approx(rpm, rel=1e-4)
    assert trace["output_nm"][at] == pytest.approx(188e-6 * rpm**2 * 2.3 * 2.1, rel=1e-3)
    assert trace["shaft_turbine_rpm"][at] == pytest.approx(0, abs=0.1)


def test_a_converter_brakes_in_overrun_and_its_lock_up_clutch_ends_its_slip(plain_bench):
    scenario = Scenario(start=Start(gear="F3", load=-0.1), events=(Event(at_s=3),))
    fluid, locked = (
        plain_bench(idealised(HAULER), lockup_mask=mask).run(scenario, trace=True).trace for mask in (0, 1)
    )
    assert 1.005 < fluid["shaft_turbine_rpm"][-1] / fluid["engine_rpm"][-1] < 1.05
    assert fluid["engine_net_nm"] == pytest.approx(-118.2, abs=1)
    assert locked["shaft_turbine_rpm"][-1] == pytest.approx(locked["engine_rpm"][-1])


def rattle(tractor, stiffness_nm, damping_nm_s, steps):
    """5 kg·m² on a spring with π / 4 of backlash, let go at π / 2: its angle and speed after each step."""
    plant = plant_of(tractor)
    chassis, shaft = plant.chassis, plant.shafts[plant.gearbox.output]
    chassis.stiffness_nm, chassis.damping_nm_s = stiffness_nm, damping_nm_s
    chassis.half_lash_rad, chassis.twist_rad = math.pi / 8, math.pi / 2
    shaft.inverse_inertia, plant.shafts[WHEELS].inverse_inertia = 1 / 5, 0
    course = []
    for _ in range(steps):
        stretch(plant)
        solve(plant.shafts, plant.gearbox.shaft_count, plant.joints, 1, plant.closed, plant.stuck, plant.factor, 0.001)
        roll(plant)
        finish_step(plant)
        course.append((chassis.twist_rad, shaft.speed))
    return np.transpose(course)


@pytest.mark.skipif(not BACKLASH.exists(), reason="Modelica's results are other people's, and are not in the project")
def test_the_backlash_follows_modelicas(tractor):
    time_s, *reference = np.loadtxt(BACKLASH, delimiter=",", skiprows=1, usecols=(0, 1, 2), unpack=True)
    for ours, theirs in zip(rattle(tractor, 20e3, 50, 1000), reference, strict=True):
        theirs = np.interp(np.arange(1, 1001) / 1000, time_s, theirs)
        assert np.abs(ours - theirs).max() < 0.01 * np.abs(theirs).max()


def test_without_damping_the_backlash_adds_its_free_flight_to_each_swing(tractor):
    rad_s, amplitude = math.sqrt(20e3 / 5), math.pi / 2 - math.pi / 8
    angle, _ = rattle(tractor, 20e3, 0, 200)
    assert angle[60:].argmax() + 61 == pytest.approx(1000 * (math.tau + 2 * (math.pi / 4) / amplitude) / rad_s, abs=1)
    assert angle[60:].max() == pytest.approx(math.pi / 2, rel=0.003)


@pytest.mark.parametrize("stiffness_nm", [1e6, 1e7, 1e8])
def test_teeth_that_meet_within_a_step_gain_no_energy_however_stiff(tractor, stiffness_nm):
    angle, speed = rattle(tractor, stiffness_nm, 0, 300)
    energy = 5 * speed**2 + stiffness_nm * np.maximum(np.abs(angle) - math.pi / 8, 0) ** 2
    assert energy.max() <= 1.001 * stiffness_nm * (math.pi / 2 - math.pi / 8) ** 2


def test_the_energy_balance_closes_through_shifts_a_reversal_and_the_pto(tractor, ramp_bench):
    """Every term is worked out here from the trace and the vehicle file."""
    events = (Event(gear="F5"), Event(pto="pto_1000"), Event(gear="F4"), Event(gear="R4"))
    run = ramp_bench().run(Scenario(start=Start(gear="F4", slope_percent=5, pto_load=0.1), events=events), trace=True)
    trace, rad_s = run.trace, math.pi / 30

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
