"""Tools see a machine's elements and gears by the user's names, and no slot that it does not use."""

import re

import pytest

from codegen.calibration.dcm import dcm_text
from codegen.calibration.parameters import is_fixed
from codegen.calibration.slots import CLUTCHES, Slots
from codegen.calibration.words import calibration_words
from codegen.firmware.cut_down import CutDown
from codegen.firmware.generate import generated_files
from codegen.law import load_law
from controller.timing import Pace, TimingFile
from controller.vehicle import load_vehicle

LAW = load_law()
TRACTOR = load_vehicle("row-crop-150kw")
WORDS = calibration_words(TRACTOR, LAW)
CLUTCH_NAMES = [clutch.name for clutch in TRACTOR.clutches]


def test_the_c_the_a2l_and_the_dcm_name_each_element_and_gear_and_no_other():
    files = generated_files(LAW, WORDS, TRACTOR)
    gears = ["neutral", *(f"{way}{number}" for way in "FR" for number in range(1, 9)), "pto_1000"]
    for text in files["tcu.a2l"], dcm_text(LAW, WORDS, WORDS, "", Slots.of(LAW, TRACTOR, WORDS)):
        assert re.findall(r"(?:CHARACTERISTIC|FESTWERT) cal.machine.actuator\W(\S+)\.kiss\s", text) == CLUTCH_NAMES
        assert re.findall(r"(?:CHARACTERISTIC|FESTWERT) cal.machine.gear\W(\S+)\.ratio\s", text)[:18] == gears
        assert not re.search(r"(?:CHARACTERISTIC|FESTWERT) cal.(machine.gear\[|planning.timings.row\[4\])", text)
    assert 'MEASUREMENT outputs.solenoid_ma[1] "reverse: ' in files["tcu.a2l"]
    assert "outputs.solenoid_ma[15]" not in files["tcu.a2l"]
    assert all(f"{{ /* {label} */" in files["tcu_calibration.c"] for label in ("1: reverse", "3: F3", "15: not used"))


@pytest.mark.parametrize(
    ("names", "expected"),
    [(("low range", "b"), ".low_range"), (("передний", "b"), "[0]"), (("1st", "b"), "[0]"), (("a b", "A-B"), "[0]")],
)
def test_a_name_that_a_tool_could_not_take_leaves_the_number(names, expected):
    word = LAW.layout("Calibration")["machine.actuator[0].kiss"]
    assert Slots({CLUTCHES: names}).named(word.path, word) == f"machine.actuator{expected}.kiss"


def test_an_image_has_a_row_for_each_timing_and_no_slot_to_spare():
    timing = TimingFile.of(TRACTOR, {(f"F{gear}:F{gear + 1}",): [Pace(plateau=50 + gear)] * 4 for gear in range(1, 7)})
    cut = CutDown.of(LAW, TRACTOR, calibration_words(TRACTOR, LAW, timing))
    layout = cut.law.layout("Calibration")
    assert cut.calibration[layout["planning.timings.row[5].band[3].plateau"].offset] == 56
    assert f"machine.actuator[{len(CLUTCH_NAMES) - 1}].kiss" in layout
    assert f"machine.actuator[{len(CLUTCH_NAMES)}].kiss" not in layout
    assert "planning.timings.row[6].band[0].plateau" not in layout


def test_the_layout_is_fixed_and_the_way_that_it_is_driven_is_not():
    layout = "clutch_count gear[1].share[0] gear[1].parting element[0].role element[0].slip_weight[1] output_sensor"
    tunable = "actuator[0].kiss actuator[0].current.y[1] element[0].max_energy jerk_limit engine.droop"
    paths = [f"machine.{name}" for name in f"{layout} {tunable}".split()]
    assert all(path in LAW.layout("Calibration") for path in paths)
    assert [path for path in paths if is_fixed(path)] == paths[:6]
    assert not any(is_fixed(word.path) for word in LAW.layout("Calibration") if word.has_default)
