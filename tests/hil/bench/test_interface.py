"""Any controller that takes the levers and gives currents runs on the bench, on any gearbox."""

from pathlib import Path

import numpy as np
import pytest

import slipwork
from codegen.law import load_law
from controller.errors import InputError
from controller.interface import codes, signals, sizes
from controller.tcu import codes as own
from controller.vehicle import with_values
from hil.bench import Bench
from hil.plant.presets import idealised
from hil.scenario.model import Event, Scenario, Start, shift_scenario
from hil.scenario.script import sensor_places
from tests.drawn_gearboxes import HAULER as HAULER_FILE
from tests.drawn_gearboxes import table_of, vehicle_of
from tests.hil.plant.parts import HAULER, LOADER

LEAST = """
from .declare import array, field


class Inputs:
    def __init__(self) -> None:
        self.direction = field("", 1, -1, 1, "Shuttle lever")
        self.gear = field("", 1, 0, 9, "Gear lever")


class Outputs:
    def __init__(self) -> None:
        self.solenoid_ma = array(6, "mA", 1, 0, 1500, "Commanded")


class Calibration:
    def __init__(self) -> None:
        self.full_ma = field("mA", 1, 0, 1500, "Closes a clutch", 1500)


class Stored:
    def __init__(self) -> None:
        self.nothing = field("", 1, 0, 0, "Nothing")


class State:
    def __init__(self) -> None:
        self.nothing = field("", 1, 0, 0, "Nothing")


def reset(cal: Calibration, state: State, stored: Stored) -> None:
    state.nothing = 0


def save(cal: Calibration, state: State, stored: Stored) -> None:
    stored.nothing = 0


def step(cal: Calibration, state: State, inputs: Inputs, outputs: Outputs) -> None:
    for clutch in range(6):
        closed = (clutch == 0 and inputs.direction == 1) or clutch == 2 + inputs.gear
        outputs.solenoid_ma[clutch] = cal.full_ma if closed else 0
"""


def least_law(tmp_path, old="", new=""):
    assert old in LEAST
    (tmp_path / "law").mkdir()
    (tmp_path / "law" / "cycle.py").write_text(LEAST.replace(old, new))
    return tmp_path / "law"


def test_levers_and_currents_are_enough_and_a_rule_that_needs_more_is_not_judged(tmp_path):
    plan = {
        "format": 1,
        "scenario": [{"name": "up", "shift": "F1:F2", "faults": ["oil-hot@handover"], "start": {"load": 0.3}}],
    }
    campaign = slipwork.run_campaign(
        "converter-loader-150kw", plan, controller=least_law(tmp_path), out=tmp_path / "out"
    )
    unjudged = {each["name"]: each["reason"] for each in campaign["requirements"] if each["reason"]}
    assert unjudged.keys() == {"no silence", "no false fault", "fault reaction"}
    assert unjudged["no silence"] == "the controller has no output driver_warning"
    assert (campaign["shifts"], campaign["refused"], campaign["prediction_error"]) == (1, 0, [])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("solenoid_ma", "valve_ma", "Outputs has no solenoid_ma, which every controller needs"),
        (".gear", ".lever", "Inputs has no gear"),
        ('array(6, "mA"', 'array(6, "A"', 'Outputs.solenoid_ma is declared in "A"; the bench knows it in "mA"'),
        ("(6", "(5", "has room for 5, and the vehicle has 6 clutches"),
        (
            '"Gear lever")',
            '"Gear lever")\n        self.shaft_speed = array(2, "rad/s", 1, 0, 9, "Speeds")',
            "has 3 such",
        ),
    ],
)
def test_a_signal_that_is_missing_or_does_not_fit_is_named(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        Bench(LOADER, "python", load_law(least_law(tmp_path, old, new)))


def test_signals_are_found_by_name_at_their_own_scale(ideal_tractor, plain_bench):
    trace = (
        plain_bench(ideal_tractor).run(Scenario(start=Start(gear="F3", load=0.5, brake_offset=0.07)), trace=True).trace
    )
    assert trace["input.engine_speed"] == pytest.approx(2180 * np.pi / 30, abs=0.11)
    assert (trace["input.brake_pedal"][0], trace["c_current_ma"][0], trace["input.solenoid_ma[c]"][9]) == (
        7,
        2000,
        2000,
    )


@pytest.mark.parametrize(
    ("shift", "phases"),
    [
        ("F3:F4", ["idle", "fill", "handover", "synchronise", "lock"]),
        ("N:F2", ["idle", "fill", "take_up", "synchronise", "lock"]),
        ("F3:N", ["idle", "unload", "lock"]),
    ],
)
def test_where_a_controller_reports_no_phase_it_is_read_from_the_plant(ideal_tractor, plain_bench, shift, phases):
    trace = plain_bench(ideal_tractor).run(shift_scenario(ideal_tractor, shift, 0.3), trace=True).trace
    assert [codes.PHASES[int(code)] for code in dict.fromkeys(trace["phase"]) if code != codes.PLAN] == phases


def test_an_event_then_waits_for_that_phase(ideal_tractor, plain_bench):
    run = plain_bench(ideal_tractor).run(
        shift_scenario(ideal_tractor, "F3:F4", 0.3, faults=["oil-hot@handover"]), trace=True
    )
    grips_s = run.trace["time_s"][run.trace["d_capacity_nm"] > 6.82][0]
    assert (run.injected[0].phase, run.injected[0].time_s) == ("handover", pytest.approx(grips_s, abs=0.005))


@pytest.mark.parametrize("ideal", [True, False], ids=["ideal", "real"])
@pytest.mark.parametrize("vehicle", [HAULER, LOADER], ids=["hauler", "loader"])
def test_every_gear_of_a_converter_box_starts_steady_at_its_ratio_and_can_be_reached(plain_bench, vehicle, ideal):
    bench = plain_bench(idealised(vehicle) if ideal else with_values(vehicle, {"vehicle.draught_variation_percent": 0}))
    for gear in vehicle.gears:
        trace = bench.run(Scenario(start=Start(gear=gear.name, load=0.5)), trace=True).trace
        assert trace["shaft_turbine_rpm"] / trace["shaft_output_rpm"] == pytest.approx(gear.ratio, rel=1e-6)
        assert trace["vehicle_speed_kmh"] == pytest.approx(trace["vehicle_speed_kmh"][0], rel=1e-3)
    forward = [gear.name for gear in vehicle.gears if gear.number > 0]
    tour = bench.run(Scenario(events=tuple(Event(gear=name) for name in forward)))
    assert [(shift.to_gear, shift.outcome) for shift in tour.shifts] == [(name, "engaged") for name in forward]


def test_the_shipped_law_keeps_to_the_interface():
    law = load_law()
    for kind, names in ((own.Phase, codes.PHASES), (own.Mode, codes.MODES), (own.Fault, codes.FAULTS)):
        assert [int(getattr(kind, name.upper())) for name in names] == list(range(len(names)))
    assert len([name for name in vars(own.Bound) if name.isupper()]) == len(codes.BOUNDS)
    shared = law.constants("sizes").keys() & vars(sizes).keys()
    assert len(shared) >= 5 and all(law.constants("sizes")[name] == getattr(sizes, name) for name in shared)


def test_the_manual_names_every_signal():
    page = (Path(__file__).parents[3] / "docs" / "interface.md").read_text("utf-8")
    assert [name for name in (*signals.INPUTS, *signals.OUTPUTS) if f"`{name}`" not in page] == []


def test_no_shafts_sensor_takes_the_ptos_place():
    table = table_of(HAULER_FILE)
    del table["sensors"]
    assert sensor_places(vehicle_of(table).layout) == [0, 1, 2, 3, 4, 6, 7]
