"""The slave's guards, command by command. tests/hil/targets/rig has an independent master talk to it."""

import struct

import numpy as np
import pytest

COMMAND, ANSWER = 0x18EF03F9, 0x18EFF903
OUT_OF_RANGE, WRITE_PROTECTED, ACCESS_DENIED = b"\xfe\x22", b"\xfe\x23", b"\xfe\x24"


def ask(ecu, layout, *values):
    ecu.hear(COMMAND, struct.pack("<" + layout, *values))
    answers = [data for _, identifier, data in ecu.run_bus() if identifier == ANSWER and data[0] >= 0xFE]
    return answers[0] if answers else None


def write(ecu, address, data):
    ask(ecu, "BxxxI", 0xF6, address % 2**32)
    for start in range(0, len(data), 6):
        part = data[start : start + 6]
        if (answer := ask(ecu, f"BB{len(part)}s", 0xF0, len(part), part))[0] != 0xFF:
            return answer
    return None


def read(ecu, address, count=4):
    return ask(ecu, "BBxxI", 0xF4, count, address % 2**32)


def words(*values):
    return struct.pack(f"<{len(values)}i", *values)


@pytest.fixture
def xcp(ecu):
    assert ask(ecu, "BB", 0xFF, 0) == bytes.fromhex("FF05000808000101")
    return ecu


def test_nothing_is_answered_before_a_connect(ecu):
    assert read(ecu, ecu.flash.address) is None


def test_a_write_reaches_the_law_and_leaves_the_flash(xcp):
    assert write(xcp, xcp.flash.address_of("jerk_limit"), words(700)) is None
    assert (xcp.calibration["jerk_limit"], xcp.flash["jerk_limit"]) == (700, 1500)
    assert read(xcp, xcp.flash.address_of("jerk_limit")) == b"\xff" + words(700)


def test_an_array_may_come_in_pieces_that_split_its_values_and_the_law_never_sees_half_of_one(xcp):
    address, before = xcp.flash.address_of("oil_flow[0]"), xcp.flash["oil_flow[1]"]
    write(xcp, address, words(70001, 70002)[:6])
    assert (xcp.calibration["oil_flow[0]"], xcp.calibration["oil_flow[1]"]) == (70001, before)
    assert ask(xcp, "BB2s", 0xF0, 2, words(70002)[2:])[0] == 0xFF
    assert xcp.calibration["oil_flow[1]"] == 70002


def test_a_whole_page_may_be_written_back(xcp):
    assert write(xcp, xcp.flash.address, xcp.flash.words.tobytes()) is None


@pytest.mark.parametrize(
    ("path", "value", "answer"),
    [
        ("jerk_limit", 9, OUT_OF_RANGE),
        ("jerk_limit", 100001, OUT_OF_RANGE),
        ("clutch_count", 3, WRITE_PROTECTED),
        ("clutch[4].group", 0, WRITE_PROTECTED),
        ("protection", 0, WRITE_PROTECTED),
    ],
)
def test_a_value_outside_its_range_or_of_the_layout_is_refused(xcp, path, value, answer):
    assert write(xcp, xcp.flash.address_of(path), words(value)) == answer
    assert np.array_equal(xcp.calibration.words, xcp.flash.words)


def test_nothing_outside_the_calibration_can_be_written(xcp):
    start, end = xcp.flash.address, xcp.flash.address + xcp.flash.words.nbytes
    for address in (start - 4, start + 1, end - 2, end, xcp.outputs.address, xcp.calibration.address, 0, -4):
        assert write(xcp, address, words(1)) == ACCESS_DENIED
    assert np.array_equal(xcp.calibration.words, xcp.flash.words)
    assert not xcp.outputs.words.any()


def test_only_the_signals_and_the_calibration_can_be_read(xcp):
    xcp.outputs["gear"] = -3
    assert read(xcp, xcp.outputs.address_of("gear")) == b"\xff" + words(-3)
    for address in (xcp.inputs.address - 1, xcp.stored.address - 3, xcp.stored.address, 0, -2):
        assert read(xcp, address) == ACCESS_DENIED
    assert read(xcp, xcp.inputs.address, 8) == OUT_OF_RANGE


def test_the_law_can_be_switched_back_to_the_flash_and_the_working_page_restored(xcp):
    address = xcp.flash.address_of("jerk_limit")
    write(xcp, address, words(700))
    ask(xcp, "4B", 0xEB, 3, 0, 1)
    assert (xcp.calibration["jerk_limit"], ask(xcp, "3B", 0xEA, 1, 0)[3]) == (1500, 1)
    assert write(xcp, address, words(800)) == WRITE_PROTECTED
    ask(xcp, "4B", 0xEB, 3, 0, 0)
    assert xcp.calibration["jerk_limit"] == 700
    ask(xcp, "5B", 0xE4, 0, 1, 0, 0)
    assert xcp.calibration["jerk_limit"] == 1500


def lay_out_a_list(xcp, entries):
    for command in (
        ("B", 0xD6),
        ("BxH", 0xD5, 1),
        ("BxHB", 0xD4, 0, 1),
        ("BxHBB", 0xD3, 0, 0, 2),
        ("BxHBB", 0xE2, 0, 0, 0),
    ):
        assert ask(xcp, *command)[0] == 0xFF
    return [ask(xcp, "BBBxI", 0xE1, 0xFF, size, address % 2**32)[:2] for address, size in entries]


def test_a_list_is_sampled_at_its_prescaler_and_shows_an_overload(xcp):
    xcp.outputs["gear"], xcp.inputs["gear"] = -2, 5
    lay_out_a_list(xcp, [(xcp.outputs.address_of("gear"), 4), (xcp.inputs.address_of("gear"), 2)])
    ask(xcp, "BBHHBB", 0xE0, 0, 0, 0, 4, 0)
    ask(xcp, "BBH", 0xDE, 1, 0)

    def samples(ms):
        return [data for _, identifier, data in xcp.run_bus(ms) if identifier == ANSWER]

    assert samples(100) == [b"\0" + words(-2) + b"\5\0"] * 5
    xcp.fake.bus_is_full = 1
    samples(20)
    xcp.fake.bus_is_full = 0
    assert [data[0] for data in samples(40)] == [0x80, 0]
    ask(xcp, "B", 0xFE)
    assert samples(100) == []


def test_a_list_cannot_overflow_its_frame_or_reach_other_memory(xcp):
    signal = xcp.inputs.address
    answers = lay_out_a_list(xcp, [(xcp.stored.address, 4), (signal, 4), (signal, 4), (signal, 3), (signal, 1)])
    assert answers == [ACCESS_DENIED, b"\xff\0", b"\xfe\x2a", b"\xff\0", OUT_OF_RANGE]
    ask(xcp, "B", 0xD6)
    assert ask(xcp, "BxH", 0xD5, 256) == b"\xfe\x30"
