"""The timing file: what it accepts, what it refuses, and what the law then reads from it."""

import tomllib
from random import Random

import pytest

from codegen.calibration.words import calibration_words
from codegen.law import load_law
from controller.calibration import calibrate
from controller.errors import InputError
from controller.tcu.fixed import ONE
from controller.tcu.gears import drive_gear
from controller.tcu.plan import Kind, Plan
from controller.tcu.planning.pace import load_band, timing_row
from controller.tcu.planning.records import Situation, Timing
from controller.tcu.settings import Calibration
from controller.timing import Pace, TimingFile, fingerprint, load_timing
from controller.timing.text import is_unedited, timing_text
from controller.vehicle import load_vehicle, shipped_vehicles, with_values

TRACTOR = load_vehicle("row-crop-150kw")
HEAD = 'format = 1\nfingerprint = "de3f60-10cc93-7e23aa-d1d08b-080969-9d346c"\n'


@pytest.fixture
def load(tmp_path):
    def read(text, vehicle=TRACTOR, encoding="utf-8"):
        (tmp_path / "timing.toml").write_text(text, encoding)
        return load_timing(tmp_path / "timing.toml", vehicle)

    return read


def calibrated(timing):
    cal, law = Calibration(), load_law()
    law.layout("Calibration").fill(cal, calibration_words(TRACTOR, law, timing))
    return cal


def looked_up(cal, old, new, load):
    """What the law itself finds in the calibration for a shift."""
    plan, situation, timings = Plan(), Situation(), cal.planning.timings
    plan.kind, plan.old_ratio = Kind.SWAP if old * new > 0 else Kind.ENGAGE, ONE
    plan.old, plan.new = drive_gear(cal.machine, old), drive_gear(cal.machine, new)
    situation.load = round(100 * load * TRACTOR.engine.rated_torque_nm)
    row = timing_row(cal.machine, timings, plan)
    return Pace(**vars(timings.row[row - 1].band[load_band(timings, plan, situation)] if row else cal.planning.timing))


def test_the_law_reads_back_every_value_of_every_shift_and_band():
    random = Random(1)

    def pace(times):
        share, rates = lambda: random.randint(10, 400), (100, 100)
        rates = rates if times[0] else (share(), share())
        return Pace(*rates, random.randint(0, 400), share(), share(), random.randint(0, 150), *times)

    moves = [(n, n + 1) for n in range(1, 8)] + [(-n - 1, -n) for n in range(1, 8)] + [(0, 8), (0, -8), (4, 3)]
    names = {move: ":".join("N" if not n else f"F{n}" if n > 0 else f"R{-n}" for n in move) for move in moves}
    times = {move: random.choice([(0, 0), (4095, random.randint(0, 4095))]) for move in moves}
    paces = {move: [pace(times[move]) for _ in range(4)] for move in moves}
    cal = calibrated(TimingFile.of(TRACTOR, {(names[move],): paces[move] for move in moves}))
    for move in moves:
        assert [looked_up(cal, *move, load) for load in (-0.1, 0.11, 0.59, 0.61)] == paces[move]
    assert looked_up(cal, 8, -8, 0.2) == paces[0, -8][1]
    assert looked_up(cal, 3, 2, 0.2) == looked_up(cal, 1, 3, 0.2) == Pace(**vars(Timing()))


def test_a_file_as_people_type_it(load):
    timing = load(HEAD + '[[timing]]\nShifts = " f3 : f4 "\nRamp_Rate_Percent = 120.0\n', encoding="utf-16")
    assert timing.timing[0].paces == (Pace(ramp_rate=120),) * 4
    assert looked_up(calibrated(timing), 3, 4, 0.5).ramp_rate == 120


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('shifts = "F3:F5"', "only shifts between adjacent gears"),
        ('shifts = "F3:F3"', "only shifts between adjacent gears"),
        ('shifts = "F8:F9"', 'there is no gear "F9"'),
        ('shifts = "F3:N"', "have no timing of their own"),
        ('shifts = "F3-F4"', "must be FROM:TO"),
        ("shifts = []", "needs at least 1"),
        ('shifts = ["N:R3", "F3:R3"]', '"F3:R3" has a timing already, as "N:R3" in timing[1]'),
        ('shifts = "F3:F4"\nplateau_percent = [90, 100]', "has 2 values; give one for each of the 4 load bands"),
        ('shifts = "F3:F4"\nplateau_percent = [90, 100, 401, 90]', "plateau_percent[3] (401) must be at most 400"),
        ('shifts = "F3:F4"\nramp_rate_percent = 1.2', "must be a whole number"),
        ('shifts = "F3:F4"\nramp_rate_percent = true', "must be a number"),
        ('shifts = "F3:F4"\nramp_rate = 120', "did you mean ramp_rate_percent?"),
        ('shifts = "F3:F4"\nramp_ms = 300', "give both, or neither"),
        ('shifts = "F3:F4"\nramp_ms = 300\noverlap_ms = 0\nramp_rate_percent = 50', "would have no effect"),
    ],
)
def test_a_mistake_is_named(load, entry, message):
    with pytest.raises(InputError, match=r"timing\.toml: timing") as error:
        load(f"{HEAD}[[timing]]\n{entry}\n")
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD.replace("= 1", "= 2"), "is newer"),
        (HEAD.partition("\n")[2], "format is missing"),
        (HEAD[:-4] + '"', "damaged"),
    ],
)
def test_a_faulty_head_is_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("key", "value", "part"),
    [
        ("vehicle.mass_kg", 9001, r"\[vehicle\];"),
        ("engine.inertia_kgm2", 2, r"\[engine\];"),
        ("pack.speed.surfaces", 10, "packs;"),
        ("controller.tick_ms", 10, "tick or sensors;"),
        ("limits.jerk_m_s3", 12, r"\[limits\];"),
    ],
)
def test_another_vehicle_is_refused_with_the_part_that_differs(load, key, value, part):
    with pytest.raises(InputError, match=f"differs in its {part}"):
        load(HEAD, with_values(TRACTOR, {key: value}))


def test_names_comments_oil_and_spelt_out_defaults_do_not_make_another_vehicle(load, tmp_path):
    text = shipped_vehicles()["row-crop-150kw"].read_text("utf-8")
    for old, new in (("Row-crop", "Our"), ("heavy", "big"), ('"a"', '"first"'), ("_c = 80", "_c = -5  # winter")):
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "renamed.toml").write_text(text + "\n[limits]\njerk_m_s3 = 15.0\n", "utf-8")
    assert load(HEAD, load_vehicle(tmp_path / "renamed.toml")).format == 1
    assert len({fingerprint(load_vehicle(name)) for name in shipped_vehicles()}) == len(shipped_vehicles())


def test_a_timing_leaves_the_learned_record_valid(load):
    timing = load(HEAD + '[[timing]]\nshifts = "F3:F4"\noverlap_percent = 50\n')
    assert calibrated(timing).machine.hardware == calibrate(TRACTOR).machine.hardware


def test_more_timings_than_the_table_holds_are_refused_and_equal_ones_share_a_row(monkeypatch):
    monkeypatch.setattr("controller.timing.model.TIMED_SHIFTS", 2)
    paces = {(f"N:F{gear}",): [Pace(100 + gear % 2)] * 4 for gear in (1, 2, 3)}
    assert calibrated(TimingFile.of(TRACTOR, paces)).planning.timings.engagement_row[1:4] == [1, 2, 1]
    with pytest.raises(InputError, match="has 3 different timings; the controller holds 2"):
        calibrated(TimingFile.of(TRACTOR, paces | {("N:F4",): [Pace(50)] * 4}))


def test_the_text_reads_back_and_knows_when_it_has_been_edited(load, tmp_path):
    name = 'Ours "x"\nformat = 2 \\ \x7f 🚜'
    paces = {("F3:F4", "R3:R4"): [Pace(10), Pace(400), Pace(), Pace()], ("N:F1",): [Pace(ramp_ms=9, overlap_ms=0)] * 4}
    timing = TimingFile.of(with_values(TRACTOR, {"name": name}), paces)
    text = timing_text(timing, ["heading"], {"F3:F4": {"gives t_m, ms": ["1", "2", "3", "4"]}})
    assert tomllib.loads(text)["vehicle"] == name
    assert load(text) == timing
    for changed, unedited in ((text.replace("\n", "\r\n"), True), (text + "# mine\n", False), (HEAD, False)):
        (tmp_path / "copy.toml").write_bytes(changed.encode())
        assert is_unedited(tmp_path / "copy.toml") == unedited
