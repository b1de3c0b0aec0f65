"""What the controller learns, on plants that differ from its calibration."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from controller.vehicle import HydraulicPack, load_vehicle, shipped_vehicles, with_values
from hil.bench import Bench
from hil.scenario.model import Event, Scenario, Start, shift_scenario

VEHICLE = load_vehicle("row-crop-150kw")
B, D = 3, 5  # the clutches of F2 and F4


@cache
def bench():
    return Bench(VEHICLE, "c")


def errors(friction=1.0, fill=1.0, mass=1.0, kiss=1.0, vehicle=VEHICLE):
    actual = {"vehicle.mass_kg": mass * vehicle.vehicle.mass_kg}
    for name, pack in vehicle.pack.items():
        actual[f"pack.{name}.friction_dynamic"] = friction * pack.friction_dynamic
        if isinstance(pack, HydraulicPack):
            actual[f"pack.{name}.fill_time_ms"] = fill * pack.fill_time_ms
            actual[f"pack.{name}.kiss_pressure_bar"] = kiss * pack.kiss_pressure_bar
    return actual


def learned():
    return bench().law.unflatten("State", bench().target.state())


def there_and_back(gears, times, loads=(0.5,), **start):
    """With a few seconds of steady driving between the shifts."""
    events = []
    for turn in range(times):
        events += [
            Event(load=loads[turn % len(loads)], ramp_s=0.5),
            *(Event(gear=gear, after_s=2) for gear in gears[::-1]),
        ]
    return Scenario(start=Start(gear=gears[0], load=loads[0], throttle=0.8, **start), events=tuple(events))


@pytest.mark.parametrize(("friction", "fill", "mass"), [(0.85, 1.3, 2.0), (1.15, 0.7, 0.8)])
def test_friction_fill_time_and_mass_are_found(friction, fill, mass):
    assert bench().run(there_and_back(("F3", "F4"), 20), errors(friction, fill, mass)).passed
    clutch = learned().clutch[D]
    assert clutch.friction / 1000 == pytest.approx(friction, abs=0.03)
    assert clutch.fill_time / 1000 == pytest.approx(fill, abs=0.08)
    assert learned().observer.mass / 65536 == pytest.approx(mass, rel=0.2)


@pytest.mark.parametrize("mass", [1.0, 1.5, 2.0])
def test_one_launch_from_rest_weighs_the_machine(mass):
    assert bench().run(shift_scenario(VEHICLE, "N:F3", 0.4), errors(mass=mass)).passed
    assert learned().observer.mass / 65536 == pytest.approx(mass, rel=0.2)


@pytest.mark.parametrize("kiss", [0.9, 1.1])
def test_the_kiss_point_is_told_from_friction_when_the_load_varies(kiss):
    assert bench().run(there_and_back(("F1", "F2"), 24, loads=(0.0, 0.7)), errors(kiss=kiss)).passed
    clutch = learned().clutch[B]
    assert abs(clutch.kiss_point - round(1000 * kiss)) <= 40
    assert clutch.friction / 1000 == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("wrong", [(0.85, 1.3, 2.0), (1.15, 0.7, 0.8), (0.85, 0.7, 1.0), (1.15, 1.3, 2.0)])
@pytest.mark.parametrize("shift", ["F1:F2", "F3:F4", "F4:F5", "F7:F8"])
def test_twenty_engagements_bring_heat_and_jerk_within_15_percent_of_an_exact_calibration(shift, wrong):
    actual, scenario = errors(*wrong), shift_scenario(VEHICLE, shift, 0.5, repeat=48)
    with Bench(with_values(VEHICLE, actual), "c") as exact:
        best = exact.run(scenario).shifts[40:]
    last = bench().run(scenario, actual).shifts[40:]
    for measure in ("slip_work_j", "peak_jerk_m_s3"):  # over the next eight shifts, since single ones scatter
        assert sum(getattr(shift, measure) for shift in last) <= 1.15 * sum(getattr(shift, measure) for shift in best)


def tours(vehicle, load, times):
    """Up through the forward gears and down again."""
    names = [gear.name for gear in vehicle.gears if gear.number > 0]
    events = tuple(Event(gear=name, after_s=3) for name in (names[1:] + names[-2::-1]) * times)
    return Scenario(start=Start(gear=names[0], load=load, load_gear=names[-1], throttle=0.8), events=events)


@pytest.mark.slow
@pytest.mark.parametrize("wrong", list(product((0.85, 1.15), (0.7, 1.3), (0.8, 2.0))))
@pytest.mark.parametrize("name", shipped_vehicles())
def test_twenty_tours_of_the_gears_do_so_on_every_shipped_vehicle(name, wrong):
    vehicle = load_vehicle(name)
    actual = errors(*wrong, vehicle=vehicle)
    with Bench(with_values(vehicle, actual), "c") as exact, Bench(vehicle, "c") as learning:
        for load in (0.1, 0.3, 0.6):
            scenario = tours(vehicle, load, 22)
            best, run = exact.run(scenario), learning.run(scenario, actual)
            assert best.failures == run.failures == []
            taught = len(run.shifts) * 20 // 22
            for measure in ("slip_work_j", "peak_jerk_m_s3"):
                reached, least = (sum(getattr(s, measure) for s in each.shifts[taught:]) for each in (run, best))
                assert reached <= 1.15 * least, (load, measure)


@pytest.mark.parametrize("name", ["row-crop-150kw", "wheel-loader-280kw"])
def test_an_exact_calibration_is_not_unlearned_at_a_light_load(name):
    vehicle = load_vehicle(name)
    with Bench(vehicle, "c") as exact:
        assert exact.run(tours(vehicle, 0.1, 10)).passed
        state = exact.law.unflatten("State", exact.target.state())
    assert state.observer.mass / 65536 == pytest.approx(1, abs=0.1)
    for clutch in state.clutch[: len(vehicle.clutches)]:
        assert (clutch.friction, clutch.kiss_point) == pytest.approx((1000, 1000), abs=60)


def test_nothing_is_learned_with_a_foot_on_the_brake():
    bench().run(there_and_back(("F3", "F4"), 2, brake=0.02), errors(friction=0.85, fill=1.3))
    assert (learned().clutch[D].friction, learned().clutch[D].fill_time) == (1000, 1000)


@pytest.mark.slow
def test_ten_thousand_shifts_show_no_drift():
    result = bench().run(shift_scenario(VEHICLE, "F3:F4", 0.5, repeat=10000), errors(0.85, 1.3, 2.0))
    assert result.passed, result.failures[:3]
    for measure in ("slip_work_j", "peak_jerk_m_s3"):
        early, late = (
            np.mean([getattr(s, measure) for s in part]) for part in (result.shifts[100:300], result.shifts[-200:])
        )
        assert late == pytest.approx(early, rel=0.05)
    assert learned().clutch[D].friction == pytest.approx(850, abs=40)
