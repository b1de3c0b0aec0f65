"""The fixed-point predictor against the floating-point method."""

import math
from itertools import pairwise
from random import Random

import pytest

from controller.methods.shift import ShiftCase, solve_at_held_speed
from controller.tcu.planning.predictor import Estimate, Node, closing_rate, predict, slip_ms
from controller.tcu.sizes import MAX_ENERGY
from controller.units import RAD_S_PER_RPM
from controller.vehicle import load_vehicle, shipped_vehicles


def node_of(case):
    torque = 100 * case.nominal_torque_nm
    node = Node()
    node.plateau = round(case.reserve * torque)
    node.load = round(case.load * torque)
    engine_torque = round((case.adaptability - case.side_load) * torque)
    node.rate = closing_rate(node.plateau, node.load, round(1e4 * case.driven_inertia_kgm2))
    if math.isfinite(case.engine_inertia_kgm2):
        node.rate += closing_rate(node.plateau, engine_torque, round(1e4 * case.engine_inertia_kgm2))
    node.slip = round(100 * case.speed_rad_s * (1 - case.ratio_step))
    node.overlap_slip = node.slip
    node.ramp_ms = round(1000 * case.ramp_s)
    node.handover_ms = round(node.ramp_ms * case.load / case.reserve)
    node.overlap_ms = round(1000 * (case.overlap_s or 0))
    return node


def predicted(case):
    estimate = Estimate()
    predict(node_of(case), estimate)
    return estimate


def working_range(vehicle, count):
    """Upshifts with optimal and excess overlap, and launches, at any load, speed and ramp."""
    random, engine, chassis = Random(vehicle.name), vehicle.engine, vehicle.vehicle
    forward = [gear for gear in vehicle.gears if gear.number > 0]
    shifts = [(new, new.ratio / old.ratio) for old, new in pairwise(forward)] + [(gear, 0) for gear in forward]
    for _ in range(count):
        gear, step = random.choice(shifts)
        load, side_load = random.uniform(0.02, 0.9), random.choice([0, 0.1])
        reserve, ramp_ms = load + random.uniform(0.15, 2), random.randint(50, 2000)
        optimal_ms = ramp_ms * load / reserve
        excess = step > 0 and random.random() < 0.5
        radius_m = chassis.wheel_radius_m / (chassis.final_drive_ratio * gear.ratio)
        yield ShiftCase(
            nominal_torque_nm=engine.rated_torque_nm,
            reserve=reserve,
            adaptability=random.uniform(load + side_load, engine.peak_torque_nm / engine.rated_torque_nm),
            load=load,
            side_load=side_load,
            engine_inertia_kgm2=random.choice([engine.inertia_kgm2, math.inf]),
            driven_inertia_kgm2=chassis.mass_kg * radius_m**2 * random.uniform(1, 2),
            speed_rad_s=RAD_S_PER_RPM * random.uniform(engine.idle_rpm, engine.high_idle_rpm),
            ratio_step=step,
            ramp_s=ramp_ms / 1000,
            overlap_s=math.ceil(random.uniform(optimal_ms, 1.3 * ramp_ms)) / 1000 if excess else None,
        )


@pytest.mark.parametrize("name", shipped_vehicles())
def test_is_within_one_percent_of_the_method_over_the_working_range(name):
    diagrams = set()
    for case in working_range(load_vehicle(name), 500):
        exact, estimate = solve_at_held_speed(case), predicted(case)
        if exact.slip_work_j > MAX_ENERGY / 10:
            continue
        diagrams.add(exact.diagram)
        assert estimate.slip_work / 10 == pytest.approx(exact.slip_work_j, rel=0.01), case
        assert 0.85 * exact.peak_power_w < estimate.power_w < 1.01 * exact.peak_power_w, case
        assert slip_ms(estimate) == pytest.approx(1000 * exact.slip_time_s, rel=0.01, abs=1), case
    assert diagrams == {"plateau", "triangular"}


def test_an_instant_launch_has_the_papers_least_heat():
    case = ShiftCase(
        nominal_torque_nm=400,
        reserve=1.8,
        load=0.05,
        engine_inertia_kgm2=1.2,
        driven_inertia_kgm2=2,
        speed_rad_s=200,
        ratio_step=0,
        ramp_s=0,
    )
    by_the_paper_j = 200**2 * 1.2 * 2 / (2 * (2 * (1 - 1 / 1.8) + 1.2 * (1 - 0.05 / 1.8)))
    assert predicted(case).slip_work / 10 == pytest.approx(by_the_paper_j, rel=1e-3)


def test_a_clutch_weaker_than_its_load_gets_the_largest_figures():
    node, estimate = Node(), Estimate()
    node.plateau, node.load, node.slip, node.ramp_ms = 30000, 40000, 4000, 500
    node.rate = closing_rate(node.plateau, node.load, 10000)
    predict(node, estimate)
    assert estimate.slip_work == MAX_ENERGY
    assert slip_ms(estimate) > 1_000_000


def test_a_taper_adds_the_time_that_the_last_slip_takes_at_half_the_rate():
    """From 100 rad/s² to none at 200 rad/s³ takes 0.5 s, for slip that the plateau would close in 0.25 s."""
    node, plain, tapered = Node(), Estimate(), Estimate()
    node.plateau, node.load, node.balance, node.rate, node.slip = 30000, 10000, 10000, 10000, 10000
    predict(node, plain)
    node.taper = 20000
    predict(node, tapered)
    assert (slip_ms(plain), slip_ms(tapered)) == (1000, 1250)
    assert plain.slip_work / 10 == pytest.approx(300 * 100 * 1 / 2, rel=1e-3)
