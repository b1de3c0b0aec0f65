"""The firmware's J1939 layer and law, compiled for this machine, against the rig's engine and console."""

import ast
import math
from pathlib import Path

import pytest

from codegen.calibration.slots import Slots
from codegen.firmware import boards
from controller.errors import InputError
from controller.vehicle import load_vehicle, with_values
from hil.bench import Bench
from hil.results.columns import Columns
from hil.scenario.commissioning import commissioning_scenario, warm_oil
from hil.scenario.model import Event, Scenario, Start, shift_scenario
from hil.targets.rig import engine as engine_module
from hil.targets.rig.address import is_one_board, parse_address
from hil.targets.rig.console import ConsoleNode
from hil.targets.rig.engine import EngineNode
from hil.verify.drives import standard_drives
from slipwork import run_campaign

MOST_FAILED = 0.02


def share_failed_only_over_the_bus(vehicle, runs):
    with Bench(vehicle, "c") as c, Bench(vehicle, "host,j1939") as rig:
        return (
            sum(c.run(*drive).passed and not rig.run(*drive).passed for drive in standard_drives(vehicle, runs)) / runs
        )


def test_wired_directly_it_gives_the_digest_state_and_record_of_the_c(tractor):
    scenario = Scenario(start=Start(gear="F3", load=0.6), events=(Event(gear="F4"), Event(restart=True)))
    with Bench(tractor, "c") as c, Bench(tractor, "host") as rig:
        expected, found = c.run(scenario), rig.run(scenario)
        assert (found.output_digest, found.stored) == (expected.output_digest, expected.stored)
        slots = Slots.of(c.law, tractor)
        used = [word.offset for word in c.law.layout("State") if slots.uses(word)]
        assert rig.target.state()[used].tolist() == c.target.state()[used].tolist()


def test_a_planetary_gearbox_is_commissioned_over_the_rig_as_on_the_c():
    hauler = load_vehicle("planetary-hauler-260kw")
    with Bench(hauler, "c") as c, Bench(hauler, "host") as rig:
        expected, found = (bench.run(commissioning_scenario(), warm_oil(hauler)) for bench in (c, rig))
    assert found.commissioning is not None
    assert (found.output_digest, found.stored) == (expected.output_digest, expected.stored)


def test_a_few_standard_runs_pass_over_the_bus_as_they_do_directly(tractor):
    assert share_failed_only_over_the_bus(tractor, 20) == 0


def test_the_engine_is_held_to_the_limits_that_the_law_meant(tractor):
    scenario = shift_scenario(tractor, "F3:F4", 0.6)
    with Bench(tractor, "c") as c, Bench(tractor, "host,j1939") as rig:
        expected, found = c.run(scenario, trace=True), rig.run(scenario, trace=True)
    for column, tolerance in ("output.engine_torque_limit", 25), ("output.engine_speed_limit", 2):
        assert found.trace[column].min() == pytest.approx(expected.trace[column].min(), abs=tolerance)


@pytest.mark.slow
def test_at_most_2_percent_of_500_standard_runs_fail_only_over_the_bus(tmp_path):
    direct, over_the_bus = (
        run_campaign("row-crop-150kw", runs=500, target=target, out=tmp_path / target) for target in ("c", "host,j1939")
    )
    assert over_the_bus["runs"] == 500 and over_the_bus["unsafe"] <= direct["unsafe"]
    passed = [Columns(Path(each["runs_table"])).flags("passed") for each in (direct, over_the_bus)]
    assert (passed[0] & ~passed[1]).mean() <= MOST_FAILED


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("j1939_engine.c", "    return losses;", "    return 0 * losses;"),
        ("j1939_limits.c", "speed_at_full_torque(outputs->engine_speed_limit)", "outputs->engine_speed_limit"),
        ("j1939_engine.c", "inputs->throttle = engine->throttle;", "inputs->throttle = 1 + 4 * engine->pedal.value;"),
    ],
    ids=["indicated torque as net", "the speed limit with no load", "only the pedal"],
)
def test_a_misreading_of_the_bus_fails_more_runs_than_that(tractor, monkeypatch, name, right, wrong):
    """The pedal is kept just off its stop, or the firmware would work out the hand throttle from the engine."""
    shipped = boards.firmware_text
    assert right in shipped(f"j1939/{name}")
    monkeypatch.setattr(boards, "firmware_text", lambda path: shipped(path).replace(right, wrong))
    assert share_failed_only_over_the_bus(tractor, 100) > MOST_FAILED


@pytest.mark.slow
@pytest.mark.parametrize("difference", ["no EEC3 or EC1", "another reference torque", "an even droop"])
def test_other_engines_pass_too(tractor, monkeypatch, difference):
    if difference == "no EEC3 or EC1":
        monkeypatch.setattr(engine_module, "PERIODS_MS", {engine_module.EEC2: 100})
    elif difference == "another reference torque":
        stronger = with_values(tractor, {"engine.reference_torque_nm": 1100}).engine
        monkeypatch.setattr("hil.targets.rig.nodes.EngineNode", lambda _: EngineNode(stronger))
    else:
        monkeypatch.setattr(EngineNode, "_droop_rpm", lambda *_: 160)
    assert share_failed_only_over_the_bus(tractor, 100) <= MOST_FAILED


def test_a_set_speed_that_is_on_no_throttle_does_not_pass_for_a_fault(tractor, monkeypatch):
    monkeypatch.setattr(EngineNode, "_eec2", lambda *_: b"\xff\0")
    assert share_failed_only_over_the_bus(tractor, 20) <= 0.05


def test_the_engine_speaks_as_the_published_layouts_have_it(tractor):
    """At 2100 rpm the drag is 102.3 N·m, and the reference torque is 920 N·m."""
    node = EngineNode(tractor.engine)
    assert [(identifier, data.hex(" ")) for identifier, data in node.speak(5, 2100, 460, 80)] == [
        (0x0CF00400, "ff ff ba a0 41 ff ff ff"),
        (0x0CF00300, "ff 00 ff c8 ff ff ff ff"),
        (0x18FEDF00, "85 ff ff ff 80 ff ff ff"),
        (0x1CECFF00, "20 27 00 06 ff e3 fe 00"),
    ]
    later = [frame for now_ms in range(55, 160, 50) for frame in node.speak(now_ms, 2100, None, 90)]
    assert (later[0][1][:4].hex(" "), later[-1][1].hex(" ")) == ("ff e1 ff c8", "03 ff ff ff ff ff 98 03")


@pytest.mark.parametrize(("checksum", "now_ms", "obeyed"), [(7, 55, True), (6, 55, False), (7, 60, False)])
def test_the_engine_obeys_a_sound_tsc1_with_its_friction_and_droop_for_a_while(tractor, checksum, now_ms, obeyed):
    node = EngineNode(tractor.engine)
    node.speak(5, 2100, None, 100)
    # 1800 rpm and 60 %. 0xDF + 0x40 + 0x38 + 0xB9 + 3 × 0xFF + 0x0C + 0x03 = 1308, and (0 + 163 + 1308) mod 8 = 7
    node.hear(0, 3, 0x0C000003, bytes.fromhex("DF4038B9FFFFFF") + bytes([checksum << 4]))
    node.speak(now_ms, 2100, None, 100)
    assert node.limits() == pytest.approx((552 - 102.3, 1800 + 160 * 795 / 682) if obeyed else (math.inf, math.inf))


def test_the_console_sends_only_what_is_new_or_asked_for():
    node = ConsoleNode()
    assert node.speak(0, 3) == [(0x0C010305, bytes.fromhex("CCFF7DFFFFFFCFFF"))]
    assert node.speak(0, 3) == []
    node.hear(59904, bytes.fromhex("00EE00"))
    assert [(identifier, data[2]) for identifier, data in node.speak(-1, 3)] == [(0x18EEFF05, 0), (0x0C010305, 122)]


@pytest.mark.parametrize("name", ["bus", "engine", "console"])
def test_the_nodes_import_nothing_that_the_firmware_is_made_from(name):
    tree = ast.parse(Path(engine_module.__file__).with_name(f"{name}.py").read_text("utf-8"))
    assert not [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and "codegen" in node.module]


def test_only_a_bus_or_a_serial_line_is_hardware():
    names = ("c", "host,j1939", "qemu", " can:pcan:1,paced", "serial:COM3")
    assert [is_one_board(name) for name in names] == [False, False, False, True, True]
    with pytest.raises(InputError, match="has no option"):
        parse_address("host,mcu=cortex-m4")
