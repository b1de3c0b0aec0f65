"""cantools decodes what the firmware sends."""

import math
from itertools import pairwise

import pytest

from controller.tcu import codes
from tests.firmware_c.ecu import EEC1, EEC3, GLOBAL_REQUEST, decoded, dm1_messages, eec1, eec3, only, trouble_codes

CLAIM = 0x18EEFF03
OUR_NAME = bytes.fromhex("3412000000030000")


@pytest.fixture
def bus(ecu):
    ecu.fake.serial_number = 0xFFE01234
    ecu.c.power_up()
    lift_limits(ecu)
    return ecu


def lift_limits(ecu):
    for name in ("engine_torque_limit", "engine_speed_limit"):
        ecu.outputs[name] = ecu.outputs.layout[name].high


def raise_faults(ecu, places):
    for fault, place in places.items():
        ecu.outputs["faults"] |= 1 << fault
        if place is not None:
            ecu.outputs[f"fault_place[{fault}]"] = place


def gaps_ms(frames):
    return {later[0] - earlier[0] for earlier, later in pairwise(frames)}


def test_the_claim_comes_first_and_each_message_keeps_its_period(bus):
    sent = bus.run_bus(3100)
    assert sent[0][1:] == (CLAIM, OUR_NAME)
    periods = {name: gaps_ms(only(name, sent)) for name in ("ETC1", "ETC2", "TRF1", "DM1", "TSC1")}
    assert periods == {"ETC1": {10}, "ETC2": {100}, "TRF1": {1000}, "DM1": {1000}, "TSC1": set()}
    assert only("DM1", sent)[0][1] == bytes.fromhex("00FF00000000FFFF")


def test_speeds_gears_and_oil_in_mid_shift(bus):
    bus.inputs["engine_speed"], bus.inputs["shaft_speed[2]"], bus.inputs["oil_temperature"] = 20944, -7854, -205
    bus.inputs["direction"], bus.inputs["gear"], bus.outputs["gear"], bus.outputs["target_gear"] = -1, 4, -3, -4
    bus.hear(EEC1, eec1(50, rpm=2000))
    sent = bus.run_bus()
    expected = {"driveline_engaged": 1, "shift_in_process": 1, "input_speed": 2000, "output_speed": 750}
    assert decoded("ETC1", sent) == [pytest.approx(expected | {"clutch_slip": 0}, abs=0.21)]
    ranges = {"requested_range": int.from_bytes(b"R4", "little"), "current_range": int.from_bytes(b"R3", "little")}
    assert decoded("ETC2", sent) == [pytest.approx({"selected_gear": -4, "current_gear": -3, "ratio": 2.489} | ranges)]
    assert decoded("TRF1", sent) == [{"oil_temperature": -20.5}]
    assert only("TRF1", sent)[0][1] == bytes.fromhex("FFFFFFFF901FFFFF")


@pytest.mark.parametrize(("engine_rpm", "byte"), [(2000, 0), (2500, 50), (1990, 0), (0, 0), (None, 0xFF)])
def test_the_slip_is_that_of_the_input_shaft_against_the_engine(bus, engine_rpm, byte):
    bus.inputs["engine_speed"] = 20944
    if engine_rpm is not None:
        bus.hear(EEC1, eec1(50, engine_rpm))
    assert only("ETC1", bus.run_bus())[0][1][3] == byte


@pytest.mark.parametrize(("direction", "gear", "text"), [(0, 3, b" N"), (1, 3, b"F3"), (-1, 9, b"R9"), (-1, 12, b" R")])
def test_a_range_of_one_character_has_it_second(bus, direction, gear, text):
    bus.inputs["direction"], bus.inputs["gear"] = direction, gear
    assert only("ETC2", bus.run_bus())[0][1][4:] == text + b" N"


def test_a_value_beyond_its_signal_is_the_highest_and_not_an_error_code(bus):
    bus.inputs["engine_speed"], bus.inputs["shaft_speed[2]"] = 2**31 - 1, -(2**31)
    bus.inputs["direction"], bus.inputs["gear"] = 1, 12
    sent = bus.run_bus()
    assert [decoded("ETC1", sent)[0][name] for name in ("input_speed", "output_speed")] == [8031.875] * 2
    assert only("ETC2", sent)[0][1][4:] == b"12 N"


def tsc1(ecu):
    return only("TSC1", ecu.run_bus(10))[0][1]


def test_tsc1_is_sent_while_a_limit_applies_and_then_releases_the_engine(bus):
    bus.outputs["engine_torque_limit"], bus.outputs["phase"] = 46000, codes.Phase.SYNCHRONISE
    bus.hear(EEC3, eec3(10))
    sent = bus.run_bus(100)
    assert gaps_ms(only("TSC1", sent)) == {10}
    # 0xDF + 0xFF + 0xFA + 0xB9 + 3 × 0xFF + 0x0C + 0x03 = 1693, and (2 + 211 + 1693) mod 8 = 2
    assert only("TSC1", sent)[0][1] == bytes.fromhex("DFFFFAB9FFFFFF20")
    counted = [(each["counter"], each["checksum"]) for each in decoded("TSC1", sent)]
    assert counted == [(0, 2), (1, 3), (2, 4), (3, 6), (4, 7), (5, 0), (6, 1), (7, 2), (0, 2), (1, 3)]
    lift_limits(bus)
    assert [each["mode"] for each in decoded("TSC1", bus.run_bus(200))] == [0, 0, 0]


@pytest.mark.parametrize(("net_nm", "percent"), [(460, 63), (0, 13), (-92, 3), (-500, 0), (-200_000, 0), (1500, 125)])
def test_the_torque_limit_is_indicated_and_never_below_zero(bus, net_nm, percent):
    bus.outputs["engine_torque_limit"] = 100 * net_nm
    bus.hear(EEC3, eec3(10, 125 + 3))
    assert tsc1(bus)[3] == 125 + percent


@pytest.mark.parametrize(("rpm", "full_load_nm"), [(2100, 682), (1800, 795), (1350, 885), (700, 560)])
def test_the_speed_limit_is_the_speed_at_full_torque(bus, rpm, full_load_nm):
    """The tractor's governor gives its rated 682 N·m over the 160 rpm below the set speed."""
    bus.outputs["engine_speed_limit"] = round((rpm + 160 * full_load_nm / 682) * 100 * math.pi / 30)
    frame = tsc1(bus)
    assert (frame[0] & 3, frame[3]) == (3, 0xFA)
    assert int.from_bytes(frame[1:3], "little") / 8 == pytest.approx(rpm, abs=1.5)


def test_priority_and_purpose_leave_room_for_traction_control_and_say_what_is_temporary(bus):
    def after(rise):
        frames = []
        for _ in range(4):
            bus.outputs["engine_speed_limit"] += rise
            frames += [data for _, data in only("TSC1", bus.run_bus())]
        return frames[-1][0] >> 4 & 3, frames[-1][4] >> 3

    bus.outputs["engine_speed_limit"], bus.outputs["pto_gear"] = 15000, 1
    bus.outputs["phase"] = codes.Phase.SYNCHRONISE
    assert after(0) == (1, 31)
    bus.outputs["phase"] = codes.Phase.IDLE
    assert after(10) == (3, 31)  # the engine is being given back
    assert after(0) == (2, 2)  # what is left is the implement's


@pytest.mark.parametrize("pto_limit", [False, True])
def test_a_shift_is_in_process_until_the_engine_is_given_back(bus, pto_limit):
    def in_process(rise):
        flags = []
        for _ in range(6):
            bus.outputs["engine_speed_limit"] += rise
            flags += [data[0] >> 4 & 3 for _, data in only("ETC1", bus.run_bus())]
        return flags

    bus.outputs["gear"], bus.outputs["target_gear"], bus.outputs["pto_gear"] = 3, 3, pto_limit
    bus.outputs["engine_speed_limit"] = 15000
    assert in_process(0) == [0, 0, 0]
    bus.outputs["target_gear"] = 4
    assert in_process(1) == [1, 1, 1]
    bus.outputs["gear"] = 4
    assert in_process(10) == [1, 1, 1]
    if not pto_limit:
        lift_limits(bus)
    assert in_process(0) == [0, 0, 0]


@pytest.mark.parametrize(
    ("fault", "place", "spn", "fmi", "lamp"),
    [
        (codes.Fault.SPEED_SENSOR, 0, 161, 2, "amber"),
        (codes.Fault.SPEED_SENSOR, 3, 191, 2, "amber"),
        (codes.Fault.SOLENOID_OPEN, 5, 739, 5, "amber"),
        (codes.Fault.CLUTCH_STUCK, 9, 520249, 7, "red"),
        (codes.Fault.OIL_HOT, 0, 177, 0, "protect"),
        (codes.Fault.OIL_SENSOR, None, 177, 10, "amber"),
    ],
)
def test_one_fault_is_one_frame_at_once(bus, fault, place, spn, fmi, lamp):
    bus.run_bus(200)
    raise_faults(bus, {fault: place})
    (message,) = decoded("DM1", bus.run_bus())
    assert (message["spn_high"] << 16 | message["spn_low"], message["fmi"]) == (spn, fmi)
    assert [name for name, value in message.items() if name.endswith("_lamp") and value] == [f"{lamp}_lamp"]


def test_several_faults_go_by_the_transport_protocol(bus):
    raise_faults(bus, {codes.Fault.SOLENOID_OPEN: 1, codes.Fault.OIL_HOT: 0})
    frames = [frame for frame in bus.run_bus(900) if frame[1] >> 26 == 7]
    assert [(identifier, data.hex(" ")) for _, identifier, data in frames] == [
        (0x1CECFF03, "20 0a 00 02 ff ca fe 00"),
        (0x1CEBFF03, "01 05 ff df 02 05 7f b1"),
        (0x1CEBFF03, "02 00 00 7f ff ff ff ff"),
    ]
    assert gaps_ms(frames) == {50}


@pytest.mark.parametrize("count", [2, 3, 4, 7, 12, 18, 32])
def test_any_number_of_faults_arrives_whole_even_on_a_bus_that_is_often_full(bus, count):
    bus.outputs["faults"], sent = 2 ** min(count, 16) - 1, []
    for tick in range(400):
        bus.fake.bus_is_full = tick % 7 < 3
        sent += bus.run_bus(own_faults=2**count - 1)
    found = trouble_codes(dm1_messages(sent)[0])
    assert len(set(found)) == len(found) == count


def test_a_fault_that_comes_in_mid_broadcast_waits_for_the_next(bus):
    raise_faults(bus, {codes.Fault.SOLENOID_OPEN: 1, codes.Fault.OIL_HOT: 0})
    sent = bus.run_bus(160)
    raise_faults(bus, {codes.Fault.SPEED_SENSOR: 0})
    messages = dm1_messages(sent + bus.run_bus(400))
    assert [trouble_codes(each) for each in messages] == [[(735, 5), (177, 0)], [(161, 2), (735, 5), (177, 0)]]


@pytest.mark.parametrize(("name", "answers"), [("0000000000040000", 1), ("3512000000030000", 1), (OUR_NAME.hex(), 0)])
def test_the_address_is_defended_against_a_higher_name(bus, name, answers):
    bus.run_bus(20)
    bus.hear(CLAIM, bytes.fromhex(name))
    sent = bus.run_bus(100)
    assert (len(only("AddressClaim", sent)), len(only("ETC1", sent))) == (answers, 10)


def test_a_lower_name_takes_the_address_and_the_node_falls_silent(bus):
    bus.run_bus(20)
    for frame in (CLAIM, bytes.fromhex("FFFFFFFFFF020000")), (GLOBAL_REQUEST, bytes.fromhex("00EE00")):
        start_ms = bus.fake.now_us / 1000
        bus.hear(*frame)
        ((time_ms, identifier, data),) = bus.run_bus(2000)
        assert (identifier, data) == (0x18EEFFFE, OUR_NAME)
        assert 0 < time_ms - start_ms <= 155


def test_a_node_that_uses_our_address_is_reminded_but_not_flooded(bus):
    sent = []
    for _ in range(1100):
        bus.hear(0x0CF00203, bytes(8))
        sent += bus.run_bus(10)
    assert [round(ms, -2) for ms, _ in only("AddressClaim", sent)] == [0, 5000, 10000]


def test_a_node_that_uses_our_address_is_answered_at_once_and_is_a_fault_until_it_has_long_been_silent(bus):
    bus.run_bus(200)
    bus.hear(0x0CF00203, bytes(8))
    sent = bus.run_bus()
    assert sent[0][1:] == (CLAIM, OUR_NAME)
    assert only("DM1", sent)[0][1][:5] == bytes.fromhex("04FFD3071F")
    assert trouble_codes(dm1_messages(bus.run_bus(10_200))[-1]) == []
