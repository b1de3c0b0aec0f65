"""A gearbox behind a converter, whose wheels have unequal teeth and do not all tell the direction."""

import math

import pytest

from tests.firmware_c.ecu import EEC1, Ecu, decoded, eec1

ENGINE, TURBINE, OUTPUT = range(3)
TEETH = (60, 40, 40)


@pytest.fixture
def hauler():
    ecu = Ecu("planetary-hauler-260kw")
    ecu.traffic[EEC1] = eec1(10, rpm=1800)
    for sensor, rpm in (ENGINE, 1800), (TURBINE, -1350), (OUTPUT, -300):
        ecu.fake.teeth_per_us[sensor] = rpm / 60 * TEETH[sensor] / 1e6
    ecu.run(200)
    return ecu


def test_each_wheel_is_read_by_its_own_teeth_and_only_the_outputs_has_a_sign(hauler):
    read = [hauler.inputs[name] for name in ("engine_speed", "shaft_speed[0]", "shaft_speed[1]")]
    assert [counts / 100 * 30 / math.pi for counts in read] == pytest.approx([1800, 1350, -300], rel=0.01)


def test_etc1_has_the_turbine_as_the_input_shaft_and_the_converters_slip(hauler):
    message = decoded("ETC1", hauler.run(20))[-1]
    assert [message[name] for name in ("input_speed", "output_speed", "clutch_slip")] == pytest.approx(
        [1350, 300, 25], rel=0.03
    )


@pytest.mark.parametrize(("sensor", "spn"), [(ENGINE, 190), (TURBINE, 161), (OUTPUT, 191)])
def test_a_failed_sensor_has_the_spn_of_its_shaft(hauler, sensor, spn):
    hauler.outputs["faults"], hauler.outputs["fault_place[0]"] = 1, sensor
    assert decoded("DM1", hauler.run_bus(200))[-1]["spn_low"] == spn
