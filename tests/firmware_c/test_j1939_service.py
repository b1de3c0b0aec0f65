"""What a service tool can ask for."""

import re
from pathlib import Path

import numpy as np
import pytest

from controller.tcu import codes
from tests.firmware_c.ecu import DM1, DM2, EEC2, GLOBAL_REQUEST, REQUEST, messages, only

DM3, DM5, DM11, SOFTWARE, COMPONENT, TRF1, VIN = 65228, 65230, 65235, 65242, 65259, 65272, 65260
WATCHDOG_RESET = 0x100


def acknowledgements(sent):
    return [data.hex(" ") for _, data in only("Acknowledgement", sent)]


def restart(ecu):
    ecu.run(300)
    ecu.c.power_up()
    ecu.take_sent()


@pytest.fixture
def pedal_was_silent(awake):
    pedal = awake.traffic.pop(EEC2)
    assert (awake.codes(DM1), awake.codes(DM2)) == ([(91, 9)], [])
    awake.traffic[EEC2] = pedal
    return awake


def test_a_fault_that_has_passed_moves_from_dm1_to_dm2_and_stays_over_a_reset(pedal_was_silent):
    ecu = pedal_was_silent
    assert (ecu.codes(DM1), ecu.codes(DM2)) == ([], [(91, 9)])
    restart(ecu)
    ecu.ask(DM2)
    assert messages(DM2, ecu.run(20)) == [bytes.fromhex("00FF5B00097FFFFF")]


def test_a_fault_of_the_law_is_in_dm2_after_a_reset_with_its_clutch(awake):
    awake.outputs["faults"], awake.outputs[f"fault_place[{codes.Fault.SOLENOID_OPEN}]"] = (
        1 << codes.Fault.SOLENOID_OPEN,
        4,
    )
    awake.run_bus()
    restart(awake)
    assert (awake.codes(DM1), awake.codes(DM2)) == ([], [(738, 5)])


def test_the_faults_in_a_record_with_no_log_beside_it_are_in_dm2_until_they_are_cleared(awake):
    awake.stored["faults"] = 1 << codes.Fault.OIL_HOT | 1 << codes.Fault.SOLENOID_OPEN
    awake.c.save()
    awake.storage[:, awake.stored.words.nbytes + 16 :] = 0xFF
    awake.c.power_up()
    assert awake.codes(DM2) == [(520192 + codes.Fault.SOLENOID_OPEN, 5), (177, 0)]
    awake.ask(DM3)
    restart(awake)
    assert (177, 0) not in awake.codes(DM2)


def test_the_flash_of_release_0_1_has_no_faults_to_show(ecu):
    ecu.storage[:] = np.fromfile(Path(__file__).parents[1] / "format_1/real_law/flash.bin", np.uint8).reshape(4, -1)
    ecu.c.power_up()
    assert (ecu.codes(DM1), ecu.codes(DM2)) == ([], [])


@pytest.mark.parametrize(("pgn", "answer"), [(DM3, "00 ff ff ff f9 cc fe 00"), (DM11, "00 ff ff ff f9 d3 fe 00")])
@pytest.mark.parametrize("identifier", [REQUEST, GLOBAL_REQUEST])
def test_clearing_lasts_and_is_acknowledged_if_it_was_put_to_us(pedal_was_silent, pgn, answer, identifier):
    ecu = pedal_was_silent
    ecu.run()
    ecu.ask(pgn, identifier)
    assert acknowledgements(ecu.run()) == [answer] * (identifier == REQUEST)
    assert ecu.codes(DM2) == []
    restart(ecu)
    assert ecu.codes(DM2) == []


def test_dm11_clears_the_active_faults_that_do_not_persist_and_dm3_none(awake):
    ecu = awake
    ecu.c.fw_report(WATCHDOG_RESET)
    ecu.c.power_up()
    del ecu.traffic[EEC2]
    ecu.hear(0x0CF00203, bytes(8))
    for pgn, left in (DM3, [(91, 9), (2003, 31), (629, 31)]), (DM11, [(91, 9)]):
        ecu.ask(pgn)
        assert (ecu.codes(DM1), ecu.codes(DM2)) == (left, [])


def test_dm5_counts_the_active_faults_and_those_that_have_passed(pedal_was_silent):
    ecu = pedal_was_silent
    for expected in ("0001050000000000", "0101050000000000"):
        ecu.ask(DM5)
        assert [each.hex() for each in messages(DM5, ecu.run())] == [expected]
        ecu.hear(0x0CF00203, bytes(8))


def test_the_software_and_the_component_are_identified(awake):
    awake.fake.serial_number = 4_000_000_001
    awake.ask(SOFTWARE)
    awake.ask(COMPONENT)
    sent = awake.run(1000)
    assert messages(SOFTWARE, sent) == [b"\1slipwork " + awake.firmware.law.digest[:16].encode() + b"*"]
    (component,) = messages(COMPONENT, sent)
    assert re.fullmatch(rb"\*[ -)+-~]*150[ -)+-~]*\*4000000001\*\*", component)


@pytest.mark.parametrize(("pgn", "name"), [(60928, "AddressClaim"), (DM1, "DM1"), (DM2, "DM2"), (TRF1, "TRF1")])
@pytest.mark.parametrize("identifier", [REQUEST, GLOBAL_REQUEST])
def test_a_request_is_answered(awake, pgn, name, identifier):
    awake.ask(pgn, identifier)
    assert len(only(name, awake.run())) == 1


def test_an_unknown_request_is_refused_only_if_it_was_put_to_us(awake):
    for identifier, expected in (REQUEST, ["01 ff ff ff f9 ec fe 00"]), (GLOBAL_REQUEST, []), (0x18EA00F9, []):
        awake.ask(VIN, identifier)
        assert acknowledgements(awake.run(20)) == expected


@pytest.mark.parametrize("queue_frames", [0, 4])
def test_each_of_many_requests_in_one_tick_gets_its_own_answer(awake, queue_frames):
    awake.fake.queue_frames = queue_frames
    for source in (0xF9, 0x17):
        for pgn in (SOFTWARE, VIN, DM2, 0x1234, DM5, DM3):
            awake.ask(pgn, 0x18EA0300 | source)
    soon = awake.run(50)
    answers = ("01 ff ff ff {} ec fe 00", "01 ff ff ff {} 34 12 00", "00 ff ff ff {} cc fe 00")
    assert acknowledgements(soon) == [each.format(source) for source in ("f9", "17") for each in answers]
    assert (len(messages(DM2, soon)), len(messages(DM5, soon))) == (2, 2)
    assert len(messages(SOFTWARE, soon + awake.run(600))) == 2


def test_more_long_answers_than_can_wait_are_refused_as_busy_and_dm1_keeps_its_period(awake):
    for _ in range(12):
        awake.ask(SOFTWARE)
    sent = awake.run(3000)
    assert acknowledgements(sent) == ["03 ff ff ff f9 da fe 00"] * 3
    assert (len(messages(SOFTWARE, sent)), len(messages(DM1, sent))) == (9, 3)
