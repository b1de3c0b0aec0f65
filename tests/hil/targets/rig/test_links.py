"""A board on a CAN bus or a serial line, and what goes wrong with one."""

import itertools
import json
import uuid

import can
import numpy as np
import pytest

from codegen.firmware.links import RIG_FROM_BOARD, RIG_TO_BOARD, Kind, Record
from controller.errors import InputError
from controller.vehicle import with_values
from hil.bench import Bench
from hil.scenario.model import Scenario, shift_scenario
from hil.targets import BoardError, Deadlines, TargetError
from hil.targets.rig import target as rig_target
from hil.targets.rig.address import parse_address
from hil.targets.rig.link import SlcanReader
from hil.targets.rig.pace import Pace
from hil.targets.rig.protocol import record_frames
from slipwork.cli import main


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(rig_target, "ANSWER_TIMEOUT_S", 0.15)


@pytest.mark.parametrize("link", [pytest.param("on_can", marks=pytest.mark.slow), "on_serial"])
def test_a_board_on_a_link_gives_the_digest_of_the_c(tractor, board, link):
    scenario = shift_scenario(tractor, "F3:F4", 0.6)
    with Bench(tractor, getattr(board, link)()) as rig:
        assert rig.run(scenario).output_digest == Bench(tractor).run(scenario).output_digest


@pytest.mark.parametrize("direction", [RIG_TO_BOARD, RIG_FROM_BOARD])
def test_a_lost_frame_fails_the_run_and_the_next_one_is_sound(tractor, board, direction):
    count = itertools.count()
    board.passes = lambda frame: (frame[0], frame[1][0]) != (direction, Kind.PAIR) or next(count) != 2
    with Bench(tractor, board.on_can()) as rig:
        with pytest.raises(TargetError, match="has lost frames on the link"):
            rig.run(Scenario())
        assert rig.run(Scenario()).output_digest == Bench(tractor).run(Scenario()).output_digest


def test_a_board_that_restarts_in_mid_run_says_so(tractor, board):
    with Bench(tractor, board.on_can()) as rig:
        board.passes = lambda frame: frame[1][0] != Kind.DONE or frame[1][1] != 0
        rig.target.reset(rig.calibration)
        board.link.send([(RIG_TO_BOARD, bytes([Kind.IDENTIFY]) + bytes(7))])  # as at power-up, it awaits a reset
        with pytest.raises(TargetError, match="has restarted in mid-run"):
            rig.target.save()


def test_a_board_with_another_image_is_refused(tractor, board):
    name = board.on_can()
    with pytest.raises(BoardError, match=r"has another calibration; flash it .* build --rig"):
        Bench(with_values(tractor, {"limits.jerk_m_s3": 9}), name)
    with pytest.raises(BoardError, match="was built for another vehicle"):
        Bench(with_values(tractor, {"engine.reference_torque_nm": 1000}), name)


def test_a_silent_board_is_a_clear_error(capsys, impatient):
    name = f"can:virtual:{uuid.uuid4()}"
    assert main(["run", "row-crop-150kw", "--shift", "F3:F4", "--target", name]) == 2
    assert f"the board at {name} is silent" in capsys.readouterr().err


def test_a_production_image_on_the_bus_is_told_from_silence(tractor, impatient):
    channel = str(uuid.uuid4())
    with can.Bus(channel, "virtual") as bus:
        bus.send_periodic(can.Message(arbitration_id=0x0CF00203, data=bytes(8)), 0.002, duration=5)
        with pytest.raises(BoardError, match="though the bus is alive"):
            Bench(tractor, f"can:virtual:{channel}")


@pytest.mark.slow
def test_a_campaign_runs_on_one_board_and_stops_if_that_is_lost(board, tmp_path, capsys):
    plan = tmp_path / "plan.toml"
    plan.write_text('format = 1\n[[scenario]]\nname = "up"\nshift = "F3:F4"\nstart = { load = 0.5 }\n')
    command = ["campaign", "row-crop-150kw", "--plan", str(plan), "--json", "--target", board.on_can() + ",paced"]
    assert main([*command, "--out", str(tmp_path / "a")]) == 0
    assert json.loads(capsys.readouterr().out)["missed_deadlines"] >= 0
    assert main([*command, "--out", str(tmp_path / "b"), "--workers", "2"]) == 2
    assert "is one board" in capsys.readouterr().err
    count = itertools.count()
    board.passes = lambda frame: next(count) < 300
    assert main([*command, "--out", str(tmp_path / "c"), "--runs", "50"]) == 2
    assert "is silent" in capsys.readouterr().err


def test_a_port_that_is_not_there_is_bad_input(tractor, tmp_path):
    with pytest.raises(InputError, match="cannot be opened"):
        Bench(tractor, f"serial:{tmp_path / 'no port'}")
    with pytest.raises(InputError, match=r"no such interface; choose from .*socketcan"):
        Bench(tractor, "can:sockcan:x")


def test_without_qemu_the_error_says_what_to_install(tractor, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="apt-get install qemu-system-arm"):
        Bench(tractor, "qemu")


def test_a_target_name_keeps_the_colons_of_its_channel():
    address = parse_address("can:slcan:/dev/serial/by-path/pci-0000:00:14.0, bitrate=500000,paced")
    assert (address.place, address.rate) == ("slcan:/dev/serial/by-path/pci-0000:00:14.0", 500000)
    assert (address.paced, address.j1939) == (True, False)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("can:pcan", "must have the form can:INTERFACE:CHANNEL"),
        ("serial", "must have the form serial:PORT"),
        ("qemu:m4", "must have the form qemu"),
        ("qemu,pace", "did you mean paced"),
        ("qemu,mcu=cortex-m0+plus", "did you mean cortex-m0plus"),
        ("serial:COM3,baud=115k", "whole number"),
        ("serial:COM3,bitrate=5", "has no option"),
    ],
)
def test_a_mistake_in_a_target_name_is_named(name, message):
    with pytest.raises(InputError, match=message):
        parse_address(name)


def test_frames_are_as_the_manual_shows_them():
    words = np.array([21000, 0, -2, 0, 600000, 7], np.int32)
    frames = record_frames(Record.INPUTS, words, np.zeros(6, np.int32))
    assert [data.hex(" ") for _, data in frames] == [
        "01 00 04 00 c0 27 09 00",
        "02 00 08 52 20 e0 ff ff",
        "02 05 07 00 f0 0f 00 00",
    ]


def test_frames_are_found_among_noise_however_the_bytes_are_cut():
    stream = b"boot\r\nT18EA03F9300EE00\r\aT0CF0T1CFF11030\rT18EA03F9400\rt1230\r" + b"x" * 500 + b"T000000011aB\r"
    for size in (1, 7, 1000):
        reader = SlcanReader()
        found = [frame for at in range(0, len(stream), size) for frame in reader.frames(stream[at : at + size])]
        assert found == [(0x18EA03F9, b"\0\xee\0"), (0x1CFF1103, b""), (1, b"\xab")]


def test_pacing_waits_for_each_period_and_counts_a_late_tick_once():
    now, began = [100.0], []
    pace = Pace(0.005, lambda: now[0], lambda span: now.__setitem__(0, now[0] + span))
    for takes_s in (0.001, 0.004, 0.012, 0.001, 0.001):
        pace.begin_tick()
        began.append(now[0] - 100)
        now[0] += takes_s
        pace.end_tick()
    assert began == pytest.approx([0, 0.005, 0.010, 0.022, 0.027])
    assert pace.take_deadlines() == Deadlines(5, 1, pytest.approx(12))
    assert pace.take_deadlines() == Deadlines()
