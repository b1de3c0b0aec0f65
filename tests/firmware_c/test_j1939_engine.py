"""What the law is told of the engine. The tractor's file gives 920 N·m as the reference torque."""

import pytest

from tests.firmware_c.ecu import (
    EEC1,
    EEC2,
    EEC3,
    TC1,
    TRUCK_LOG,
    dm1_messages,
    eec1,
    eec3,
    only,
    tc1,
    trouble_codes,
    truck_frames,
)

ANNOUNCEMENT, PACKET = 0x1CECFF00, 0x1CEBFF00
# EC1 of 39 bytes, with 1200 N·m in its 20th and 21st.
EC1 = [
    (ANNOUNCEMENT, bytes.fromhex("20270006FFE3FE00")),
    *((PACKET, bytes([number]) + b"\xff" * 7) for number in (1, 2)),
    (PACKET, bytes.fromhex("03FFFFFFFFFFB004")),
    *((PACKET, bytes([number]) + b"\xff" * 7) for number in (4, 5, 6)),
]


def torque_nm(ecu, frames, ms=5):
    ecu.traffic |= frames
    ecu.run(ms)
    return ecu.inputs["engine_torque"] / 100


def file_drag_nm(rpm):
    """15 % of the rated 682 N·m at the rated 2100 rpm, and 0.4 of that at rest."""
    return 0.15 * 682 * (0.4 + 0.6 * rpm / 2100)


@pytest.mark.parametrize(
    ("indicated", "parasitic_byte", "net"), [(60, 0xFF, 50), (60, 0xFB, 50), (60, 125 + 4, 46), (0, 125, -10)]
)
def test_net_torque_is_the_indicated_less_friction_and_parasitic_losses(awake, indicated, parasitic_byte, net):
    del awake.traffic[EEC1]  # it comes at another priority
    assert torque_nm(awake, {0x18F00400: eec1(indicated), EEC3: eec3(10, parasitic_byte)}) == pytest.approx(9.2 * net)
    assert awake.inputs["engine_age_ms"] == 0


@pytest.mark.parametrize(
    "frames", [{}, {EEC3: b"\xff" * 8}, {0x18FEDF01: eec3(40)}], ids=["none", "empty", "another's"]
)
@pytest.mark.parametrize("rpm", [900, 2100])
def test_without_eec3_the_friction_is_the_vehicle_files(awake, frames, rpm):
    assert torque_nm(awake, frames | {EEC1: eec1(50, rpm)}) == pytest.approx(460 - file_drag_nm(rpm), abs=0.05)


def test_between_two_eec3_the_friction_follows_the_speed_and_after_the_last_it_is_the_files_again(awake):
    awake.hear(EEC3, eec3(20))
    assert torque_nm(awake, {EEC1: eec1(50, 2100)}) == pytest.approx(276)
    lighter = file_drag_nm(2100) - file_drag_nm(1400)
    assert torque_nm(awake, {EEC1: eec1(50, 1400)}, 1000) == pytest.approx(276 + lighter, abs=0.05)
    assert torque_nm(awake, {}, 5000) == pytest.approx(460 - file_drag_nm(1400), abs=0.05)


def test_the_reference_torque_is_the_files_until_ec1_is_whole(awake):
    for frame in EC1:
        assert torque_nm(awake, {EEC1: eec1(60), EEC3: eec3(10)}, 60) == 460
        awake.hear(*frame)
    assert torque_nm(awake, {}) == 600
    awake.outputs["engine_torque_limit"] = 24000
    assert only("TSC1", awake.run_bus())[0][1][3] == 125 + 30


@pytest.mark.parametrize(
    ("frames", "pause_ms"),
    [
        (EC1[:2] + EC1[3:] + EC1[-1:], 50),
        (EC1[1:], 50),
        (EC1, 800),
        ([(identifier + 1, data) for identifier, data in EC1], 50),
        ([(ANNOUNCEMENT, bytes.fromhex("20270006FFE1FE00")), *EC1[1:]], 50),
        ([(ANNOUNCEMENT, bytes.fromhex("20140003FFE3FE00")), *EC1[1:4]], 50),
        ([*EC1[:3], (PACKET, b"\3" + b"\xff" * 7), *EC1[4:]], 50),
        ([*EC1[:3], (PACKET, b"\3" + bytes(7)), *EC1[4:]], 50),
    ],
    ids=["a lost packet", "unannounced", "too slow", "another engine", "another PGN", "short", "not available", "zero"],
)
def test_what_is_no_sound_ec1_leaves_the_reference_torque_alone(awake, frames, pause_ms):
    for frame in frames:
        awake.hear(*frame)
        awake.run(pause_ms)
    assert torque_nm(awake, {EEC1: eec1(60), EEC3: eec3(10)}) == 460


def test_ec1_is_asked_for_once(ecu):
    assert [data.hex() for _, identifier, data in ecu.run(3000) if identifier == 0x18EAFF03] == ["e3fe00"]


@pytest.mark.parametrize(
    "frame",
    [
        *((EEC1, eec1(code - 125)) for code in (0xFE, 0xFF, 0xFB)),
        (EEC1, b"\0\0"),
        (0x0CF00401, eec1(9)),
        (0x0DF00400, eec1(9)),
    ],
    ids=["error", "not available", "reserved", "short", "another engine", "another data page"],
)
def test_what_is_not_a_torque_leaves_the_last_one_to_age(awake, frame):
    torque_nm(awake, {EEC1: eec1(60), EEC3: eec3(10)})
    awake.traffic = dict([frame])
    assert (torque_nm(awake, {}, 100), awake.inputs["engine_age_ms"]) == (460, 100)


@pytest.mark.parametrize(
    ("eec2", "percent", "codes"),
    [
        ("FF 7D FF FF FF", 50, []),
        ("FF 00 FF C8 FF", 80, []),
        ("FF 00 FF FF C8", 80, []),
        ("FF E1 FF 19 C8", 90, []),
        ("FF FE FF C8 FF", 80, [(91, 19)]),
        ("FF FF FF FF FF", 100, [(91, 9)]),
    ],
    ids=["pedal", "SPN 974", "SPN 29", "all three", "the pedal in error", "none"],
)
def test_the_throttle_is_the_one_that_is_furthest_open(awake, eec2, percent, codes):
    awake.traffic[EEC2] = bytes.fromhex(eec2 + "FF FF FF")
    assert awake.codes() == codes
    assert awake.inputs["throttle"] == 10 * percent


def test_with_every_throttle_closed_the_set_speed_is_what_speed_and_torque_show(ecu):
    """The governor is set from 850 to 2260 rpm. 37 % of 920 N·m is half of the rated torque, and so 80 rpm of droop."""
    ecu.drive_in("F3")

    def set_rpm(indicated, rpm, pedal=0, ms=600):
        torque_nm(ecu, {EEC1: eec1(indicated, rpm), EEC2: bytes([0xFF, pedal]) + b"\xff" * 6, EEC3: eec3(10)}, ms)
        return pytest.approx(850 + 1.41 * ecu.inputs["throttle"], abs=2)

    assert set_rpm(47, 1800) == 1880
    assert set_rpm(110, 1500) == 1880  # lugged down at full torque
    assert set_rpm(0, 2100) == 1880  # pushed from behind
    assert set_rpm(47, 1800, pedal=125) == 1555
    assert set_rpm(47, 1800, ms=400) == 850  # the torque lags behind a pedal that is let go
    assert set_rpm(0, 1400) == 850
    assert set_rpm(12, 860) == 850


def test_a_machine_with_only_a_hand_throttle_has_no_fault(ecu):
    ecu.traffic[EEC2] = bytes.fromhex("FFFFFFC8FFFFFFFF")
    assert (ecu.codes(), ecu.inputs["throttle"]) == ([], 800)


def test_a_silent_engine_delays_the_start_only_for_its_time_out(ecu):
    ecu.traffic = {TC1: tc1(0)}
    ecu.run(250)
    assert not ecu.c.is_running()
    sent = ecu.run(1500)
    assert ecu.c.is_running()
    assert ecu.inputs["engine_age_ms"] == 3_600_000
    assert (91, 9) in trouble_codes(dm1_messages(sent)[-1])


@pytest.mark.skipif(not TRUCK_LOG.exists(), reason="the truck's log belongs to others, and is not here")
def test_a_real_trucks_bus_gives_its_engines_values(ecu):
    """Its engine is off, and it has a transmission of its own at our address."""
    ecu.traffic, ages, sent = {TC1: tc1(0)}, [], []
    ecu.fake.no_pressure = 1
    frames = list(truck_frames())
    for time_s, identifier, data in frames:
        while ecu.fake.now_us < (time_s - frames[0][0]) * 1e6:
            sent += ecu.run()
            ages.append(ecu.inputs["engine_age_ms"])
        ecu.hear(identifier, data)
    assert ecu.c.is_running()
    assert ecu.inputs["throttle"] == 0
    assert ecu.inputs["engine_torque"] == -11000  # 0 % less a friction of 11 %, of the 1000 N·m in its EC1
    assert 10 <= max(ages[20:]) <= 25
    assert len(only("AddressClaim", sent)) <= 2
    assert trouble_codes(dm1_messages(sent)[-1]) == [(2003, 31)]
