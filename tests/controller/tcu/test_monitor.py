"""The monitor: by itself against currents and levers, and in copies of the law with a fault planted in them."""

import shutil
from functools import cache
from pathlib import Path

import pytest

import controller.tcu
from codegen.law import load_law
from controller.calibration import calibrate
from controller.tcu.codes import Fault
from controller.tcu.declare import look_up
from controller.tcu.monitor.closures import start_monitor
from controller.tcu.monitor.guard import guard
from controller.tcu.monitor.records import Monitor
from controller.tcu.signals import Inputs, Outputs
from controller.tcu.sizes import FULL_LEVEL
from controller.vehicle import load_vehicle, shipped_vehicles
from controller.vehicle.kinematics.tie_ups import tie_up_sets
from hil.bench import Bench
from hil.scenario.model import Event, Scenario, Start

TRACTOR, UTILITY, HAULER = "row-crop-150kw", "utility-25kw", "planetary-hauler-260kw"
F1 = {"forward": 1.0, "a": 1.0, "low": 1.0}
COMMISSIONING = {"commission": 1, "park_brake": 1}


@cache
def machine_of(name):
    vehicle = load_vehicle(name)
    return vehicle, calibrate(vehicle)


def currents(name, levels):
    vehicle, cal = machine_of(name)
    actuators = [(cal.machine.actuator[clutch.index], levels.get(clutch.name, 0)) for clutch in vehicle.clutches]
    return [
        look_up(actuator.current, max(round(level * FULL_LEVEL), actuator.standby)) for actuator, level in actuators
    ]


def trip_s(name, stages, asked=None):
    """How far into the last of these (seconds, levels, inputs) it trips, or None. The engine pulls at 200 rad/s."""
    cal, monitor = machine_of(name)[1], Monitor()
    start_monitor(cal.machine, cal.monitor, monitor)
    running = {"engine_speed": 20000, "engine_torque": cal.machine.engine.rated_torque // 3, "supply_ok": 1}
    for stage, (seconds, levels, changed) in enumerate(stages, 1):
        inputs, outputs, flowing = Inputs(), Outputs(), currents(name, levels)
        inputs.solenoid_ma[: len(flowing)] = flowing
        for tick in range(round(1000 * seconds / cal.machine.tick_ms)):
            time_s = tick * cal.machine.tick_ms / 1000
            vars(inputs).update(running | {key: to(time_s) if callable(to) else to for key, to in changed.items()})
            outputs.solenoid_ma[: len(flowing)] = flowing if asked is None else currents(name, asked)
            guard(cal.machine, cal.monitor, monitor, inputs, outputs)
            if monitor.tripped:
                assert (stage, outputs.solenoid_ma[: len(flowing)]) == (len(stages), currents(name, {}))
                return time_s
    return None


def after_driving(levels, **changed):
    return trip_s(TRACTOR, [(0.5, {}, {}), (0.5, F1, {"direction": 1}), (5, levels, {"direction": 1} | changed)])


def from_neutral(levels, name=TRACTOR, **changed):
    return trip_s(name, [(1, {}, {}), (5, levels, changed)])


@pytest.mark.parametrize("name", shipped_vehicles())
def test_every_gear_may_close_for_its_own_direction_and_for_no_other(name):
    vehicle = machine_of(name)[0]
    for gear in vehicle.gears:
        levels, direction = {vehicle.clutches[index].name: 1 for index in gear.clutches}, 1 if gear.number > 0 else -1
        assert trip_s(name, [(0.5, {}, {}), (0.5, levels, {"direction": direction})]) is None
        assert trip_s(name, [(0.5, {}, {}), (0.5, levels, {"direction": -direction})]) < 0.1
        assert trip_s(name, [(0.5, {}, {}), (0.5, levels, {})]) < 0.1


@pytest.mark.parametrize("name", shipped_vehicles())
def test_every_set_that_the_kinematics_say_ties_up_trips_it_before_the_judge_would(name):
    vehicle = machine_of(name)[0]
    for elements in tie_up_sets(vehicle.layout):
        levels = {vehicle.clutches[index].name: 1 for index in elements}
        assert from_neutral(levels, name, direction=1, pto_gear=1) < 0.15


def test_a_swap_may_overlap_under_load_for_a_while_and_touch_for_ever():
    assert after_driving(F1 | {"b": 0.4}) == pytest.approx(2, abs=0.02)
    assert after_driving(F1 | {"b": 0.1}) is None


def test_a_skip_shift_whose_elements_add_up_to_reverse_is_no_drive_against_the_lever():
    stages = [(0.5, {}, {}), (0.5, {"C1": 1, "C5": 1}, {"direction": 1})]
    assert trip_s(HAULER, [*stages, (1, {"C1": 1, "C5": 0.2, "C3": 0.15}, {"direction": 1})]) is None


@pytest.mark.parametrize("changed", [{"direction": 0}, {"clutch_pedal": 1000}])
def test_a_drive_may_not_outlast_the_neutral_time(changed):
    assert 0.3 < after_driving(F1, **changed) < 0.4


def test_a_lever_that_drops_out_for_a_sample_is_still_in_gear():
    assert after_driving(F1, direction=lambda time_s: int(round(time_s * 200) % 10 != 0)) is None


def test_in_a_reversal_the_old_gear_may_slow_the_machine_but_not_pull_on():
    assert after_driving(F1, direction=-1) == pytest.approx(2.55, abs=0.1)
    assert after_driving(F1, direction=-1, engine_torque=-5000) is None
    assert after_driving(F1, direction=-1, engine_speed=lambda time_s: 20000 - round(2000 * time_s)) is None


def test_the_pto_has_only_its_time_to_open():
    pto = {"pto_1000": 1}
    assert from_neutral(pto) < 0.1
    assert trip_s(TRACTOR, [(0.5, {}, {}), (1, pto, {"pto_gear": 1}), (5, pto, {})]) == pytest.approx(2.55, abs=0.1)


@pytest.mark.parametrize(("levels", "lever"), [(F1, {"direction": 1}), ({"pto_1000": 1}, {"pto_gear": 1})])
def test_a_lever_that_has_not_been_in_neutral_since_the_start_asks_for_nothing(levels, lever):
    assert trip_s(TRACTOR, [(3, {}, lever), (1, levels, lever)]) < 0.1
    stopped = lever | {"engine_speed": 0, "supply_ok": 0}
    assert (
        trip_s(TRACTOR, [(1, {}, {}), (1, levels, lever), (3, {}, stopped), (1, {}, lever), (1, levels, lever)]) < 0.1
    )


def test_after_a_reset_on_the_move_the_drive_may_be_picked_up_again():
    rolling = {"direction": 1, "shaft_speed": [0, 0, 5000, 0]}
    assert trip_s(TRACTOR, [(1, {}, rolling), (1, F1, rolling)]) is None


def test_it_goes_by_the_measured_currents_whatever_is_asked_for():
    assert trip_s(TRACTOR, [(1, {}, {}), (1, F1, {})], asked={}) < 0.1


def test_a_magnet_counts_as_closed_when_it_gets_no_current():
    assert from_neutral({"forward": 1}, UTILITY) is None
    assert from_neutral({"forward": 1, "low": 1}, UTILITY) < 0.1


def test_commissioning_may_touch_a_gear_on_a_braked_machine_that_stands():
    touch = F1 | {"forward": 0.12}
    assert from_neutral(touch, **COMMISSIONING) is None
    for spoilt in ({"commission": 0}, {"park_brake": 0}, {"engine_torque": 60000}, {"shaft_speed": [0, 0, 2000, 0]}):
        assert from_neutral(touch, **COMMISSIONING | spoilt) < 0.1
    assert from_neutral({"pto_1000": 1}, **COMMISSIONING) < 0.1


def run_with_planted(tmp_path, lines, events, **start):
    """A copy of the law in which these lines change the outputs, just before the monitor sees them."""
    folder = shutil.copytree(Path(controller.tcu.__file__).parent, tmp_path / "law")
    source = (folder / "cycle.py").read_text(encoding="utf-8")
    planted = "".join(f"    {line}\n" for line in lines)
    assert source.count("    guard(") == 1
    (folder / "cycle.py").write_text(source.replace("    guard(", planted + "    guard("), encoding="utf-8")
    with Bench(load_vehicle(TRACTOR), "python", load_law(folder)) as bench:
        return bench.run(Scenario(start=Start(**start), events=tuple(events)))


KEEPS_F3 = [f"    outputs.solenoid_ma[{index}] = 2000" for index in (0, 4, 6)]
FALSE_LIMIT = ["    outputs.engine_speed_limit = 23000", "    outputs.engine_torque_limit = 200000"]


@pytest.mark.parametrize(
    ("lines", "event"),
    [
        (["if inputs.direction == 0:", *KEEPS_F3], Event(gear="N")),
        (["if inputs.clutch_pedal > 0:", *KEEPS_F3], Event(clutch_pedal=1)),
        (["if inputs.gear == 4:", "    outputs.solenoid_ma[5] = 2000", *KEEPS_F3], Event(gear="F4")),
        (["if inputs.throttle < 750:", "    outputs.solenoid_ma[8] = 2000"], Event(throttle=0.7)),
        (
            ["if inputs.direction < 0:", *KEEPS_F3, "    outputs.solenoid_ma[1] = 30", *FALSE_LIMIT],
            Event(gear="R3"),
        ),
    ],
    ids=["ignores neutral", "ignores the pedal", "ties up", "closes the PTO", "pulls on under a speed limit"],
)
def test_it_stops_a_machine_whose_law_has_gone_wrong(tmp_path, lines, event):
    run = run_with_planted(
        tmp_path, lines, [event, Event(when="previous", after_s=3.5)], gear="F3", load=0.4, throttle=0.8
    )
    assert int(Fault.INTERLOCK) in run.fault_codes
    assert (run.final_gear, run.final_pto) == ("N", "off")
    assert run.conduct.lowest_engine_rpm > load_vehicle(TRACTOR).engine.stall_rpm
