"""Curves, maps and enumerations in the A2L and the DCM."""

import re
import subprocess

import pytest

from codegen.c.files import c_files
from codegen.calibration.a2l import a2l_text
from codegen.calibration.dcm import changes, dcm_text, with_dcm
from codegen.toolchain.compiler import write_sources, zig
from controller.errors import InputError
from tests.codegen.calibration.test_a2l import A2LTOOL, addresses, check, updated_from

pytestmark = pytest.mark.filterwarnings("ignore::controller.errors.InputWarning")
CURVE = "KENNLINIE cal.valve.flow 4\n ST/X -20 0\n ST/X 40 80\n WERT 30 45\n WERT 70 100\nEND\n"
MAP = "KENNFELD cal.valve.gain 3 2\n ST/X 0 1000 2000\n ST/Y 1\n WERT .1 .3 -.7\n ST/Y 5\n WERT .2 .5 1.1\nEND\n"
CHOICE = 'FESTWERT cal.shift.first\n TEXT "FILL"\nEND\n'


@pytest.fixture
def derived(packaged_law):
    return packaged_law.flatten(packaged_law.new("Calibration"))


@pytest.fixture
def imported(packaged_law, derived, tmp_path):
    def read(text, *tuned):
        (tmp_path / "a.dcm").write_text(text)
        calibration = with_dcm(packaged_law, derived, "small", tmp_path / "a.dcm", tuned)
        return {change.name: change.value for change in changes(packaged_law, derived, calibration)}

    return read


def test_the_a2l_has_curves_maps_and_verbal_tables(packaged_law):
    text = " ".join(a2l_text(packaged_law, "small").split())
    assert '"Flow by temperature" CURVE 0x00000008 points_4 0' in text
    assert re.search(r"MAP 0x00000028 points_3_2 0 \w+ -10 10 /begin AXIS_DESCR STD_AXIS \w+ \w+ 3 0 3000 ", text)
    assert "AXIS_PTS_Y 2 SLONG INDEX_INCR DIRECT FNC_VALUES 3 SLONG COLUMN_DIR" in text
    assert 'COMPU_VTAB choice_1 "" TAB_VERB 3 0 "IDLE" 3 "FILL" 4 "TORQUE"' in text
    assert 'state.shift.phase "The present phase" SLONG choice_1' in text


@pytest.mark.skipif(not A2LTOOL, reason="a2ltool is not installed")
@pytest.mark.slow
def test_a2ltool_finds_them_sound_and_at_their_addresses(packaged_law, derived, tmp_path):
    (tmp_path / "a.a2l").write_text(a2l_text(packaged_law, "small"))
    check(tmp_path / "a.a2l")
    program = (
        '#include "tcu_calibration.c"\ntcu_Inputs tcu_inputs; tcu_Outputs tcu_outputs; tcu_State tcu_state;\n'
        "void *volatile kept;\nvoid _start(void) {\n"
        "kept = (void *)&tcu_calibration; kept = &tcu_inputs; kept = &tcu_outputs; kept = &tcu_state; }\n"
    )
    write_sources(tmp_path, c_files(packaged_law, derived, "small") | {"main.c": program})
    target = ["-target", "thumb-freestanding-eabi", "-nostdlib", "-g", "-fno-sanitize=all"]
    subprocess.run([*zig().command, *target, "main.c", "-o", "a.elf"], cwd=tmp_path, check=True)
    offsets, found = addresses(tmp_path / "a.a2l"), updated_from(tmp_path / "a.elf", tmp_path / "a.a2l", tmp_path)
    assert len({found[name] - offset for name, offset in offsets.items() if name.startswith("cal.")}) == 1


def test_dcmreader_reads_each_value_at_its_point(packaged_law, derived, tmp_path):
    reader = pytest.importorskip("dcmReader.dcm_reader").DcmReader()
    (tmp_path / "a.dcm").write_bytes(dcm_text(packaged_law, derived, derived, "small").encode())
    reader.read(str(tmp_path / "a.dcm"))
    curve, (table,) = reader.get_characteristic_lines()[0], reader.get_characteristic_maps()
    assert (curve.unit_x, curve.unit_values, curve.values) == ("degC", "%", {-20: 30, 0: 45, 40: 70, 80: 100})
    assert table.values == {1: {0: 0.1, 1000: 0.3, 2000: -0.7}, 5: {0: 0.2, 1000: 0.5, 2000: 1.1}}
    assert [each.text for each in reader.get_parameters() if each.name == "cal.shift.first"] == ["FILL"]


def test_an_export_comes_back_with_only_what_was_tuned(packaged_law, derived, imported):
    tuned, layout = derived.copy(), packaged_law.layout("Calibration")
    for path, counts in {"shift.first": 4, "valve.flow.x[1]": 5, "valve.gain.z[1]": 99}.items():
        tuned[layout.offset(path)] = counts
    expected = {"cal.shift.first": 4, "cal.valve.flow.x[1]": 0.5, "cal.valve.gain.z[1]": 0.99}
    assert imported(dcm_text(packaged_law, tuned, derived, "small")) == expected


def test_typed_values_go_to_their_points(imported):
    assert imported(CURVE + MAP + CHOICE) == {}
    assert imported(MAP.replace(".3", ".4")) == {"cal.valve.gain.z[2]": 0.4}
    assert imported(CURVE.replace("KENN", "GRUPPENKENN").replace("45", "46")) == {"cal.valve.flow.y[1]": 46}
    assert imported(CHOICE.replace('TEXT "FILL"', "WERT 4")) == {"cal.shift.first": 4}
    assert imported(CURVE + CHOICE + MAP.replace(".3", ".4"), "cal.valve.gain") == {"cal.valve.gain.z[2]": 0.4}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("40 80", "80 40", r"flow\.x \(-20 0 80 40\) is an axis"),
        ("40 80", "40 40", "is an axis"),
        ("ST/Y 5", "ST/Y 1", r"gain\.y \(1 1\) is an axis"),
        ("40 80", "40 800", r"flow\.x\[3\] \(800\) must be from -60 to 200 degC"),
        ("40 80", "40", "3 values after ST/X, and needs 4"),
        ("-.7\n ST/Y 5\n WERT", "\n ST/Y 5\n WERT -.7", "then 3 values after WERT"),
        ("KENNLINIE", "KENNFELD", "must be a KENNLINIE"),
        ("FESTWERT", "FESTKENNLINIE", "must be a FESTWERT"),
        (" ST/X -20", ' EINHEIT_X "K"\n ST/X -20', r"flow\.x is in .K."),
        ("ST/X -20", "STX -20", "no keyword"),
        ("FILL", "FULL", "one of IDLE, FILL, TORQUE"),
        ('TEXT "FILL"', "WERT 2", r"one of 0 \(IDLE\), 3 \(FILL\)"),
    ],
)
def test_a_faulty_entry_is_refused(imported, old, new, message):
    with pytest.raises(InputError, match=message):
        imported((CURVE + MAP + CHOICE).replace(old, new, 1), "*")
