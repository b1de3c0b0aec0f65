"""cantools decodes what the firmware sends."""

from itertools import pairwise

import pytest

from controller.tcu import codes
from tests.firmware_c.ecu import decoded, dm1_messages, only, trouble_codes

REQUEST, GLOBAL_REQUEST, CLAIM = 0x18EA03F9, 0x18EAFFF9, 0x18EEFF03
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
    sent = bus.run_bus()
    slip = 100 * (1 - 750 * 2.074 / 2000)
    expected = {"driveline_engaged": 1, "shift_in_process": 1, "input_speed": 2000, "output_speed": 750}
    assert decoded("ETC1", sent) == [pytest.approx(expected | {"clutch_slip": slip}, abs=0.21)]
    ranges = {"requested_range": int.from_bytes(b"R4", "little"), "current_range": int.from_bytes(b"R3", "little")}
    assert decoded("ETC2", sent) == [pytest.approx({"selected_gear": -4, "current_gear": -3, "ratio": 2.489} | ranges)]
    assert decoded("TRF1", sent) == [{"oil_temperature": -20.5}]
    assert only("TRF1", sent)[0][1] == bytes.fromhex("FFFFFFFF901FFFFF")


def test_a_value_beyond_its_signal_is_the_highest_and_not_an_error_code(bus):
    bus.inputs["engine_speed"], bus.inputs["shaft_speed[2]"] = 2**31 - 1, -(2**31)
    bus.inputs["direction"], bus.inputs["gear"] = 1, 12
    sent = bus.run_bus()
    assert [decoded("ETC1", sent)[0][name] for name in ("input_speed", "output_speed")] == [8031.875] * 2
    assert only("ETC2", sent)[0][1][4:] == b"12N "


def test_tsc1_is_sent_while_a_limit_applies_and_then_releases_the_engine(bus):
    bus.outputs["engine_torque_limit"] = 55200
    sent = bus.run_bus(100)
    assert gaps_ms(only("TSC1", sent)) == {10}
    # 0xCF + 0xFF + 0xFA + 0xB9 + 3 × 0xFF + 0x0C + 0x03 = 1677, and (2 + 209 + 1677) mod 8 = 0
    assert only("TSC1", sent)[0][1] == bytes.fromhex("CFFFFAB9FFFFFF00")
    counted = [(each["counter"], each["checksum"]) for each in decoded("TSC1", sent)]
    assert counted == [(0, 0), (1, 1), (2, 2), (3, 4), (4, 5), (5, 6), (6, 7), (7, 0), (0, 0), (1, 1)]
    lift_limits(bus)
    bus.outputs["engine_speed_limit"] = 15708
    (speed_only,) = decoded("TSC1", bus.run_bus(10))
    assert (speed_only["mode"], speed_only["speed"], speed_only["torque"]) == (3, 1500, 125)
    lift_limits(bus)
    assert [each["mode"] for each in decoded("TSC1", bus.run_bus(200))] == [0, 0, 0]


@pytest.mark.parametrize(
    ("fault", "place", "spn", "fmi", "lamp"),
    [
        (codes.FAULT_SPEED_SENSOR, 0, 161, 2, "amber"),
        (codes.FAULT_SPEED_SENSOR, 3, 191, 2, "amber"),
        (codes.FAULT_SOLENOID_OPEN, 5, 739, 5, "amber"),
        (codes.FAULT_CLUTCH_STUCK, 9, 520249, 7, "red"),
        (codes.FAULT_OIL_HOT, 0, 177, 0, "protect"),
    ],
)
def test_one_fault_is_one_frame_at_once(bus, fault, place, spn, fmi, lamp):
    bus.run_bus(200)
    raise_faults(bus, {fault: place})
    (message,) = decoded("DM1", bus.run_bus())
    assert (message["spn_high"] << 16 | message["spn_low"], message["fmi"]) == (spn, fmi)
    assert [name for name, value in message.items() if name.endswith("_lamp") and value] == [f"{lamp}_lamp"]


def test_several_faults_go_by_the_transport_protocol(bus):
    raise_faults(bus, {codes.FAULT_SOLENOID_OPEN: 1, codes.FAULT_OIL_HOT: 0})
    frames = [frame for frame in bus.run_bus(900) if frame[1] >> 26 == 7]
    assert [(identifier, data.hex(" ")) for _, identifier, data in frames] == [
        (0x1CECFF03, "20 0a 00 02 ff ca fe 00"),
        (0x1CEBFF03, "01 05 ff df 02 05 7f b1"),
        (0x1CEBFF03, "02 00 00 7f ff ff ff ff"),
    ]
    assert gaps_ms(frames) == {50}


@pytest.mark.parametrize("count", range(2, codes.FAULT_COUNT + 7))
def test_any_number_of_faults_arrives_whole_even_on_a_bus_that_is_often_full(bus, count):
    bus.outputs["faults"], sent = 2**count - 1, []
    for tick in range(300):
        bus.fake.bus_is_full = tick % 7 < 3
        sent += bus.run_bus(own_faults=2**count - 1)
    found = trouble_codes(dm1_messages(sent)[0])
    assert len(set(found)) == len(found) == count


def test_a_fault_that_comes_in_mid_broadcast_waits_for_the_next(bus):
    raise_faults(bus, {codes.FAULT_SOLENOID_OPEN: 1, codes.FAULT_OIL_HOT: 0})
    sent = bus.run_bus(160)
    raise_faults(bus, {codes.FAULT_SPEED_SENSOR: 0})
    messages = dm1_messages(sent + bus.run_bus(400))
    assert [trouble_codes(each) for each in messages] == [[(735, 5), (177, 0)], [(161, 2), (735, 5), (177, 0)]]


@pytest.mark.parametrize(("pgn", "name"), [("00EE00", "AddressClaim"), ("CAFE00", "DM1"), ("F8FE00", "TRF1")])
def test_a_request_is_answered(bus, pgn, name):
    bus.run_bus(1200)
    bus.hear(GLOBAL_REQUEST, bytes.fromhex(pgn))
    assert len(only(name, bus.run_bus())) == 1


def test_an_unknown_request_is_refused_only_if_it_was_put_to_us(bus):
    for identifier, expected in (REQUEST, ["01fffffff9ecfe00"]), (GLOBAL_REQUEST, []), (0x18EA00F9, []):
        bus.hear(identifier, bytes.fromhex("ECFE00"))
        assert [data.hex() for _, data in only("Acknowledgement", bus.run_bus(20))] == expected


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
