"""Each effect of a real machine, alone on the ideal plant, against a value worked out by hand."""

import math

import numpy as np
import pytest

from controller.vehicle import with_values
from hil.plant.actuators import preset
from hil.plant.mechanics import finish_step, transmit
from hil.plant.presets import idealised
from hil.plant.state import ENGINE, FIRST_CLUTCH
from hil.scenario.model import Event, Scenario, Start, shift_scenario
from tests.hil.plant.parts import HAULER, NM_PER_BAR, A, capacities, plant_of, pressures, readings

F3 = 1.2 * 2.074
WEIGHT_NM = 9000 * 9.81 * 0.85 / 45
AREA_CM2 = 12 * math.pi * (10**2 - 7.5**2)


@pytest.fixture(scope="module")
def steady(ideal_tractor, plain_bench):
    def trace(values, seconds=1, vehicle=ideal_tractor, **start):
        scenario = Scenario(start=Start(**{"gear": "F3"} | start), events=(Event(at_s=seconds),))
        return plain_bench(vehicle).run(scenario, values, trace=True).trace

    return trace


@pytest.mark.parametrize(
    ("values", "current_ma", "bar"),
    [
        ({"pack.speed.threshold_current_ma": 500}, 499, 0),
        ({"pack.speed.threshold_current_ma": 500}, 1250, 9),
        ({"pack.speed.pressure_curve": [[300, 0], [1000, 4], [2000, 18]]}, 650, 2),
        ({"pack.speed.pressure_curve": [[300, 0], [1000, 4], [2000, 18]]}, 1500, 11),
        ({"clutch.a.valve_gain": 1.05}, 1000, 9.45),
        ({"clutch.a.valve_gain": 1.05}, 2000, 18),  # no more than the supply has
        ({"clutch.b.valve_gain": 1.05}, 1000, 9),
    ],
)
def test_a_valve_gives_its_threshold_curve_and_gain(ideal_tractor, values, current_ma, bar):
    assert pressures(plant_of(ideal_tractor, values), A, current_ma, 600)[-1] == pytest.approx(bar)


@pytest.mark.parametrize(
    "values",
    [
        {"pack.speed.hysteresis_percent": 3},
        {"pack.speed.hysteresis_percent": 2, "clutch.a.hysteresis_offset_percent": 1},
    ],
)
def test_a_valve_lags_by_half_its_loop_either_way_and_does_not_move_within_it(ideal_tractor, values):
    plant = plant_of(ideal_tractor, values)
    ends = [pressures(plant, A, current_ma, 600)[-1] for current_ma in (1000, 950, 1500, 1000, 0)]
    assert ends == pytest.approx([9 - 0.27, 9 - 0.27, 13.5 - 0.27, 9 + 0.27, 0])


@pytest.mark.parametrize(("damping_ratio", "overshoot"), [(0.7, 0.046), (0.4, 0.254), (1, 0), (3, 0)])
def test_a_second_order_valve_overshoots_and_keeps_its_mean_delay(ideal_tractor, damping_ratio, overshoot):
    values = {"pack.speed.valve_order": 2, "pack.speed.valve_damping_ratio": damping_ratio}
    step = pressures(plant_of(ideal_tractor, values), A, 1000, 1200) / 9
    assert step.max() - 1 == pytest.approx(overshoot, abs=0.001)
    assert (1 - step).sum() + 0.5 == pytest.approx(25, abs=0.05)


def test_the_coil_lags_before_the_valve_and_both_follow_the_clutchs_own_factor(ideal_tractor):
    plant = plant_of(ideal_tractor, {"pack.speed.coil_lag_ms": 6, "clutch.a.lag_factor": 1.5})
    step = [*pressures(plant, A, 1000, 9)]
    assert plant.clutches[A].coil_ma == pytest.approx(1000 * (1 - 1 / math.e))
    step += [*pressures(plant, A, 1000, 1000)]
    assert (1 - np.array(step) / 9).sum() + 1 == pytest.approx(1.5 * (25 + 6), abs=0.1)


def test_the_measured_current_is_off_by_even_noise(steady):
    measured = steady({"pack.speed.current_noise_ma": 8}, 10)["input.solenoid_ma[c]"][::5]
    assert (measured.min(), measured.max()) == (1992, 2008)
    assert measured.std() == pytest.approx(8 / math.sqrt(3), rel=0.05)


def test_a_clutch_has_its_own_kiss_point_friction_and_fill_time_and_its_packs_others_do_not(ideal_tractor):
    values = {"clutch.a.kiss_offset_bar": 0.3, "clutch.a.friction_factor": 0.9, "clutch.a.fill_factor": 1.25}
    plant = plant_of(ideal_tractor, values | {"pack.speed.valve_lag_ms": 0})
    own, other = capacities(plant, A, 1000, 600), capacities(plant, A + 1, 1000, 600)
    assert (own[-1], other[-1]) == pytest.approx((0.9 * NM_PER_BAR * (9 - 1.8), NM_PER_BAR * (9 - 1.5)))
    assert (np.flatnonzero(own)[0], np.flatnonzero(other)[0]) == pytest.approx((150, 120), abs=1.5)


@pytest.mark.parametrize(
    ("values", "thicker"),
    [
        ({"oil.viscosity_curve": [[-20, 100], [80, 25]], "vehicle.oil_temperature_c": 30}, 2),
        ({"oil.cold_viscosity_percent": 20, "vehicle.oil_temperature_c": -20}, 3.6),
        ({"oil.cold_viscosity_percent": 20, "vehicle.oil_temperature_c": 80}, 1),
    ],
)
def test_fill_time_and_drag_follow_the_oils_viscosity(ideal_tractor, values, thicker):
    plant = plant_of(ideal_tractor, values | {"pack.speed.valve_lag_ms": 0, "pack.speed.drag_nm_per_rad_s": 0.002})
    assert np.flatnonzero(capacities(plant, A, 1000, 600))[0] == pytest.approx(120 * thicker, abs=1.5)
    assert plant.clutches[A].drag_nm_s == pytest.approx(0.002 * thicker)


@pytest.mark.parametrize(
    ("values", "rubbing_m_s", "temperature_c", "share"),
    [
        ({"pack.speed.friction_slip_percent": -6}, 0, 80, 0.94),
        ({"pack.speed.friction_slip_percent": -6}, -1.5, 80, 0.97),
        ({"pack.speed.friction_slip_percent": 8}, 10, 80, 1),
        ({"pack.speed.friction_curve": [[0, 1.2], [1, 0.9], [9, 1]]}, 0.5, 80, 1.05),
        ({"pack.speed.friction_temperature_percent": -8}, 5, 180, 0.92),
        ({"pack.speed.friction_temperature_percent": -8}, 5, 30, 1.04),
    ],
)
def test_friction_follows_slip_and_temperature(ideal_tractor, values, rubbing_m_s, temperature_c, share):
    plant = plant_of(ideal_tractor, values)
    preset(plant, A, True)
    plant.shafts[ENGINE + 1].speed, plant.clutches[A].temperature_c = rubbing_m_s / 0.0875, temperature_c
    assert capacities(plant, A, 2000, 1)[0] == pytest.approx(share * NM_PER_BAR * 16.5)


def test_breakaway_is_at_the_static_coefficient_whatever_the_slope_of_sliding_friction(ideal_tractor):
    plant = plant_of(ideal_tractor, {"pack.speed.friction_slip_percent": -16})
    preset(plant, A, True)
    plant.clutches[A].temperature_c = 80
    holds_nm = capacities(plant, A, 2000, 1)[0] * plant.joints[FIRST_CLUTCH + A].static_factor
    assert holds_nm == pytest.approx(NM_PER_BAR * 16.5 * 0.135 / 0.12)


def test_the_surface_runs_hotter_than_the_bulk_in_proportion_to_the_slip_power(ideal_tractor):
    plant = plant_of(ideal_tractor, {"pack.speed.surface_rise_k_cm2_per_w": 0.11})
    plant.shafts[ENGINE + 1].inverse_inertia = plant.shafts[ENGINE + 2].inverse_inertia = 0
    plant.shafts[ENGINE + 1].speed, plant.joints[FIRST_CLUTCH + A].capacity_nm = 100, 50 * AREA_CM2 / 100
    rise_k = []
    for _ in range(150):
        transmit(plant, 0)
        finish_step(plant)
        rise_k.append(plant.clutches[A].surface_k)
    lag_ms = 1000 * 0.11 / AREA_CM2 * 900 / 5
    assert rise_k[11] == pytest.approx(5.5 * (1 - math.exp(-12 / lag_ms)))
    assert rise_k[-1] == pytest.approx(5.5, rel=1e-4)


def test_a_limit_on_the_surface_is_judged_where_the_file_gives_one(ideal_tractor, plain_bench):
    bench, shift = plain_bench(ideal_tractor), shift_scenario(ideal_tractor, "F3:F4", 0.3)
    hot = {"pack.speed.surface_rise_k_cm2_per_w": 2}
    surface_c = bench.run(shift, hot, trace=True).trace["d_surface_c"].max()
    assert surface_c > 95
    assert bench.run(shift, hot | {"pack.speed.max_surface_temperature_c": surface_c + 0.1}).passed
    assert bench.run(shift, hot | {"pack.speed.max_surface_temperature_c": surface_c - 0.1}).unsafe


def test_the_sump_warms_with_the_heat_of_a_clutch_and_the_cooler_takes_it_away(steady):
    """90 kJ leave clutch a with its 7.5 s, and the sump with the cooler's 60 s."""
    values = {"oil.warming_k_per_mj": 6, "pack.speed.drag_nm_per_rad_s": 0, "pack.heavy.drag_nm_per_rad_s": 0}
    oil_c = steady(values, 40, clutch_temperature_c={"a": 180})["oil_c"]
    assert oil_c[40000] - 80 == pytest.approx(0.54 * 60 / 52.5 * (math.exp(-40 / 60) - math.exp(-40 / 7.5)), rel=0.06)


def test_each_tooth_has_its_own_error_which_comes_again_with_every_turn(ideal_tractor):
    """One tooth passes in each reading, so a reading is off by the difference of two even errors."""
    speed = math.tau / 60 / 0.005
    seen = (
        readings(plant_of(ideal_tractor, {"sensors.tooth_error_percent": 0.5}), [speed * 1.00001] * 1200)[1:] / speed
        - 1
    )
    assert np.abs(seen).max() < 0.0105
    assert seen.std() == pytest.approx(0.005 * math.sqrt(2 / 3), rel=0.25)
    assert seen[60:120] == pytest.approx(seen[:60], abs=5e-4)


def test_run_out_swings_the_reading_once_in_a_turn(ideal_tractor):
    seen = readings(plant_of(ideal_tractor, {"sensors.runout_percent": 10}), [40.0] * 3200, every=10)[2:] / 40 - 1
    assert np.ptp(seen) / 2 == pytest.approx(0.1 * math.tau / 60, rel=0.03)
    assert np.abs(np.fft.rfft(seen)).argmax() == round(40 / math.tau * 3.18)


def test_the_firing_ripple_is_in_the_engines_reading_alone(ideal_tractor):
    """A six-cylinder engine fires three times in a turn. A reading over 2 ms keeps 99 % of that ripple."""
    values = {"engine.firing_ripple_rad_s": 0.6, "sensors.teeth": 600}
    seen = readings(plant_of(ideal_tractor, values), [80.0] * 2000, sensor=0, every=2)[1:] - 80
    assert seen.std() * math.sqrt(2) == pytest.approx(0.6 * 0.99, rel=0.02)
    assert np.abs(np.fft.rfft(seen)).argmax() == round(2 * 3 * 80 / math.tau)
    assert np.ptp(readings(plant_of(ideal_tractor, values), [80.0] * 500, every=2)) < 0.1


def test_only_the_listed_sensors_exist_each_with_its_teeth_and_some_without_direction(steady):
    trace = steady({}, vehicle=idealised(HAULER), gear="R1", load=0.4)
    assert [name for name in trace.names if "shaft_speed" in name] == [
        f"input.shaft_speed[{s}]" for s in ("turbine", "output")
    ]
    assert trace["input.shaft_speed[output]"][-1] == pytest.approx(
        trace["shaft_output_rpm"][-1] * math.pi / 30, abs=0.1
    )
    assert trace["input.shaft_speed[output]"][-1] < -30
    turbine = readings(plant_of(HAULER), [-100.0] * 50 + [0.0] * 250)
    assert (turbine[5], turbine[29]) == pytest.approx((100, math.tau / 40 / 0.1), rel=0.02)


def test_pump_and_fan_take_torque_that_the_engine_reports_and_the_gearbox_never_sees(steady):
    trace, plain = steady({"engine.accessory_percent": 5}, load=0.5), steady({}, load=0.5)
    assert trace["engine_net_nm"] == pytest.approx(0.55 * 682, abs=0.02)
    assert trace["output_nm"][-1] == pytest.approx(plain["output_nm"][-1], rel=1e-4)


def test_the_governor_need_not_be_the_files(steady):
    assert steady({"engine.governor_offset_rpm": -80}, load=0.5)["engine_rpm"] == pytest.approx(2180 - 80, abs=0.1)


def test_each_mesh_loses_its_share_when_pulling_and_in_overrun(ideal_tractor, steady):
    """F3 has two gear pairs, and the final drive."""
    values = {"vehicle.mesh_loss_percent": 1.5, "pack.speed.drag_nm_per_rad_s": 0, "pack.heavy.drag_nm_per_rad_s": 0}
    pulling, overrun = steady(values, 3, load=0.5), steady(values, 3, load=-0.1)
    assert pulling["output_nm"][-1] / pulling["engine_net_nm"][-1] == pytest.approx(F3 * 0.985**3, rel=1e-3)
    assert overrun["output_nm"][-1] / overrun["engine_net_nm"][-1] == pytest.approx(F3 / 0.985**3, rel=1e-3)
    assert pulling["engine_net_nm"][-1] == pytest.approx(341, rel=0.003)


def test_a_planetary_set_loses_only_on_what_rolls_in_it(steady):
    """In F1 one set works, with its ring held: all but the carrier's share of the power rolls, through two meshes."""
    values = {"vehicle.mesh_loss_percent": 1.5} | {f"pack.{name}.drag_nm_per_rad_s": 0 for name in HAULER.pack}
    low, direct = (steady(values, 3, idealised(HAULER), gear=gear, load=0.6) for gear in ("F1", "F4"))
    ratio = 136 / 39
    assert low["output_nm"][-1] / low["C1_torque_nm"][-1] == pytest.approx(
        ratio * (1 - 0.03 * (1 - 1 / ratio)) / 1.015, 1e-3
    )
    assert direct["output_nm"][-1] / (direct["C1_torque_nm"] + direct["C2_torque_nm"])[-1] == pytest.approx(
        1 / 1.015, 1e-3
    )


def test_the_ptos_bearings_keep_the_drag_of_its_open_clutches_from_turning_it(steady):
    assert steady({}, 20)["pto_rpm"][-1] > 50
    assert steady({"pto.bearing_loss_percent": 1.5}, 20)["pto_rpm"] == pytest.approx(0, abs=1e-6)
    turning = steady({"pto.bearing_loss_percent": 1.5, "pack.speed.drag_nm_per_rad_s": 0}, pto="pto_1000")
    assert turning["pto_1000_torque_nm"][-1] == pytest.approx(0.015 * 682 / 2)


def test_no_torque_passes_while_the_backlash_is_crossed(ideal_tractor, plain_bench):
    scenario = Scenario(start=Start(gear="F3", load=0.2), events=(Event(at_s=0.1, load=-0.1, ramp_s=2),))
    trace = plain_bench(ideal_tractor).run(scenario, {"vehicle.backlash_mm": 4}, trace=True).trace
    free_rad = trace["twist_rad"][trace["output_nm"] == 0]
    assert free_rad.min() == pytest.approx(-0.002 * 45 / 0.85, rel=0.02)
    assert 1 <= free_rad.max() / (0.002 * 45 / 0.85) < 1.1  # the damper lets the teeth part a little early
    assert trace["twist_rad"][0] == pytest.approx(0.002 * 45 / 0.85 + trace["output_nm"][0] / 900)


@pytest.mark.parametrize(("mobility", "load"), [(55, 0.6), (20, 0.4), (55, -0.1)])
def test_the_tyres_slip_as_brixius_has_it(ideal_tractor, plain_bench, mobility, load):
    scenario = Scenario(start=Start(gear="F3", load=0.1), events=(Event(at_s=0, load=load), Event(at_s=6)))
    values = {"vehicle.tyre_slip": True, "vehicle.tyre_mobility_number": mobility}
    trace = plain_bench(ideal_tractor).run(scenario, values, trace=True).trace
    slower, faster = sorted((trace["vehicle_speed_kmh"][-1], trace["wheel_speed_kmh"][-1]))
    traction = 0.88 * (1 - math.exp(-0.1 * mobility)) * (1 - math.exp(-7.5 * (1 - slower / faster))) + 0.04
    assert abs(trace["output_nm"][-1]) / WEIGHT_NM == pytest.approx(traction, rel=1e-4)
    assert (faster == trace["wheel_speed_kmh"][-1]) == (load > 0)


def test_against_a_stump_the_tyres_spin_at_their_limit(ideal_tractor, plain_bench):
    scenario = Scenario(start=Start(gear="F1", load=0.3), events=(Event(at_s=0, load=3), Event(at_s=3)))
    run = plain_bench(ideal_tractor).run(scenario, {"vehicle.tyre_slip": True}, trace=True)
    assert run.passed and run.final_speed_kmh == pytest.approx(0, abs=1e-6)
    assert run.trace["wheel_speed_kmh"][-1] > 4
    assert run.trace["output_nm"][-1] / WEIGHT_NM == pytest.approx(0.88 * (1 - math.exp(-5.5)) + 0.04, rel=1e-3)


def test_a_starting_load_is_held_to_what_the_tyres_pull_at_30_percent_slip(steady):
    trace = steady({"vehicle.tyre_slip": True}, gear="F1", load=1)
    assert trace["vehicle_speed_kmh"] / trace["wheel_speed_kmh"] == pytest.approx(0.7, abs=1e-3)


def test_the_draught_varies_by_its_rms_within_its_band_and_is_no_jerk_of_a_clutchs(steady):
    trace = steady(
        {"vehicle.draught_variation_percent": 10, "vehicle.seed": 5, "vehicle.tyre_slip": True}, 100, load=0.6
    )
    draught_nm = trace["resistance_nm"] - 0.06 * WEIGHT_NM
    power, hz = np.abs(np.fft.rfft(draught_nm - draught_nm.mean())) ** 2, np.fft.rfftfreq(len(trace), 0.001)
    assert draught_nm.std() / draught_nm.mean() == pytest.approx(0.1, rel=0.03)
    assert power[(hz > 0.28) & (hz < 3.05)].sum() > 0.99 * power.sum()
    assert trace["jerk_m_s3"].std() < 0.4 * np.diff(trace["acceleration_m_s2"]).std() * 1000
    assert np.ptp(steady({"vehicle.draught_variation_percent": 10})["resistance_nm"]) < 1e-6  # with no drawbar pull


def test_the_ideal_preset_overrides_the_file_and_keeps_what_a_controller_is_told(tractor):
    stated = with_values(tractor, {"pack.speed.hysteresis_percent": 3, "clutch.a.kiss_offset_bar": 0.2})
    seen = [
        (vehicle.pack["speed"].hysteresis_percent, vehicle.pack["heavy"].hysteresis_percent, len(vehicle.clutch))
        for vehicle in (idealised(stated), stated)
    ]
    assert seen == [(0, 0, 0), (3, 2.5, 1)]
    assert idealised(HAULER).pack["low"].threshold_current_ma == 450
