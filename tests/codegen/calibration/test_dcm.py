import json
import re

import numpy as np
import pytest

from codegen.calibration.dcm import Pages, changes, dcm_text, fingerprint, with_dcm, with_pages
from codegen.calibration.parameters import is_fixed, parameters
from codegen.calibration.slots import Slots
from codegen.law import load_law
from controller.calibration import calibrate
from controller.errors import InputError, InputWarning
from controller.tcu.sizes import GEAR_SLOTS
from controller.vehicle import load_vehicle, with_values
from slipwork.cli import main

TRACTOR = "row-crop-150kw"
LAW = load_law()
LAYOUT = LAW.layout("Calibration")
BAND_TOPS = "planning.timings.band_tops"


def derived(vehicle):
    return LAW.flatten(calibrate(vehicle))


@pytest.fixture(scope="module")
def tractor():
    return load_vehicle(TRACTOR)


@pytest.fixture(scope="module")
def exported(tractor):
    return dcm_text(LAW, derived(tractor), derived(tractor), tractor.name, Slots.of(LAW, tractor, derived(tractor)))


@pytest.fixture
def imported(tractor, tmp_path):
    def read(text, vehicle=tractor, encoding="utf-8"):
        (tmp_path / "a.dcm").write_bytes(text.encode(encoding))
        return with_dcm(LAW, derived(vehicle), vehicle.name, tmp_path / "a.dcm", slots=Slots.of(LAW, vehicle))

    return read


def with_value(text, name, value):
    changed, count = re.subn(rf"({re.escape(name)}\s.*?WERT )[^\r]*", rf"\g<1>{value}", text, count=1, flags=re.DOTALL)
    assert count == 1
    return changed


def test_any_values_in_range_come_back_to_the_last_count(tractor, imported):
    chance, base = np.random.default_rng(6), derived(tractor)
    slots = Slots.of(LAW, tractor)
    for pick in (lambda w: w.low, lambda w: w.high, lambda w: chance.integers(w.low, w.high + 1)):
        words = np.array(
            [base[w.offset] if is_fixed(w.path) or not slots.uses(w) else pick(w) for w in LAYOUT], np.int32
        )
        for axis in (each.words for each in parameters(LAW, slots) if each.is_axis and not is_fixed(each.path)):
            words[axis[0].offset :][: len(axis)] = np.linspace(axis[0].low, axis[0].high, len(axis))
        assert imported(dcm_text(LAW, words, base, tractor.name, slots)).tolist() == words.tolist()


def test_dcmreader_reads_our_file_and_we_read_what_it_writes(tractor, exported, tmp_path):
    reader = pytest.importorskip("dcmReader.dcm_reader").DcmReader()
    (tmp_path / "ours.dcm").write_bytes(exported.encode())
    reader.read(str(tmp_path / "ours.dcm"))
    jerk = next(each for each in reader.get_parameters() if each.name == "cal.machine.jerk_limit")
    tops = next(each for each in reader.get_block_parameters() if each.name == f"cal.{BAND_TOPS}")
    assert (jerk.value, jerk.unit, tops.values[0]) == (15, "m/s3", [68.2, 238.7, 409.2])
    jerk.value = 9.5
    reader.write(str(tmp_path / "theirs.dcm"))
    words = with_dcm(LAW, derived(tractor), tractor.name, tmp_path / "theirs.dcm", slots=Slots.of(LAW, tractor))
    assert tuned_in(words, tractor) == {"cal.machine.jerk_limit": 9.5}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_few_values_as_an_editor_saves_them_change_only_those(tractor, imported, encoding):
    text = '* Prüfstand\r\rfestwert\tCAL.machine.jerk_limit\r EINHEIT_W "m/s³"\r\twert\t12,5 ! softer\rend'
    with pytest.warns(InputWarning, match="does not say which vehicle"):
        words = imported(text, encoding=encoding)
    assert words[LAYOUT["machine.jerk_limit"].offset] == 1250
    assert (words != derived(tractor)).sum() == 1


@pytest.mark.filterwarnings("ignore:.*does not say which vehicle")
@pytest.mark.parametrize(("jerk", "time"), [("12,120", "1500"), ("12.120", "1500,0"), ("12,120", "1500,0")])
def test_three_digits_after_a_mark_are_not_thousands(imported, jerk, time):
    words = imported(
        f"FESTWERT cal.machine.jerk_limit\nWERT {jerk}\nEND\nFESTWERT cal.machine.shift_time_ms\nWERT {time}\nEND"
    )
    assert words[LAYOUT["machine.jerk_limit"].offset] == 1212


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda t: with_value(t, "cal.machine.jerk_limit", "1000.01"),
            r"line \d+: cal.machine.jerk_limit \(1000.01\) must be from 0.1 to 1000 m/s3",
        ),
        (lambda t: with_value(t, "cal.machine.jerk_limit", "nan"), r"\(nan\) must be from"),
        (lambda t: with_value(t, "cal.machine.jerk_limit", "1e999"), r"\(inf\) must be from"),
        (lambda t: with_value(t, "cal.machine.jerk_limit", "12,125"), "is ambiguous: it may be 12.125 or 12125"),
        (lambda t: with_value(t, "cal.machine.gear.F3.ratio", "1"), "another vehicle: cal.machine.gear.F3.ratio"),
        (lambda t: with_value(t, "cal.machine.jerk_limit", "soft"), "must be a number"),
        (lambda t: with_value(t, f"cal.{BAND_TOPS}", "1 2"), "has 2 values after WERT, and needs 3"),
        (
            lambda t: with_value(t, "cal.machine.clutch_count", "3"),
            "another vehicle: cal.machine.clutch_count is 3 where .* gives 10",
        ),
        (lambda t: t.replace("cal.machine.jerk_limit", "cal.machine.jerk_limt"), "did you mean cal.machine.jerk_limit"),
        (lambda t: t.replace('"m/s3"', '"g/s"'), 'is in "g/s"; give it in "m/s3"'),
        (lambda t: t + "FESTWERT cal.machine.jerk_limit\nWERT 3\nEND", r"is given on line \d+ too"),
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
    return {change.name: change.value for change in changes(LAW, derived(vehicle), words, Slots.of(LAW, vehicle))}


@pytest.mark.parametrize("rewrite", [str, without_comments])
def test_only_the_tuned_values_outlast_an_edit_of_the_vehicle_file(exported, imported, cooler, rewrite):
    words = imported(rewrite(with_value(exported, "cal.machine.jerk_limit", "8")), cooler)
    assert tuned_in(words, cooler) == {"cal.machine.jerk_limit": 8}
    assert words[LAYOUT["machine.element[0].max_temperature"].offset] == 1400


def test_each_value_of_an_array_is_tuned_or_not_by_itself(tractor, exported, imported):
    stale = exported.replace("68.2 238.7 409.2", "60 238.7 409.2")  # as if the vehicle file had given that
    words = imported(without_comments(stale.replace("WERT 60 238.7 ", "WERT 60 250 ")))
    assert tuned_in(words, tractor) == {f"cal.{BAND_TOPS}[1]": 250}


def test_an_array_may_come_with_the_slots_that_the_vehicle_does_not_use(tractor, exported, imported):
    rows = with_value(exported, "cal.planning.timings.upshift_row", "0 0 1" + " 0" * (GEAR_SLOTS - 3))
    assert tuned_in(imported(rows), tractor) == {"cal.planning.timings.upshift_row[2]": 1}


def test_a_value_changed_in_both_files_is_refused(exported, imported, cooler):
    with pytest.raises(InputError) as refusal:
        imported(with_value(exported, "cal.machine.element.a.max_temperature", "180"), cooler)
    doubt, _ = refusal.value.problems
    assert doubt.endswith("max_temperature is 180 degC, changed from 200 degC, and the vehicle file now gives 140 degC")


def test_a_fingerprint_is_enough_while_only_one_of_the_two_files_has_changed(tractor, exported, imported, cooler):
    old = without_descriptions(exported)
    assert tuned_in(imported(with_value(old, "cal.machine.jerk_limit", "8")), tractor) == {"cal.machine.jerk_limit": 8}
    assert tuned_in(imported(old, cooler), cooler) == {}


@pytest.mark.parametrize(
    "rewrite",
    [
        without_descriptions,
        lambda text: without_comments(without_descriptions(text)),
        lambda text: text.replace("[vehicle file: ", "[vehicle file: about "),
        lambda text: "".join(
            re.findall(r"(?s)FESTWERT cal.machine.(?:element.forward|jerk).*?END\r\n", without_descriptions(text))
        ),
    ],
)
def test_a_copy_that_does_not_tell_what_was_tuned_is_refused_with_what_differs(exported, imported, cooler, rewrite):
    with pytest.raises(InputError) as refusal:
        imported(rewrite(with_value(exported, "cal.machine.jerk_limit", "8")), cooler)
    assert "cal.machine.element.forward.max_temperature is 200 degC, and the vehicle file now gives 140 degC" in str(
        refusal.value
    )
    assert "cal.machine.jerk_limit is 8 m/s3, and the vehicle file now gives 15 m/s3" in str(refusal.value)


def test_naming_the_tuned_values_makes_a_file_that_tells_them(exported, command, tmp_path):
    theirs, ours = tmp_path / "theirs.dcm", tmp_path / "ours.dcm"
    text = without_comments(without_descriptions(exported))
    for name, value in {"jerk_limit": 8, "actuator.a.kiss": 9, "actuator.b.kiss": 9, "shift_time_ms": 2000}.items():
        text = with_value(text, f"cal.machine.{name}", value)
    theirs.write_bytes(text.encode())
    export = ("dcm", "export", TRACTOR, "--calibration", theirs, "--out", ours)
    assert (
        "did you mean cal.machine.jerk_limit"
        in command(*export, "--tuned", "cal.machine.jerk_limt", exits=(2,))["errors"][0]
    )
    command(*export, "--tuned", "cal.machine.jerk_limit", "--tuned", "cal.*.kiss")
    found = command("dcm", "import", TRACTOR, ours)["changes"]
    assert [each["name"] for each in found] == [
        "cal.machine.jerk_limit",
        "cal.machine.actuator.a.kiss",
        "cal.machine.actuator.b.kiss",
    ]


def test_a_board_gives_what_was_tuned_on_it_or_built_in_and_nothing_stale(tractor, cooler):
    built_in = derived(tractor)
    built_in[LAYOUT["machine.shift_time_ms"].offset] = 2000

    def read(flash, vehicle, origin):
        working = flash.copy()
        working[LAYOUT["machine.jerk_limit"].offset] = 800
        return tuned_in(with_pages(LAW, derived(vehicle), Pages(working, flash, origin)), vehicle)

    origin = fingerprint(derived(tractor))
    assert read(built_in, tractor, origin) == {"cal.machine.jerk_limit": 8, "cal.machine.shift_time_ms": 2000}
    assert (
        read(derived(tractor), cooler, origin) == read(derived(tractor), tractor, None) == {"cal.machine.jerk_limit": 8}
    )
    for flash, known in ((built_in, origin), (derived(tractor), None)):
        with pytest.raises(InputError, match="max_temperature is 200 degC, and the vehicle file now gives 140"):
            read(flash, cooler, known)


@pytest.mark.parametrize("tops", [(400, 100, 50), (50, 100, 100)])
def test_an_axis_that_does_not_rise_is_refused_from_a_file_and_from_a_board(tractor, imported, tops):
    with pytest.raises(InputError, match="is an axis; each value must be above the one before"):
        imported(f"FESTWERTEBLOCK cal.{BAND_TOPS} 3\nWERT {' '.join(map(str, tops))}\nEND")
    working = derived(tractor)
    working[LAYOUT.offset(BAND_TOPS) :][:3] = [100 * top for top in tops]
    with pytest.raises(InputError, match="is an axis"):
        with_pages(LAW, derived(tractor), Pages(working, derived(tractor), None))


@pytest.mark.filterwarnings("ignore:.*does not say which vehicle")
@pytest.mark.parametrize(
    ("name", "unit", "counts"),
    [
        *(
            ("machine.actuator[0].fast_stroke", unit, 32768)
            for unit in ("unitless", "-", "[-]", "NO_UNIT", "Dimensionless")
        ),
        *(("machine.rolling_torque", unit, 50) for unit in ("N·m", "N*m", "[Nm]")),
        ("machine.jerk_limit", "m/s^3", 50),
        ("machine.max_oil_temperature", "℃", 5),
    ],
)
def test_a_unit_is_known_as_tools_spell_it(imported, name, unit, counts):
    assert imported(f'FESTWERT cal.{name}\nEINHEIT_W "{unit}"\nWERT 0.5\nEND')[LAYOUT[name].offset] == counts


def test_a_vehicles_name_stays_in_its_comment(tractor, imported):
    vehicle = with_values(tractor, {"name": 'Трактор "K-7" \u2028 FESTWERT'})
    text = dcm_text(LAW, derived(vehicle), derived(vehicle), vehicle.name, Slots.of(LAW, vehicle))
    assert text.isascii()
    assert imported(text, vehicle).tolist() == derived(vehicle).tolist()


def test_an_edited_export_reaches_generate_run_and_campaign(tmp_path, capsys):
    def command(*words):
        code = main([*map(str, words), "--json"])
        return code, json.loads(capsys.readouterr().out)

    file, plan = tmp_path / "tuned.dcm", tmp_path / "plan.toml"
    assert command("dcm", "export", TRACTOR, "--out", file)[1]["changes"] == []
    file.write_bytes(with_value(file.read_bytes().decode(), "cal.machine.jerk_limit", "8").encode())
    assert command("dcm", "export", TRACTOR, "--out", file)[0] == 2
    change = {"name": "cal.machine.jerk_limit", "unit": "m/s3", "derived": 15, "value": 8}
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
