"""What the law is told of the shift console."""

import pytest

from tests.firmware_c.ecu import TC1, dm1_messages, tc1, trouble_codes

REVERSE, NO_BUTTON, DOWN, UP_TWO, UP, LOW, PARK, DRIVE, HOLD, ERROR, NOT_AVAILABLE = (
    byte - 125 for byte in bytes.fromhex("DF E0 F7 F8 F9 FA FB FC FD FE FF")
)
CLAIM, ASKED = (0x18EEFF05, bytes.fromhex("0100000000050000")), (0x18EA0503, bytes.fromhex("00EE00"))


def given(ecu):
    return ecu.inputs["direction"] * ecu.inputs["gear"]


def lever(ecu, frame, ms=10):
    ecu.traffic[TC1] = frame
    ecu.run(ms)
    return given(ecu)


def silence(ecu, ms, answers):
    """Returns all the codes in DM1 meanwhile."""
    ecu.traffic.pop(TC1, None)
    sent = []
    for _ in range(ms // 50):
        sent += (latest := ecu.run(50))
        if answers and ASKED in [frame[1:] for frame in latest]:
            ecu.hear(*CLAIM)
    return {code for message in dm1_messages(sent) for code in trouble_codes(message)}


@pytest.mark.parametrize(
    ("commands", "gears"),
    [
        ([3, HOLD, NO_BUTTON, NOT_AVAILABLE, 0xE4 - 125], [3, 3, 3, 3, 3]),
        ([HOLD, NO_BUTTON, DRIVE, NO_BUTTON, REVERSE, PARK], [0, 0, 1, 1, -1, 0]),
        ([3, UP, UP, NO_BUTTON, UP, DOWN, DRIVE], [3, 4, 4, 4, 5, 4, 4]),
        ([-1, DOWN, UP_TWO, LOW], [-1, -1, -3, 1]),
        ([UP, NO_BUTTON, UP, DRIVE], [0, 0, 0, 3]),
        ([7, UP_TWO, DOWN], [7, 8, 7]),
    ],
    ids=["hold", "directions", "a held button counts once", "reverse", "preselection", "the top gear"],
)
def test_the_commands_above_the_gears(awake, commands, gears):
    assert [lever(awake, tc1(command), 400) for command in commands] == gears


def test_hold_drops_a_request_that_has_not_begun(ecu):
    ecu.drive_in("F5")
    ecu.run(50)
    assert lever(ecu, tc1(1), 100) == 1  # the engine would overspeed
    assert lever(ecu, tc1(HOLD)) == 5


def test_each_lone_frame_is_a_press_of_its_button(awake):
    lever(awake, tc1(2))
    for _ in range(2):
        silence(awake, 300, answers=False)
        awake.hear(TC1, tc1(UP))
    awake.run()
    assert given(awake) == 4


def test_the_launch_gear_preselects_and_is_driven_off_in(awake):
    assert (lever(awake, tc1(0, launch=4)), awake.inputs["gear"]) == (0, 4)
    assert [lever(awake, tc1(command, launch=4)) for command in (DRIVE, UP, 0, DRIVE)] == [4, 5, 0, 4]
    assert lever(awake, tc1(REVERSE, launch=10)) == -2
    assert lever(awake, tc1(-3, launch=9)) == -3


@pytest.mark.parametrize(("held_ms", "answers"), [(5, False), (1000, False), (5, True), (5000, True)])
def test_a_console_that_sends_only_as_needed_keeps_its_gear_with_no_fault(awake, held_ms, answers):
    lever(awake, tc1(3), held_ms)
    assert all(spn != 525 for spn, _ in silence(awake, 5000, answers))
    assert given(awake) == 3


@pytest.mark.parametrize(("kind", "lost_ms"), [("repeats", 550), ("answers", 1300)])
def test_a_lost_console_means_neutral_until_it_has_itself_been_in_neutral(awake, kind, lost_ms):
    lever(awake, tc1(-4), 4000)
    if kind == "answers":
        silence(awake, 2000, answers=True)
    silence(awake, lost_ms, answers=False)
    assert given(awake) == 0
    assert (525, 9) in awake.codes()
    assert [lever(awake, tc1(gear)) for gear in (-4, 0, -4)] == [0, 0, -4]


@pytest.mark.parametrize(("last", "asked"), [(3, True), (NO_BUTTON, True), (UP, False), (HOLD, False)])
def test_a_console_that_answers_is_asked_for_tc1_unless_that_would_repeat_a_press(awake, last, asked):
    lever(awake, tc1(last))
    del awake.traffic[TC1]
    assert ASKED in [frame[1:] for frame in awake.run(1050)]
    awake.hear(*CLAIM)
    assert ((ASKED[0], bytes.fromhex("000100")) in [frame[1:] for frame in awake.run(50)]) == asked


def test_a_requested_gear_that_stays_in_error_means_neutral(awake):
    assert [lever(awake, tc1(gear), ms) for gear, ms in ((2, 10), (ERROR, 250), (ERROR, 10))] == [2, 2, 0]
    assert (525, 19) in awake.codes()
    assert [lever(awake, tc1(gear)) for gear in (2, 0, 2)] == [0, 0, 2]


def test_a_console_that_can_no_longer_reach_us_means_neutral(awake):
    lever(awake, tc1(2))
    awake.hear(0x18EEFF03, bytes(8))
    assert lever(awake, tc1(2)) == 0


def test_a_silent_console_is_asked_for_its_lever_and_an_unknown_position_is_not_taken_for_neutral(ecu):
    del ecu.traffic[TC1]
    assert (0x18EA0503, bytes.fromhex("000100")) in [frame[1:] for frame in ecu.run(50)]
    assert lever(ecu, tc1(NO_BUTTON), 300) == 0
    assert ecu.c.is_running()
    assert [lever(ecu, tc1(command)) for command in (DRIVE, 0, DRIVE)] == [0, 0, 1]


def test_nothing_runs_until_the_console_has_spoken_and_a_lever_left_in_gear_engages_nothing(ecu):
    del ecu.traffic[TC1]
    ecu.turn_shaft(0, 200)
    sent = ecu.run(1200)
    assert ecu.fake.energisings == 0
    assert trouble_codes(dm1_messages(sent)[-1]) == [(525, 9)]
    assert lever(ecu, tc1(2), 20) == 2
    assert ecu.outputs["bound"] == ecu.firmware.law.constants("codes")["BOUND_LEVER_NOT_NEUTRAL"]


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
