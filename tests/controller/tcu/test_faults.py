"""Each fault, at each place, in each phase of each manoeuvre, against the documented reaction."""

import re
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest

from controller.interface.codes import MODES
from controller.tcu.codes import Fault, Mode
from controller.vehicle.kinematics import measured_slip
from hil.judge.outcome import Aftermath
from hil.judge.reactions import REACTIONS, judge_reaction, reaction_to
from hil.plant.faults import FAULT_KINDS
from hil.scenario.commissioning import commissioning_scenario
from hil.scenario.model import Event, sensor_names
from tests.controller.tcu.rigging import (
    LOADER,
    TRACTOR,
    UTILITY,
    Desk,
    at,
    bench_of,
    beyond_comfort,
    drive,
    every_vehicle,
    forward,
    index_of,
    off_nominal,
    plant,
    ptos,
)

MOMENTS = ("previous", "plan", "unload", "fill", "take_up", "handover", "synchronise", "lock", "settled")
# An engine can ignore only a limit that binds, and a direction is missed only in reverse.
MAY_NOT_SHOW = ("engine-ignores-limit", "speed-sensor-no-direction")
# Where the reaction is known to fall short, on a machine that was never commissioned. The manual lists the causes.
SHORTFALLS = {
    (LOADER, "clutch-stuck"): ("F4:F5 offgoing@synchronise", "F5:F4 offgoing@unload", "F5:F4 offgoing@synchronise"),
    (LOADER, "speed-sensor-lost"): ("N:F1 splitter@previous", "N:F1 splitter@plan", "N:F1 splitter@fill"),
    (LOADER, "engine-ignores-limit"): ("N:F1 None@lock",),
    (TRACTOR, "speed-sensor-noisy"): ("N:F1 engine@lock", "N:F1 range@lock"),
    ("planetary-hauler-260kw", "oil-pressure-low"): tuple(
        f"F4:F3 None@{at}" for at in ("take_up", "handover", "settled")
    ),
    ("converter-loader-150kw", "speed-sensor-stuck"): ("N:F1 turbine@lock", "F1:R1 turbine@lock"),
}
SOON = {"when": "previous", "after_s": 1.5}


@cache
def commissioned(name):
    return bench_of(name).run(commissioning_scenario()).stored


def manoeuvres(name):
    """(lever, from, to, start)"""
    gears, pto = forward(name), ptos(name)
    low, high = gears[len(gears) // 2 - 1 : len(gears) // 2 + 1]  # a multiple swap, where there is one
    pairs = [(gears[0], gears[1]), (low, high), (high, low), ("N", "F1"), ("F2", "N"), ("F1", "R1")]
    loads = {pair: 0.3 if pair[1] == "R1" else 0.45 for pair in pairs}
    found = [("gear", *pair, {"load": load, "throttle": 0.7}) for pair, load in loads.items()]
    driving = {"gear": "F1", "load": 0.2, "pto_load": 0.3, "throttle": 0.5}
    pairs = [pair for first in pto[:1] for pair in (("off", first), (first, "off"), *pairwise(pto))]
    return found + [("pto", old, new, driving) for old, new in pairs]


def places(name, kind, lever):
    role = FAULT_KINDS[kind].place
    if kind == "speed-sensor-no-direction":
        return ["output"]
    if role == "sensor":
        return [sensor for sensor in sensor_names(bench_of(name).vehicle) if sensor != "pto" or lever == "pto"]
    return ["oncoming", "offgoing"] if role else [None]


def drags(name, run):
    """The manual's known limit: a gear or PTO clutch that sticks at part of its torque, and slips on unseen."""
    clutch = bench_of(name).vehicle.clutches[run.injected[0].place]
    unseen = run.trace["time_s"] < min(run.fault_codes.values(), default=run.simulated_s)
    capacity, slip = run.trace[f"{clutch.name}_capacity_nm"], abs(run.trace[f"{clutch.name}_slip_rad_s"])
    steady = capacity[1:] == capacity[:-1]
    dragging = steady & (unseen & (capacity > 0) & (capacity < 0.8 * clutch.pack.capacity_nm) & (slip > 10))[1:]
    return clutch.index not in bench_of(name).vehicle.layout.launch and dragging.sum() > 150


def struck_runs(name, kind, moments):
    """There, back and there again, so that a fault that cannot show yet goes on to."""
    for lever, old, new, start in manoeuvres(name):
        there, back = Event(**{lever: new}), Event(**{lever: old})
        for place in places(name, kind, lever):
            for when in moments:
                events = [there, Event(when=when, after_s=0.02, fault=kind, place=place), back, there, back]
                run = drive(name, events, **start | {lever: old})
                dragged = kind == "clutch-stuck" and not run.passed
                if not (dragged and drags(name, drive(name, events, trace=True, **start | {lever: old}))):
                    yield f"{old}:{new} {place}@{when}", run


def reports_its_mode(name, run):
    """The judge does not read the mode, so this does: the documented one, from the moment of the code."""
    fault = run.injected[0]
    mode = MODES.index(reaction_to(fault.kind, fault.place, bench_of(name).vehicle).mode)
    return max(run.modes) == mode and run.modes[mode] <= min(run.fault_codes.values())


def names_another_of_the_gear(name, run):
    """The manual's known limit: where the sensors give only a whole gear's slip, the wrong clutch may be named."""
    layout = bench_of(name).vehicle.layout
    unmeasured = run.injected[0].kind == "clutch-slips" and not measured_slip(
        layout, layout.clutches[run.injected[0].place]
    )
    return unmeasured and all("at place" in message for message in beyond_comfort(run))


def check(name, kind, moments):
    runs = dict(struck_runs(name, kind, moments))
    failed = {
        case: run for case, run in runs.items() if beyond_comfort(run) and case not in SHORTFALLS.get((name, kind), ())
    }
    assert {case: run.failures for case, run in failed.items() if not names_another_of_the_gear(name, run)} == {}
    assert [case for case, run in runs.items() if run.fault_codes and not reports_its_mode(name, run)] == []
    assert kind in MAY_NOT_SHOW or sum(bool(run.fault_codes) for run in runs.values()) > len(runs) / 2


@every_vehicle
@pytest.mark.parametrize("kind", FAULT_KINDS)
def test_each_fault_reaches_its_reaction_at_every_place_of_every_manoeuvre(name, kind):
    check(name, kind, ("previous", "synchronise"))


@pytest.mark.slow
@every_vehicle
@pytest.mark.parametrize("kind", FAULT_KINDS)
def test_each_fault_reaches_its_reaction_from_every_phase(name, kind):
    check(name, kind, MOMENTS)


@every_vehicle
@pytest.mark.parametrize("kind", FAULT_KINDS)
def test_each_fault_reaches_its_reaction_from_steady_driving(name, kind):
    place = {"clutch-slips": "offgoing", "speed-sensor-stuck": "engine"}.get(kind)
    old, new = ("N", "R1") if kind in MAY_NOT_SHOW else forward(name)[-2:]
    events = [Event(fault=kind, place=place), Event(**SOON, gear=new), Event(gear=old), Event(gear=new)]
    run = drive(name, events, gear=old, load=0.4, throttle=0.7)
    assert beyond_comfort(run) == []
    assert len(run.fault_codes) == 1


@every_vehicle
@pytest.mark.parametrize("seed", range(4))
def test_a_healthy_machine_raises_no_code_at_the_corners_of_the_tolerances(name, seed):
    for lever, old, new, start in manoeuvres(name):
        events = [Event(**{lever: new}), Event(**{lever: old})]
        assert drive(name, events, off_nominal(name, seed), **start | {lever: old}).fault_codes == {}, (old, new)


@every_vehicle
def test_creeping_is_not_a_sensor_fault(name):
    """The machine rolls off a slight slope in neutral, from rest through every speed at which teeth are rare."""
    slope = -100 * bench_of(name).vehicle.vehicle.rolling_resistance - 0.15
    events = [Event(at_s=15, slope_percent=0.0), Event(at_s=17, preselect=2), Event(at_s=19)]
    run = drive(name, events, trace=True, slope_percent=slope, throttle=0.0)
    assert 0.2 < at(run, "vehicle_speed_kmh", 14) < 1.0
    assert run.fault_codes == {}


@pytest.mark.parametrize("sensor", ["engine", "shuttle", "speed", "range"])
def test_with_a_sensor_lost_every_kind_of_manoeuvre_is_still_made(sensor):
    gears = ["F4", "F5", "F4", "N", "F2", "R2", "N"]
    events = [Event(fault="speed-sensor-lost", place=sensor), *(Event(gear=gear) for gear in gears)]
    run = drive(TRACTOR, events, gear="F3", load=0.4)
    assert [(shift.to_gear, shift.outcome) for shift in run.shifts] == [(gear, "engaged") for gear in gears]
    assert (beyond_comfort(run), run.final_mode) == ([], Mode.TIMED)


@pytest.mark.parametrize(("name", "old", "new"), [(TRACTOR, "F4", "F5"), ("wheel-loader-280kw", "F2", "F3")])
@pytest.mark.parametrize("after_s", [0.015, 0.03])
def test_a_secondary_element_that_sticks_as_it_lets_go_is_found_before_it_burns(name, old, new, after_s):
    events = [Event(gear=new), Event(when="synchronise", after_s=after_s, fault="clutch-stuck")]
    run = drive(name, events, gear=old, load=0.5, throttle=0.7, stored=commissioned(name))
    assert (beyond_comfort(run), list(run.fault_codes)) == ([], [Fault.CLUTCH_STUCK])


DRAGS_TOO_LITTLE = pytest.mark.xfail(reason="its drag is within the error of the oncoming clutch's torque")


@pytest.mark.parametrize(
    ("when", "clutch", "after_s"),
    [
        ("handover", "work", 0.0),
        *product(["handover"], ["direct", "fast"], [0.0, 0.02, 0.04]),
        *product(["synchronise"], ["direct", "fast"], [0.0, 0.02]),
        pytest.param("handover", "work", 0.02, marks=DRAGS_TOO_LITTLE),
        pytest.param("synchronise", "direct", 0.04, marks=DRAGS_TOO_LITTLE),
    ],
)
def test_of_three_offgoing_clutches_the_one_that_sticks_is_named(clutch, when, after_s):
    events = [Event(gear="F5"), Event(when=when, after_s=after_s, fault="clutch-stuck", place=clutch), Event(gear="F4")]
    run = drive(LOADER, events, gear="F4", load=0.45, throttle=0.7, stored=commissioned(LOADER))
    assert (beyond_comfort(run), run.fault_places) == ([], {Fault.CLUTCH_STUCK: index_of(LOADER, clutch)})


def test_friction_so_high_that_it_looks_like_drag_is_tested_and_raises_no_code():
    events = [Event(gear="F7"), Event(when="previous", after_s=8)]
    run = drive(LOADER, events, plant(LOADER, 1, 1.7, 1, 80), trace=True, gear="F6", load=0.4, throttle=0.7)
    assert 0 in run.trace["output.gear"]
    assert (run.fault_codes, run.final_gear) == ({}, "F7")


@pytest.mark.parametrize(("name", "load"), [(UTILITY, 0.57), ("compact-40kw", 0.47)])
def test_a_clutch_that_will_not_let_go_at_an_even_speed_is_not_taken_for_a_frozen_sensor(name, load):
    events = [Event(gear="F2"), Event(when="handover", after_s=0.048, fault="clutch-stuck", place="oncoming")]
    run = drive(name, [*events, Event(gear="F1")], gear="F1", load=load, throttle=0.75)
    assert (beyond_comfort(run), list(run.fault_codes)) == ([], [Fault.CLUTCH_STUCK])


def test_a_launch_clutch_that_sticks_in_a_reversal_is_found_although_the_other_has_touched():
    events = [Event(gear="R4"), Event(when="unload", after_s=0.042, fault="clutch-stuck", place="offgoing")]
    run = drive(LOADER, events, gear="F4", load=0.13, throttle=0.75)
    assert (beyond_comfort(run), run.final_mode) == ([], Mode.SHUTDOWN)


def test_a_timed_launch_on_a_slowed_engine_still_moves_a_heavy_load():
    events = [Event(gear="F1"), Event(when="previous", fault="engine-data-stale"), Event(gear="N"), Event(gear="F1")]
    run = drive(UTILITY, events, load=0.68, throttle=0.75)
    assert (beyond_comfort(run), run.final_gear) == ([], "F1")


@pytest.mark.parametrize("fault", ["engine-data-stale", "speed-sensor-lost"])
@pytest.mark.parametrize(("old", "new"), [("F3", "F4"), ("F5", "F4")])
def test_a_fault_in_a_shift_that_is_turning_round_still_ends_in_the_old_gear(fault, old, new):
    events = [Event(gear=new), Event(when="synchronise", after_s=0.08, gear=old), Event(when="previous", fault=fault)]
    run = drive(TRACTOR, events, gear=old, load=0.5, throttle=0.7)
    assert (beyond_comfort(run), run.final_gear, run.final_mode) == ([], old, Mode.TIMED)


def test_losing_the_sensors_at_both_ends_shuts_down():
    faults = [Event(**SOON, fault="speed-sensor-lost", place=place) for place in ("engine", "range")]
    run = drive(TRACTOR, faults, gear="F3", load=0.4)
    assert (run.final_mode, run.final_gear, run.failures) == (Mode.SHUTDOWN, "N", [])


def test_a_solenoid_that_fails_before_torque_moves_leaves_the_old_gear_in():
    events = [Event(gear="F4"), Event(when="fill", fault="solenoid-open")]
    run = drive(TRACTOR, events, trace=True, gear="F3", load=0.6)
    assert (run.final_gear, run.fault_places) == ("F3", {Fault.SOLENOID_OPEN: index_of(TRACTOR, "d")})
    assert abs(run.trace["c_slip_rad_s"]).max() < 1


def test_a_solenoid_that_fails_once_the_speeds_have_moved_opens_the_drive_until_the_lever_is_in_neutral():
    events = [Event(gear="F4"), Event(when="synchronise", after_s=0.1, fault="solenoid-short"), Event(gear="F2")]
    assert drive(TRACTOR, events, gear="F3", load=0.4).final_gear == "N"
    assert drive(TRACTOR, [*events, Event(gear="N"), Event(gear="F2")], gear="F3", load=0.4).final_gear == "F2"


@pytest.mark.parametrize(
    ("fault", "place", "usable"),
    [
        ("solenoid-open", "d", {"F1", "F2", "F3"}),
        ("clutch-stuck", "c", {"F3"}),
        ("clutch-slips", "c", {"F1", "F2", "F4"}),
    ],
)
def test_limp_home_launches_in_the_gears_that_are_left(fault, place, usable):
    struck = [Event(fault=fault, place=place), Event(**SOON, gear="F4"), Event(gear="N"), Event(after_s=3)]
    gears = ("F1", "F2", "F3", "F4")
    ends = {drive(TRACTOR, [*struck, Event(gear=gear)], gear="F3", load=0.4).final_gear for gear in gears}
    assert ends == usable | {"N"}


def test_an_open_coil_closes_its_clutch_so_the_rest_of_its_group_is_opened():
    events = [Event(fault="solenoid-open", place="low"), Event(**SOON, gear="N"), Event(after_s=3, gear="F1")]
    run = drive(UTILITY, events, trace=True, gear="F3", load=0.5)
    assert (run.failures, run.final_gear) == ([], "F1")
    after_s = run.injected[0].time_s + 0.3
    assert at(run, "low_capacity_nm", after_s) > 100
    assert at(run, "high_capacity_nm", after_s) == at(run, "forward_capacity_nm", after_s) == 0


def test_a_shutdown_keeps_a_magnets_coil_powered_and_brakes_the_implement():
    run = drive(UTILITY, [Event(fault="oil-pressure-low")], trace=True, gear="F1", load=0.3, pto="pto_540")
    assert run.trace["output.solenoid_ma[low]"][-1] > 3000
    assert (run.trace["low_capacity_nm"][-1], run.trace["pto_rpm"][-1]) == (0, pytest.approx(0, abs=0.1))


def test_an_open_coil_in_the_pto_brake_lets_go_of_the_pto():
    run = drive(UTILITY, [Event(fault="solenoid-open", place="pto_brake")], gear="F1", load=0.3, pto="pto_540")
    assert (run.failures, run.final_pto, run.final_gear) == ([], "off", "F1")


def test_a_stuck_launch_clutch_is_parted_from_the_wheels_by_the_other_groups():
    events = [Event(fault="clutch-stuck", place="forward"), Event(gear="N"), Event(after_s=3)]
    run = drive(LOADER, events, gear="F2", load=0.4)
    assert (run.final_mode, run.final_speed_kmh) == (Mode.SHUTDOWN, pytest.approx(0, abs=0.01))


def test_hot_oil_forbids_power_shifts_until_it_has_cooled():
    heat = [Event(oil_temperature_c=125), Event(**SOON, gear="F4")]
    assert drive(TRACTOR, [*heat, Event(oil_temperature_c=115), Event(**SOON)], gear="F3", load=0.4).final_gear == "F3"
    run = drive(TRACTOR, [*heat, Event(oil_temperature_c=105), Event(**SOON), Event()], gear="F3", load=0.4)
    assert (run.final_gear, run.final_mode, list(run.fault_codes)) == ("F4", Mode.NORMAL, [Fault.OIL_HOT])


def test_an_engine_that_has_ignored_a_limit_is_not_asked_again():
    shifts = [Event(gear=gear) for gear in ("F7", "F6", "F7", "F6", "F7")]
    run = drive(TRACTOR, [Event(fault="engine-ignores-limit"), *shifts], trace=True, gear="F6", load=0.4)
    last = run.trace["time_s"] > run.shifts[-1].requested_s
    assert run.fault_codes[Fault.ENGINE_IGNORES_LIMIT] < run.shifts[-1].requested_s
    assert (run.trace["output.engine_torque_limit"][last].min(), run.final_gear) == (200000, "F7")


@pytest.mark.parametrize("name", [TRACTOR, "converter-loader-150kw"])
def test_an_output_sensor_that_loses_its_direction_is_blamed_and_the_machine_drives_on(name):
    events = [Event(fault="speed-sensor-no-direction"), *(Event(gear=gear) for gear in ("R1", "F1", "R1", "R2"))]
    run = drive(name, events, gear="F1", load=0.3, throttle=0.7)
    assert (beyond_comfort(run), list(run.fault_codes), run.final_gear) == ([], [Fault.SPEED_SENSOR], "R2")
    assert run.final_speed_kmh < 0


def test_with_the_oil_sensors_wire_broken_warm_oil_shifts_as_before():
    shifts = [Event(**SOON, gear="F4"), Event(gear="F3")]
    sound = drive(TRACTOR, [Event(), *shifts], gear="F3", load=0.5)
    run = drive(TRACTOR, [Event(fault="oil-sensor-open"), *shifts], gear="F3", load=0.5)
    assert (run.failures, list(run.fault_codes), run.final_mode) == ([], [Fault.OIL_SENSOR], Mode.NORMAL)
    for shift, before in zip(run.shifts, sound.shifts, strict=True):
        assert shift.peak_jerk_m_s3 < 1.3 * before.peak_jerk_m_s3


def test_a_clutch_that_sticks_in_the_torque_phase_is_not_left_to_burn():
    events = [Event(gear="F4"), Event(when="handover", after_s=0.1, fault="clutch-stuck"), Event(after_s=60)]
    run = drive(TRACTOR, events, gear="F3", load=0.4)
    assert (beyond_comfort(run), run.fault_places) == ([], {Fault.CLUTCH_STUCK: index_of(TRACTOR, "c")})


@pytest.mark.parametrize(
    ("actual", "drained"), [({"pack.heavy.fill_time_ms": 480}, False), ({"pack.heavy.fill_time_ms": 200}, True)]
)
def test_a_slow_piston_in_cold_oil_is_late_and_no_fault(actual, drained):
    cold = actual | {"vehicle.oil_temperature_c": -12}
    run = drive(TRACTOR, [Event(gear="F3")], cold, load=0.3, drained=drained)
    assert (run.fault_codes, run.final_gear) == ({}, "F3")


@every_vehicle
def test_a_load_that_cannot_be_moved_is_no_fault(name):
    events = [Event(load=4), Event(gear="F1"), Event(when="previous", after_s=15)]
    assert drive(name, events, load=0.3, load_gear="F1").fault_codes == {}


@every_vehicle
@pytest.mark.parametrize("after_s", [0.5, 5])
def test_stopping_and_starting_the_engine_is_no_fault(name, after_s):
    events = [Event(engine="stop"), Event(when="previous", after_s=after_s, engine="crank"), Event(after_s=4)]
    assert drive(name, events, {"supply.oil_pressure_delay_s": 2}, gear="F1", load=0.3).fault_codes == {}


@pytest.mark.parametrize("kind", ["speed-sensor-lost", "speed-sensor-noisy", "solenoid-open", "solenoid-short"])
def test_one_bad_sample_is_nothing(kind):
    place = "c" if kind.startswith("solenoid") else "engine"
    run = drive(TRACTOR, [Event(fault=kind, place=place, duration_s=0.005), Event(**SOON)], gear="F3", load=0.5)
    assert (run.fault_codes, run.final_gear, run.failures) == ({}, "F3", [])


@pytest.mark.parametrize(
    ("kind", "place", "clears_in_gear"),
    [
        ("speed-sensor-lost", "range", True),
        ("engine-data-stale", None, True),
        ("oil-sensor-open", None, True),
        ("solenoid-open", "d", False),
        ("solenoid-short", "d", False),
        ("oil-pressure-low", None, False),
    ],
)
def test_a_fault_that_has_passed_clears_where_that_is_safe_and_stays_in_the_record(kind, place, clears_in_gear):
    events = [
        Event(at_s=1, fault=kind, place=place, duration_s=1.5),
        Event(at_s=8, gear="N"),
        Event(at_s=15, gear="F4"),
    ]
    run = drive(TRACTOR, events, trace=True, gear="F3", load=0.4)
    (code,) = run.fault_codes
    active = [at(run, "output.faults", time_s) for time_s in (2.4, 7.9, 14.9)]
    assert active == [1 << code, 0 if clears_in_gear else 1 << code, 0]
    assert (run.final_gear, run.final_mode) == ("F4", Mode.NORMAL)
    assert bench_of(TRACTOR).law.unflatten("Stored", np.array(run.stored, np.int32)).faults == 1 << code


def test_a_clutch_that_has_slipped_is_not_trusted_again_before_a_reset():
    events = [Event(at_s=1, fault="clutch-slips", place="c", duration_s=1.5), Event(at_s=4, gear="N")]
    run = drive(TRACTOR, [*events, Event(at_s=15, gear="F3")], gear="F3", load=0.4)
    assert (run.final_gear, run.final_mode) == ("N", Mode.LIMP_HOME)


def test_key_on_with_the_engine_at_rest_is_no_fault():
    desk = Desk(TRACTOR)
    desk.inputs.engine_age_ms = 100000
    assert desk.wait(5).faults == 0


def test_an_engine_that_gives_oil_pressure_but_no_speed_has_lost_its_sensor():
    desk = Desk(TRACTOR)
    desk.inputs.supply_ok = 1
    assert desk.wait(3.5).faults == 1 << Fault.SPEED_SENSOR


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"aftermath": Aftermath(shown_s=0.3)}, "with no code"),
        ({"aftermath": Aftermath(driven_s=0.1)}, "left a drive closed"),
        ({"aftermath": Aftermath(misused_s=0.1)}, "failed clutch in use"),
        ({"fault_codes": {Fault.OIL_HOT: 1.0}}, "raised oil_hot"),
        ({"fault_places": {Fault.OIL_PRESSURE: 3}}, "at place 3"),
    ],
)
def test_the_judge_names_each_way_of_falling_short(change, complaint):
    run, vehicle = drive(TRACTOR, [Event(fault="oil-pressure-low")], gear="F3"), bench_of(TRACTOR).vehicle
    assert list(judge_reaction(run, vehicle)) == []
    assert complaint in " ".join(judge_reaction(replace(run, **change), vehicle))


def test_the_manual_prints_the_table_that_runs_are_judged_by():
    manual = (Path(__file__).parents[3] / "docs" / "faults.md").read_text(encoding="utf-8")
    section = manual.split("## Reactions")[1].split("\n## ")[0]
    printed = [[cell.strip() for cell in line.split("|")[1:-1]] for line in re.findall(r"(?m)^\| `.*", section)]
    assert printed == [
        [
            f"`{row.kind}`",
            row.struck,
            " or ".join(f"`{code}`" for code in row.codes),
            row.mode.replace("_", "-"),
            f"{row.within_s:g} s" + (f"; {row.engaging_s:g} s while engaging" if row.engaging_s else ""),
        ]
        for row in REACTIONS
    ]
    assert {row.kind for row in REACTIONS if row.struck == "any"} == set(FAULT_KINDS)
