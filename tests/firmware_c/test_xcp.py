"""The slave's guards, command by command. tests/hil/targets/rig has an independent master talk to it."""

import struct
from itertools import accumulate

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
    assert write(xcp, xcp.flash.address_of("machine.jerk_limit"), words(700)) is None
    assert (xcp.calibration["machine.jerk_limit"], xcp.flash["machine.jerk_limit"]) == (700, 1500)
    assert read(xcp, xcp.flash.address_of("machine.jerk_limit")) == b"\xff" + words(700)


def test_an_array_may_come_in_pieces_that_split_its_values_and_the_law_never_sees_half_of_one(xcp):
    address, before = xcp.flash.address_of("machine.viscosity.y[0]"), xcp.flash["machine.viscosity.y[1]"]
    write(xcp, address, words(70001, 70002)[:6])
    assert (xcp.calibration["machine.viscosity.y[0]"], xcp.calibration["machine.viscosity.y[1]"]) == (70001, before)
    assert ask(xcp, "BB2s", 0xF0, 2, words(70002)[2:])[0] == 0xFF
    assert xcp.calibration["machine.viscosity.y[1]"] == 70002


def test_a_whole_page_may_be_written_back(xcp):
    assert write(xcp, xcp.flash.address, xcp.flash.words.tobytes()) is None


@pytest.mark.parametrize(
    ("path", "value", "answer"),
    [
        ("machine.jerk_limit", 9, OUT_OF_RANGE),
        ("machine.jerk_limit", 100001, OUT_OF_RANGE),
        ("machine.clutch_count", 3, WRITE_PROTECTED),
        ("machine.gear[4].number", 0, WRITE_PROTECTED),
        ("machine.protection", 0, WRITE_PROTECTED),
    ],
)
def test_a_value_outside_its_range_or_of_the_layout_is_refused(xcp, path, value, answer):
    assert write(xcp, xcp.flash.address_of(path), words(value)) == answer
    assert np.array_equal(xcp.calibration.words, xcp.flash.words)


def band_tops(xcp):
    return [xcp.calibration[f"planning.timings.band_tops[{place}]"] for place in range(3)]


@pytest.mark.parametrize(
    ("first", "tops"), [(0, (40000, 10000, 5000)), (0, (30000,)), (0, (50000, 60000)), (1, (100,)), (2, (100,))]
)
def test_a_write_after_which_an_axis_would_not_rise_is_refused(xcp, first, tops):
    assert write(xcp, xcp.flash.address_of(f"planning.timings.band_tops[{first}]"), words(*tops)) == OUT_OF_RANGE
    assert np.array_equal(xcp.calibration.words, xcp.flash.words)


@pytest.mark.parametrize("lead", range(3))
@pytest.mark.parametrize("tops", [[50000, 60000, 70000], [10, 20, 30]])
def test_a_whole_axis_may_move_past_its_old_points_and_rises_all_the_while(xcp, tops, lead):
    first = xcp.flash.layout.offset("planning.timings.band_tops") - lead
    data = xcp.flash.words[first : first + lead].tobytes() + words(*tops)
    ask(xcp, "BxxxI", 0xF6, (xcp.flash.address + 4 * first) % 2**32)
    for part in (data[start : start + 6] for start in range(0, len(data), 6)):
        assert ask(xcp, f"BB{len(part)}s", 0xF0, len(part), part)[0] == 0xFF
        assert band_tops(xcp) == sorted(set(band_tops(xcp)))
    assert band_tops(xcp) == tops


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
    address = xcp.flash.address_of("machine.jerk_limit")
    write(xcp, address, words(700))
    ask(xcp, "4B", 0xEB, 3, 0, 1)
    assert (xcp.calibration["machine.jerk_limit"], ask(xcp, "3B", 0xEA, 1, 0)[3]) == (1500, 1)
    assert write(xcp, address, words(800)) == WRITE_PROTECTED
    ask(xcp, "4B", 0xEB, 3, 0, 0)
    assert xcp.calibration["machine.jerk_limit"] == 700
    ask(xcp, "5B", 0xE4, 0, 1, 0, 0)
    assert xcp.calibration["machine.jerk_limit"] == 1500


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
    samples(40)
    xcp.fake.bus_is_full = 0
    assert [data[0] for data in samples(40)] == [0, 0x80, 0]  # the first had waited, and the one after it was lost
    ask(xcp, "B", 0xFE)
    assert samples(100) == []


def test_a_list_cannot_overflow_its_frame_or_reach_other_memory(xcp):
    signal = xcp.inputs.address
    answers = lay_out_a_list(xcp, [(xcp.stored.address, 4), (signal, 4), (signal, 4), (signal, 3), (signal, 1)])
    assert answers == [ACCESS_DENIED, b"\xff\0", b"\xfe\x2a", b"\xff\0", OUT_OF_RANGE]
    ask(xcp, "B", 0xD6)
    assert ask(xcp, "BxH", 0xD5, 256) == b"\xfe\x30"


def start_lists(xcp, *lengths):
    """Lists with so many packets, each of which holds the gear."""
    packets = [(number, packet) for number, length in enumerate(lengths) for packet in range(length)]
    commands = [("B", 0xD6), ("BxH", 0xD5, len(lengths))]
    commands += [("BxHB", 0xD4, number, length) for number, length in enumerate(lengths)]
    commands += [("BxHBB", 0xD3, *packet, 1) for packet in packets]
    for packet in packets:
        commands += [("BxHBB", 0xE2, *packet, 0), ("BBBxI", 0xE1, 0xFF, 4, xcp.inputs.address_of("gear"))]
    commands += [("BBH", 0xDE, 2, number) for number in range(len(lengths))]
    for command in commands:
        assert ask(xcp, *command)[0] == 0xFF
    xcp.hear(COMMAND, bytes([0xDD, 1]))


def streamed(xcp, ticks):
    """The number and the value of each packet, while the gear counts the ticks."""
    packets = []
    for tick in range(ticks):
        xcp.inputs["gear"] = tick
        sent = [data for _, identifier, data in xcp.run_bus() if identifier == ANSWER and data[0] < 0xFE]
        packets += [(data[0] & 0x7F, int.from_bytes(data[1:], "little")) for data in sent]
    return packets


@pytest.mark.parametrize("lengths", [(24,), (10, 2, 12)])
def test_lists_longer_than_the_boards_queue_arrive_whole_and_each_sample_is_of_one_tick(xcp, lengths):
    start_lists(xcp, *lengths)
    xcp.fake.queue_frames = 3
    packets = streamed(xcp, 60)
    for first, length in zip(accumulate(lengths, initial=0), lengths, strict=False):
        own = [packet for packet in packets if first <= packet[0] < first + length]
        for sample in (own[start : start + length] for start in range(0, 3 * length, length)):
            assert sample == [(first + place, sample[0][1]) for place in range(length)]


def test_an_answer_waits_for_room(xcp):
    xcp.fake.bus_is_full = 1
    assert ask(xcp, "B", 0xFD) is None
    xcp.fake.bus_is_full = 0
    assert [data[0] for _, identifier, data in xcp.run_bus(20) if identifier == ANSWER] == [0xFF]


def test_a_lists_mode_is_reported_and_clearing_stops_and_empties_it(xcp):
    lay_out_a_list(xcp, [(xcp.outputs.address_of("gear"), 4)])
    ask(xcp, "BBHHBB", 0xE0, 0, 0, 0, 4, 0)
    for action, mode in ((0, 0x00), (2, 0x01), (1, 0x41)):
        ask(xcp, "BBH", 0xDE, action, 0)
        assert ask(xcp, "BxH", 0xDF, 0) == bytes([0xFF, mode, 0, 0, 0, 0, 4, 0])
    assert ask(xcp, "BxH", 0xE3, 0)[0] == 0xFF
    assert (ask(xcp, "BxH", 0xDF, 0)[1], streamed(xcp, 10)) == (0, [])
    ask(xcp, "BBH", 0xDE, 1, 0)
    assert [data for _, identifier, data in xcp.run_bus() if identifier == ANSWER] == [b"\0"]
    assert ask(xcp, "BxH", 0xE3, 1) == ask(xcp, "BxH", 0xDF, 1) == OUT_OF_RANGE
