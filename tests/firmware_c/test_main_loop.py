import pytest

from tests.firmware_c.ecu import TC1, decoded, dm1_messages, only, tc1, trouble_codes


def in_gear(ecu):
    ecu.drive_in("F3")
    ecu.run(50)
    assert ecu.outputs["gear"] == 3
    return ecu


def test_after_a_reset_on_the_move_the_gear_is_held(ecu):
    currents = in_gear(ecu).currents
    closed = sorted(range(len(currents)), key=currents.__getitem__)[-3:]
    assert sorted(closed) == sorted(ecu.firmware.vehicle.gear("F3").clutches)


@pytest.mark.parametrize("stall", ["stall_in_sensing_us", "stall_in_sending_us"])
def test_an_overrun_cuts_every_current_until_the_next_start(ecu, stall):
    in_gear(ecu)
    setattr(ecu.fake, stall, 5000)
    while getattr(ecu.fake, stall):
        ecu.run()
    assert not any(ecu.currents)
    energisings = ecu.fake.energisings
    sent = ecu.run(1500)
    assert ecu.fake.energisings == energisings
    assert (629, 12) in trouble_codes(dm1_messages(sent)[-1])
    assert decoded("ETC1", sent)[-1]["driveline_engaged"] == 0
    assert len(only("ETC1", sent)) == 150
    ecu.c.power_up()
    assert any(in_gear(ecu).currents)


def test_currents_from_a_late_tick_never_reach_the_solenoids(ecu):
    energisings = in_gear(ecu).fake.energisings
    ecu.fake.stall_in_sensing_us = 5000
    ecu.run()
    assert ecu.fake.energisings == energisings


def test_a_tick_that_only_just_fits_is_no_overrun(ecu):
    in_gear(ecu).fake.stall_in_sensing_us = 4999
    ecu.run(50)
    assert ecu.c.is_running()


def test_the_clock_may_wrap(ecu):
    ecu.fake.now_us = 2**32 - 61_234
    ecu.c.power_up()
    in_gear(ecu)
    for _ in range(10):
        ecu.run()
        assert ecu.inputs["engine_speed"] == pytest.approx(20000, abs=10)
    assert ecu.fake.now_us == 95_000 - 61_234
    assert ecu.c.is_running()


def test_a_flood_of_requests_delays_no_tick_and_floods_nothing(ecu):
    in_gear(ecu).traffic.clear()
    ecu.hear(0x18EAFFF9, bytes.fromhex("00EE00"))
    ecu.fake.flood = 1
    sent = ecu.run(100)
    assert ecu.c.is_running()
    assert len(only("AddressClaim", sent)) == 20
    assert ecu.fake.longest_hunger_us <= 5100 < ecu.fake.watchdog_us


@pytest.mark.parametrize("rad_s", [1.0, 20.0, 250.0, -90.0, 2500.0])
def test_a_speed_is_measured_from_the_teeth(ecu, rad_s):
    ecu.turn_shaft(2, rad_s)
    ecu.turn_shaft(5, rad_s * 1.1)
    ecu.run(1000)
    assert ecu.inputs["shaft_speed[1]"] == pytest.approx(100 * rad_s, rel=5e-4, abs=1)
    assert ecu.inputs["pto_speed"] == pytest.approx(110 * rad_s, rel=5e-4, abs=1)


def test_a_stopped_shaft_reads_zero_and_its_first_tooth_after_the_clock_has_wrapped_is_no_spike(ecu):
    ecu.turn_shaft(1, 100)
    ecu.run(100)
    ecu.turn_shaft(1, 0)
    ecu.run(20)
    assert 0 < ecu.inputs["shaft_speed[0]"] < 700  # one tooth in 15 ms
    ecu.run(200)
    assert ecu.inputs["shaft_speed[0]"] == 0
    ecu.traffic.clear()
    while ecu.fake.now_us > 105_000 or ecu.fake.now_us < 100_000:
        ecu.fake.stall_in_sensing_us = min((100_000 - ecu.fake.now_us - 5000) % 2**32, 2**30)
        ecu.run()
    ecu.fake.edges[1], ecu.fake.edge_us[1] = ecu.fake.edges[1] + 1, ecu.fake.now_us
    ecu.run()
    assert 0 <= ecu.inputs["shaft_speed[0]"] <= 53  # one tooth in 200 ms


def test_the_record_is_written_when_the_law_asks_and_not_again(ecu):
    ecu.storage[0, 0] = 0  # a damaged record is a fault, and a fault is worth saving
    ecu.c.power_up()
    ecu.run(200)
    assert sum(ecu.fake.erases) == 1
    ecu.c.load()
    assert ecu.stored["faults"] >> ecu.firmware.law.constants("codes")["FAULT_STORED_RECORD"] & 1


def test_at_key_off_the_power_is_held_until_the_record_is_whole(ecu):
    ecu.run(50)
    ecu.fake.key_off, ecu.fake.busy_polls = 1, 3
    for _ in range(400):
        ecu.run()
        if ecu.fake.powered_off:
            break
    assert ecu.fake.powered_off
    ecu.c.load()
    assert ecu.stored["hardware"] == ecu.flash["machine.hardware"]


def test_storage_that_never_answers_does_not_hold_the_power_for_ever(ecu):
    ecu.run(50)
    ecu.fake.key_off, ecu.fake.busy_left = 1, 10**6
    ecu.run(4900)
    assert not ecu.fake.powered_off
    ecu.run(200)
    assert ecu.fake.powered_off


def test_storage_that_takes_nothing_is_reported(ecu):
    ecu.fake.worn_slots = 0b1111
    ecu.run(50)
    ecu.fake.key_off = 1
    assert (628, 12) in trouble_codes(dm1_messages(ecu.run(1500))[-1])


def test_wired_levers_need_no_console(ecu):
    ecu.fake.has_levers, ecu.fake.direction, ecu.fake.gear = 1, 1, 3
    ecu.c.power_up()
    ecu.drive_in("F3")
    ecu.traffic[TC1] = tc1(-1)
    ecu.run(50)
    assert ecu.outputs["gear"] == 3
    del ecu.traffic[TC1]
    assert all(spn != 525 for message in dm1_messages(ecu.run(1500)) for spn, _ in trouble_codes(message))
