import pytest

from tests.firmware_c.ecu import EEC1, EEC2, TC1, TRUCK_LOG, dm1_messages, only, tc1, trouble_codes, truck_frames


def eec1(torque_byte):
    return bytes([0xFF, 0xFF, torque_byte]) + b"\xff" * 5


def lever(ecu, frame, ms=10):
    ecu.traffic[TC1] = frame
    ecu.run(ms)
    return ecu.inputs["direction"] * ecu.inputs["gear"]


@pytest.fixture
def awake(ecu):
    ecu.run(50)
    return ecu


@pytest.mark.parametrize(("raw", "nm"), [(185, 552), (115, -92), (0, -1150), (250, 1150)])
def test_torque_is_a_share_of_the_reference_torque(awake, raw, nm):
    awake.traffic = {0x18F00400: eec1(raw), EEC2: bytes.fromhex("FF7DFFFFFFFFFFFF")}  # EEC1 at another priority
    awake.run()
    assert [awake.inputs[name] for name in ("engine_torque", "engine_age_ms", "throttle")] == [100 * nm, 0, 500]


@pytest.mark.parametrize(
    "frame",
    [
        *((EEC1, eec1(code)) for code in (0xFE, 0xFF, 0xFB)),
        (EEC1, b"\0\0"),
        (0x0CF00401, eec1(9)),
        (0x0DF00400, eec1(9)),
    ],
    ids=["error", "not available", "reserved", "short", "another engine", "another data page"],
)
def test_what_is_not_a_torque_leaves_the_last_one_to_age(awake, frame):
    awake.traffic[EEC1] = eec1(175)
    awake.run()
    awake.traffic = dict([frame])
    awake.run(100)
    assert (awake.inputs["engine_torque"], awake.inputs["engine_age_ms"]) == (46000, 100)


def test_nothing_runs_until_the_console_has_spoken_and_a_lever_left_in_gear_engages_nothing(ecu):
    del ecu.traffic[TC1]
    ecu.turn_shaft(0, 200)
    sent = ecu.run(1200)
    assert ecu.fake.energisings == 0
    assert trouble_codes(dm1_messages(sent)[-1]) == [(525, 9)]
    assert lever(ecu, tc1(2), 20) == 2
    assert ecu.outputs["bound"] == ecu.firmware.law.modules["codes"].BOUND_LEVER_NOT_NEUTRAL


def test_a_silent_engine_delays_the_start_only_for_its_time_out(ecu):
    ecu.traffic = {TC1: tc1(0)}
    ecu.run(250)
    assert not ecu.c.is_running()
    sent = ecu.run(1500)
    assert ecu.c.is_running()
    assert ecu.inputs["engine_age_ms"] == 3_600_000
    assert (91, 9) in trouble_codes(dm1_messages(sent)[-1])


@pytest.mark.parametrize(("raw", "fmi"), [(None, 9), (0xFF, 9), (0xFE, 19), (0xF2, 9)])
def test_a_lost_console_means_neutral_until_it_has_itself_been_in_neutral(awake, raw, fmi):
    assert lever(awake, tc1(-4)) == -4
    bad = b"" if raw is None else tc1(raw - 125)
    assert lever(awake, bad, 250) == -4
    assert lever(awake, bad, 5) == 0
    assert (525, fmi) in trouble_codes(dm1_messages(awake.run(1500))[-1])
    assert [lever(awake, tc1(gear)) for gear in (-4, 0, -4)] == [0, 0, -4]


def test_an_inhibit_holds_the_gear_but_never_against_neutral_or_a_reversal(awake):
    assert lever(awake, tc1(3)) == 3
    assert [lever(awake, tc1(gear, inhibit=1)) for gear in (4, -3, 3)] == [3, 0, 0]
    assert lever(awake, tc1(4)) == 4


def test_disengage_opens_the_driveline_and_keeps_the_preselection(awake):
    assert [lever(awake, tc1(5, disengage=flag)) for flag in (0, 3, 1)] == [5, 5, 0]
    assert awake.inputs["gear"] == 5
    assert lever(awake, tc1(5)) == 5


@pytest.mark.parametrize("overruling", [{"inhibit": 1}, {"disengage": 1}])
def test_a_lever_overruled_at_power_up_does_not_count_as_having_been_in_neutral(ecu, overruling):
    assert lever(ecu, tc1(2, **overruling), 50) == 0
    assert [lever(ecu, tc1(gear)) for gear in (2, 0, 2)] == [0, 0, 2]


def test_a_requested_slip_presses_the_pedal_and_cannot_lift_it(awake):
    awake.fake.clutch_pedal = 300
    for raw, pedal in (200, 800), (25, 300), (0xFE, 300):
        lever(awake, tc1(0, slip=raw))
        assert awake.inputs["clutch_pedal"] == pedal


@pytest.mark.parametrize("identifier", [0x0C010405, 0x0C010306], ids=["to another node", "from another node"])
def test_a_tc1_that_is_not_ours_moves_no_lever(awake, identifier):
    awake.traffic = {identifier: tc1(3)}
    awake.run(20)
    assert awake.inputs["direction"] == 0


@pytest.mark.skipif(not TRUCK_LOG.exists(), reason="the truck's log belongs to others, and is not here")
def test_a_real_trucks_bus_gives_its_engines_values(ecu):
    """Its engine is off, and it has a transmission of its own at our address."""
    ecu.traffic, ages, sent = {TC1: tc1(0)}, [], []
    frames = list(truck_frames())
    for time_s, identifier, data in frames:
        while ecu.fake.now_us < (time_s - frames[0][0]) * 1e6:
            sent += ecu.run()
            ages.append(ecu.inputs["engine_age_ms"])
        ecu.hear(identifier, data)
    assert ecu.c.is_running()
    assert (ecu.inputs["engine_torque"], ecu.inputs["throttle"]) == (0, 0)
    assert 10 <= max(ages[20:]) <= 25
    assert len(only("AddressClaim", sent)) == 1
