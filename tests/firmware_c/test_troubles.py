"""What a board reports with fw_report."""

import pytest

from tests.firmware_c.ecu import DM2

OIL, CURRENTS, PRESSURE, LEVERS, PTO_LEVER, CLUTCH_PEDAL, BRAKE_PEDAL, LOW_SUPPLY, WATCHDOG = (2**n for n in range(9))


@pytest.fixture
def driving(ecu):
    ecu.fake.has_levers, ecu.fake.direction, ecu.fake.gear = 1, 1, 3
    ecu.c.power_up()
    ecu.drive_in("F3")
    ecu.run(50)
    assert ecu.outputs["gear"] == 3
    return ecu


def direction_after(ecu, lever, ms=10):
    ecu.fake.direction = lever
    ecu.run(ms)
    return ecu.inputs["direction"]


@pytest.mark.parametrize(
    ("trouble", "code"),
    [
        (OIL, (177, 2)),
        (CURRENTS, (520288, 2)),
        (PRESSURE, (127, 2)),
        (LEVERS, (525, 2)),
        (PTO_LEVER, (520289, 2)),
        (CLUTCH_PEDAL, (598, 2)),
        (BRAKE_PEDAL, (521, 2)),
        (LOW_SUPPLY, (168, 4)),
    ],
)
def test_a_trouble_is_in_dm1_while_it_lasts_and_then_in_dm2(awake, trouble, code):
    awake.fake.troubles = trouble
    assert awake.codes() == [code]
    awake.fake.troubles = 0
    assert (awake.codes(), awake.codes(DM2)) == ([], [code])


def test_a_lever_that_has_failed_does_not_count_as_neutral_for_commissioning(awake):
    awake.fake.commission = 1
    awake.run(50)
    assert awake.inputs["commission"] == 1
    awake.fake.troubles = LEVERS
    awake.run(150)
    assert awake.inputs["commission"] == 0


@pytest.mark.parametrize(
    ("trouble", "nonsense"),
    [
        (OIL, {"oil_temperature": 2000}),
        (CURRENTS, {"no_current": 1}),
        (PRESSURE, {"no_pressure": 1}),
        (BRAKE_PEDAL, {"brake_pedal": 1000}),
    ],
)
def test_a_failed_sensor_misleads_the_law_into_nothing(driving, trouble, nonsense):
    driving.fake.troubles = trouble
    for name, value in nonsense.items():
        setattr(driving.fake, name, value)
    driving.run(1500)
    assert (driving.outputs["gear"], driving.outputs["faults"]) == (3, 0)
    assert (driving.inputs["oil_temperature"], driving.inputs["brake_pedal"]) == (800, 0)


@pytest.mark.parametrize("trouble", [LOW_SUPPLY, LEVERS, CLUTCH_PEDAL])
def test_a_glitch_is_ridden_through(driving, trouble):
    driving.fake.troubles, driving.fake.no_current = trouble, trouble == LOW_SUPPLY
    driving.fake.clutch_pedal = 1000 * (trouble == CLUTCH_PEDAL)
    assert direction_after(driving, -1 if trouble == LEVERS else 1, 50) == 1
    driving.fake.troubles = driving.fake.no_current = driving.fake.clutch_pedal = 0
    assert direction_after(driving, 1, 200) == 1
    assert (driving.outputs["gear"], driving.outputs["phase"], driving.codes(), driving.codes(DM2)) == (3, 0, [], [])


@pytest.mark.parametrize("trouble", [LOW_SUPPLY, LEVERS])
def test_without_supply_or_levers_the_drive_opens_until_they_are_back_and_the_lever_has_been_in_neutral(
    driving, trouble
):
    driving.fake.troubles = trouble
    assert direction_after(driving, 1, 100) == 0
    driving.run(20)
    assert driving.outputs["target_gear"] == 0
    assert [direction_after(driving, lever) for lever in (0, 1)] == [0, 0]
    driving.fake.troubles = 0
    assert [direction_after(driving, lever, 300) for lever in (1, 0, 1)] == [0, 0, 1]


def test_a_loose_contact_adds_up(driving):
    for tick in range(100):
        driving.fake.troubles = LEVERS * (tick % 2)
        driving.run()
    assert driving.inputs["direction"] == 0


def test_without_the_clutch_pedal_the_drive_opens_and_the_lever_closes_it_again(driving):
    driving.fake.troubles, driving.fake.clutch_pedal = CLUTCH_PEDAL, 600
    assert [direction_after(driving, lever, 100) for lever in (1, 0, 1)] == [0, 0, 1]
    assert driving.inputs["clutch_pedal"] == 0


def test_a_failed_pto_lever_engages_nothing(awake):
    def pto_after(lever, troubles):
        awake.fake.pto_gear, awake.fake.troubles = lever, troubles
        awake.run(300)
        return awake.inputs["pto_gear"]

    assert [pto_after(*step) for step in ((1, 0), (1, PTO_LEVER), (1, 0), (0, 0), (1, 0))] == [1, 0, 0, 0, 1]


def test_levers_that_fail_only_at_power_up_do_not_count_as_having_been_in_neutral(ecu):
    ecu.fake.has_levers, ecu.fake.troubles = 1, LEVERS
    ecu.c.power_up()
    assert direction_after(ecu, 1, 50) == 0
    ecu.fake.troubles = 0
    assert [direction_after(ecu, lever, 300) for lever in (1, 0, 1)] == [0, 0, 1]


def test_after_a_watchdog_reset_the_machine_does_not_drive_on_by_itself(driving):
    driving.c.fw_report(WATCHDOG)
    driving.c.power_up()
    driving.run(50)
    assert (driving.outputs["gear"], driving.outputs["target_gear"]) == (0, 0)
    assert (629, 31) in driving.codes()
    assert [direction_after(driving, lever) for lever in (1, 0, 1)] == [0, 0, 1]


def test_the_driver_is_warned_while_a_barred_lever_is_not_obeyed(driving):
    warnings = [driving.outputs["driver_warning"]]
    for troubles, lever in (LEVERS, 1), (0, 1), (0, 0):
        driving.fake.troubles = troubles
        direction_after(driving, lever, 2000)
        warnings.append(driving.outputs["driver_warning"])
    assert warnings == [0, 1, 1, 0]
