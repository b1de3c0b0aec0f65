import json
import re

import numpy as np
import pytest

from codegen.calibration.dcm import Pages, changes, dcm_text, fingerprint, with_dcm, with_pages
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
        words[LAYOUT.offset("band_tops") :][:3] = LAYOUT["band_tops[0]"].low, 0, LAYOUT["band_tops[0]"].high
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


@pytest.fixture(scope="module")
def cooler(tractor):
    return with_values(tractor, {f"pack.{name}.max_temperature_c": 140 for name in tractor.pack})


def without_comments(text):
    return re.sub(r"(?m)^\*.*", "", text)


def without_descriptions(text):
    """As 0.1 exported it, or a tool that takes its descriptions from the A2L."""
    return re.sub(r" \[vehicle file:.*\]", "", text)


def tuned_in(words, vehicle):
    return {change.name: change.value for change in changes(LAW, derived(vehicle), words)}


@pytest.mark.parametrize("rewrite", [str, without_comments])
def test_only_the_tuned_values_outlast_an_edit_of_the_vehicle_file(exported, imported, cooler, rewrite):
    words = imported(rewrite(with_value(exported, "cal.jerk_limit", "8")), cooler)
    assert tuned_in(words, cooler) == {"cal.jerk_limit": 8}
    assert words[LAYOUT["clutch[0].max_temperature"].offset] == 1400


def test_each_value_of_an_array_is_tuned_or_not_by_itself(tractor, exported, imported):
    heavier = with_values(tractor, {"engine.inertia_kgm2": 2.5})
    words = imported(exported.replace("WERT 1.8 0.08 ", "WERT 1.8 0.09 "), heavier)
    assert tuned_in(words, heavier) == {"cal.shaft_inertia[1]": 0.09}


def test_a_value_changed_in_both_files_is_refused(exported, imported, cooler):
    with pytest.raises(InputError) as refusal:
        imported(with_value(exported, "cal.clutch[2].max_temperature", "180"), cooler)
    doubt, _ = refusal.value.problems
    assert doubt.endswith("max_temperature is 180 degC, changed from 200 degC, and the vehicle file now gives 140 degC")


def test_a_fingerprint_is_enough_while_only_one_of_the_two_files_has_changed(tractor, exported, imported, cooler):
    old = without_descriptions(exported)
    assert tuned_in(imported(with_value(old, "cal.jerk_limit", "8")), tractor) == {"cal.jerk_limit": 8}
    assert tuned_in(imported(old, cooler), cooler) == {}


@pytest.mark.parametrize(
    "rewrite",
    [
        without_descriptions,
        lambda text: without_comments(without_descriptions(text)),
        lambda text: text.replace("[vehicle file: ", "[vehicle file: about "),
        lambda text: "".join(re.findall(r"(?s)FESTWERT cal.(?:clutch.0|jerk).*?END\r\n", without_descriptions(text))),
    ],
)
def test_a_copy_that_does_not_tell_what_was_tuned_is_refused_with_what_differs(exported, imported, cooler, rewrite):
    with pytest.raises(InputError) as refusal:
        imported(rewrite(with_value(exported, "cal.jerk_limit", "8")), cooler)
    assert "cal.clutch[0].max_temperature is 200 degC, and the vehicle file now gives 140 degC" in str(refusal.value)
    assert "cal.jerk_limit is 8 m/s3, and the vehicle file now gives 15 m/s3" in str(refusal.value)


def test_naming_the_tuned_values_makes_a_file_that_tells_them(exported, command, tmp_path):
    theirs, ours = tmp_path / "theirs.dcm", tmp_path / "ours.dcm"
    text = without_comments(without_descriptions(exported))
    for name, value in {"jerk_limit": 8, "clutch[1].kiss": 9, "clutch[2].kiss": 9, "opening_ms": 2000}.items():
        text = with_value(text, f"cal.{name}", value)
    theirs.write_bytes(text.encode())
    export = ("dcm", "export", TRACTOR, "--calibration", theirs, "--out", ours)
    assert "did you mean cal.jerk_limit" in command(*export, "--tuned", "cal.jerk_limt", exits=(2,))["errors"][0]
    command(*export, "--tuned", "cal.jerk_limit", "--tuned", "cal.clutch[*].kiss")
    found = command("dcm", "import", TRACTOR, ours)["changes"]
    assert [each["name"] for each in found] == ["cal.clutch[1].kiss", "cal.clutch[2].kiss", "cal.jerk_limit"]


def test_a_board_gives_what_was_tuned_on_it_or_built_in_and_nothing_stale(tractor, cooler):
    built_in = derived(tractor)
    built_in[LAYOUT["opening_ms"].offset] = 2000

    def read(flash, vehicle, origin):
        working = flash.copy()
        working[LAYOUT["jerk_limit"].offset] = 800
        return tuned_in(with_pages(LAW, derived(vehicle), Pages(working, flash, origin)), vehicle)

    origin = fingerprint(derived(tractor))
    assert read(built_in, tractor, origin) == {"cal.jerk_limit": 8, "cal.opening_ms": 2000}
    assert read(derived(tractor), cooler, origin) == read(derived(tractor), tractor, None) == {"cal.jerk_limit": 8}
    for flash, known in ((built_in, origin), (derived(tractor), None)):
        with pytest.raises(InputError, match="max_temperature is 200 degC, and the vehicle file now gives 140"):
            read(flash, cooler, known)


@pytest.mark.parametrize("tops", [(400, 100, 50), (50, 100, 100)])
def test_an_axis_that_does_not_rise_is_refused_from_a_file_and_from_a_board(tractor, imported, tops):
    with pytest.raises(InputError, match="is an axis; each value must be above the one before"):
        imported(f"FESTWERTEBLOCK cal.band_tops 3\nWERT {' '.join(map(str, tops))}\nEND")
    working = derived(tractor)
    working[LAYOUT.offset("band_tops") :][:3] = [100 * top for top in tops]
    with pytest.raises(InputError, match="is an axis"):
        with_pages(LAW, derived(tractor), Pages(working, derived(tractor), None))


@pytest.mark.filterwarnings("ignore:.*does not say which vehicle")
@pytest.mark.parametrize(
    ("name", "unit", "counts"),
    [
        *(("jerk_share", unit, 32768) for unit in ("unitless", "-", "[-]", "NO_UNIT", "Dimensionless")),
        *(("rolling_torque", unit, 50) for unit in ("N·m", "N*m", "[Nm]")),
        ("jerk_limit", "m/s^3", 50),
        ("max_oil_temperature", "℃", 5),
    ],
)
def test_a_unit_is_known_as_tools_spell_it(imported, name, unit, counts):
    assert imported(f'FESTWERT cal.{name}\nEINHEIT_W "{unit}"\nWERT 0.5\nEND')[LAYOUT[name].offset] == counts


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
