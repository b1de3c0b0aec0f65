import json
import re

import numpy as np
import pytest

from codegen.calibration.dcm import dcm_text, with_dcm
from codegen.law import load_law
from controller.calibration import calibrate
from controller.errors import InputError, InputWarning
from controller.vehicle import load_vehicle, with_values
from slipwork.cli import main

TRACTOR = "row-crop-150kw"
LAW = load_law()
LAYOUT = LAW.layout("Calibration")


def derived(vehicle):
    return LAW.flatten(calibrate(vehicle))


@pytest.fixture(scope="module")
def tractor():
    return load_vehicle(TRACTOR)


@pytest.fixture(scope="module")
def exported(tractor):
    return dcm_text(LAW, derived(tractor), derived(tractor), tractor.name)


@pytest.fixture
def imported(tractor, tmp_path):
    def read(text, vehicle=tractor, encoding="utf-8"):
        (tmp_path / "a.dcm").write_bytes(text.encode(encoding))
        return with_dcm(LAW, derived(vehicle), vehicle.name, tmp_path / "a.dcm")

    return read


def with_value(text, name, value):
    changed, count = re.subn(rf"({re.escape(name)}\s.*?WERT )[^\r]*", rf"\g<1>{value}", text, count=1, flags=re.DOTALL)
    assert count == 1
    return changed


def test_any_values_in_range_come_back_to_the_last_count(tractor, imported):
    from codegen.calibration.parameters import is_fixed

    chance, base = np.random.default_rng(6), derived(tractor)
    for pick in (lambda w: w.low, lambda w: w.high, lambda w: chance.integers(w.low, w.high + 1)):
        words = np.array([base[w.offset] if is_fixed(w.path) else pick(w) for w in LAYOUT], np.int32)
        assert imported(dcm_text(LAW, words, base, tractor.name)).tolist() == words.tolist()


def test_dcmreader_reads_our_file_and_we_read_what_it_writes(tractor, exported, tmp_path):
    reader = pytest.importorskip("dcmReader.dcm_reader").DcmReader()
    (tmp_path / "ours.dcm").write_bytes(exported.encode())
    reader.read(str(tmp_path / "ours.dcm"))
    jerk = next(each for each in reader.get_parameters() if each.name == "cal.jerk_limit")
    inertias = next(each for each in reader.get_block_parameters() if each.name == "cal.shaft_inertia")
    assert (jerk.value, jerk.unit, inertias.values[0][:4]) == (15, "m/s3", [1.8, 0.08, 0.12, 0.3])
    jerk.value = 9.5
    reader.write(str(tmp_path / "theirs.dcm"))
    words = with_dcm(LAW, derived(tractor), tractor.name, tmp_path / "theirs.dcm")
    assert [(w.path, words[w.offset]) for w in LAYOUT if words[w.offset] != derived(tractor)[w.offset]] == [
        ("jerk_limit", 950)
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_few_values_as_an_editor_saves_them_change_only_those(tractor, imported, encoding):
    text = '* Prüfstand\r\rfestwert\tCAL.jerk_limit\r EINHEIT_W "m/s³"\r\twert\t12,5 ! softer\rend'
    with pytest.warns(InputWarning, match="does not say which vehicle"):
        words = imported(text, encoding=encoding)
    assert words[LAYOUT["jerk_limit"].offset] == 1250
    assert (words != derived(tractor)).sum() == 1


@pytest.mark.filterwarnings("ignore:.*does not say which vehicle")
@pytest.mark.parametrize(("jerk", "time"), [("12,120", "1500"), ("12.120", "1500,0"), ("12,120", "1500,0")])
def test_three_digits_after_a_mark_are_not_thousands(imported, jerk, time):
    words = imported(f"FESTWERT cal.jerk_limit\nWERT {jerk}\nEND\nFESTWERT cal.opening_ms\nWERT {time}\nEND")
    assert words[LAYOUT["jerk_limit"].offset] == 1212


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda t: with_value(t, "cal.jerk_limit", "1000.01"),
            r"line \d+: cal.jerk_limit \(1000.01\) must be from 0.1 to 1000 m/s3",
        ),
        (lambda t: with_value(t, "cal.jerk_limit", "nan"), r"\(nan\) must be from"),
        (lambda t: with_value(t, "cal.jerk_limit", "1e999"), r"\(inf\) must be from"),
        (lambda t: with_value(t, "cal.jerk_limit", "12,125"), "is ambiguous: it may be 12.125 or 12125"),
        (lambda t: with_value(t, "cal.clutch[1].pack", "1"), r"another vehicle: cal.clutch\[1\].pack"),
        (lambda t: with_value(t, "cal.jerk_limit", "soft"), "must be a number"),
        (lambda t: with_value(t, "cal.oil_flow", "1 2"), "has 2 values after WERT, and needs 12"),
        (lambda t: with_value(t, "cal.clutch_count", "3"), "another vehicle: cal.clutch_count is 3 where .* gives 10"),
        (lambda t: t.replace("cal.jerk_limit", "cal.jerk_limt"), "did you mean cal.jerk_limit"),
        (lambda t: t.replace('"m/s3"', '"g/s"'), 'is in "g/s"; give it in "m/s3"'),
        (lambda t: t + "FESTWERT cal.jerk_limit\nWERT 3\nEND", r"is given on line \d+ too"),
        (lambda t: t[: t.rindex("END")], "may have been cut short"),
        (lambda t: t.replace('"format": 1', '"format": 2'), "is newer than this slipwork reads"),
        (lambda t: "", "holds no values"),
        (lambda t: "rpm,torque\n1,2", "is not of a DCM file"),
    ],
)
def test_a_mistake_is_named(exported, imported, change, message):
    with pytest.raises(InputError, match=message):
        imported(change(exported))


def test_a_file_for_another_vehicle_is_refused_even_without_its_comment(tractor, exported, imported):
    with pytest.raises(InputError, match='is for another vehicle: "Row-crop'):
        imported(exported, load_vehicle("compact-40kw"))
    for vehicle in (load_vehicle("compact-40kw"), with_values(tractor, {"vehicle.mass_kg": 12000})):
        with pytest.raises(InputError, match="is for another vehicle"):
            imported(exported.partition("\n")[2], vehicle)


def test_a_vehicle_file_edited_since_the_export_gives_a_note(tractor, exported, imported):
    with pytest.warns(InputWarning, match="has changed since this was exported"):
        imported(exported, with_values(tractor, {"limits.jerk_m_s3": 9}))


def test_a_vehicles_name_stays_in_its_comment(tractor, imported):
    vehicle = with_values(tractor, {"name": 'Трактор "K-7" \u2028 FESTWERT'})
    text = dcm_text(LAW, derived(vehicle), derived(vehicle), vehicle.name)
    assert text.isascii()
    assert imported(text, vehicle).tolist() == derived(vehicle).tolist()


def test_an_edited_export_reaches_generate_run_and_campaign(tmp_path, capsys):
    def command(*words):
        code = main([*map(str, words), "--json"])
        return code, json.loads(capsys.readouterr().out)

    file, plan = tmp_path / "tuned.dcm", tmp_path / "plan.toml"
    assert command("dcm", "export", TRACTOR, "--out", file)[1]["changes"] == []
    file.write_bytes(with_value(file.read_bytes().decode(), "cal.jerk_limit", "8").encode())
    assert command("dcm", "export", TRACTOR, "--out", file)[0] == 2
    change = {"name": "cal.jerk_limit", "unit": "m/s3", "derived": 15, "value": 8}
    assert command("dcm", "import", TRACTOR, file)[1]["changes"] == [change]
    command("generate", TRACTOR, "--out", tmp_path / "c", "--calibration", file)
    assert ".jerk_limit = 800," in (tmp_path / "c" / "tcu_calibration.c").read_text()
    shift = ("run", TRACTOR, "--shift", "F3:F4", "--load", "0.6")
    tuned = command(*shift, "--calibration", file)[1]
    assert tuned["ramp_s"] > command(*shift)[1]["ramp_s"]
    plan.write_text('format = 1\n[[scenario]]\nname = "up"\nshift = "F3:F4"\nstart = { load = 0.6 }\n')
    campaign = command("campaign", TRACTOR, "--plan", plan, "--out", tmp_path / "runs", "--calibration", file)[1]
    assert campaign["slip_work_j"]["max"] == pytest.approx(tuned["slip_work_j"], rel=1e-4)
    assert (
        command("build", "compact-40kw", "--mcu", "cortex-m4", "--out", tmp_path / "b", "--calibration", file)[0] == 2
    )
