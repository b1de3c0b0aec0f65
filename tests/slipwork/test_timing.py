"""`--timing`, in every command that takes it."""

import struct
from random import Random

import numpy as np
import pytest

import slipwork
from controller.timing import Pace, fingerprint
from controller.vehicle import load_vehicle
from slipwork.cli import main
from tests.pages import data_of, values_of

TRACTOR = "row-crop-150kw"
UPSHIFT = ["run", TRACTOR, "--shift", "F3:F4", "--load", "0.5"]
HEAD = f'format = 1\nfingerprint = "{fingerprint(load_vehicle(TRACTOR))}"\n[[timing]]\n'


@pytest.fixture
def gentle(tmp_path):
    (tmp_path / "gentle.toml").write_text(HEAD + 'shifts = "F3:F4"\nramp_rate_percent = [100, 100, 70, 100]\n')
    return tmp_path / "gentle.toml"


def test_a_run_follows_its_own_band_on_every_target_and_from_python(command, gentle):
    untuned, tuned = command(*UPSHIFT), command(*UPSHIFT, "--timing", gentle)
    assert tuned["ramp_s"] > untuned["ramp_s"]
    assert tuned == command(*UPSHIFT, "--timing", gentle, "--target", "python")
    assert tuned == slipwork.run_scenario(TRACTOR, "F3:F4", load=0.5, timing=gentle)
    for other in (["--load", "0.2"], ["--shift", "F4:F3"]):
        assert command(*UPSHIFT, *other, "--timing", gentle) == command(*UPSHIFT, *other)


def test_a_campaign_records_its_timing_and_dcm_and_replays_without_the_files(command, gentle, tmp_path):
    plan = {"format": 1, "scenario": [{"name": "up", "shift": "F3:F4", "start": {"load": 0.5}}]}
    out, dcm = tmp_path / "out", tmp_path / "soft.dcm"
    dcm.write_text("FESTWERT cal.machine.tick_ms\nWERT 5\nEND\nFESTWERT cal.machine.jerk_limit\nWERT 13.37\nEND\n")
    soft = [*UPSHIFT, "--calibration", dcm]
    untuned, tuned = (command(*soft, *words)["output_digest"] for words in ([], ["--timing", gentle]))
    assert tuned != command(*UPSHIFT, "--timing", gentle)["output_digest"]
    made = slipwork.run_campaign(TRACTOR, plan, out=out, timing=gentle, calibration=dcm)
    assert made["made_by"]["timing_digest"] != "untuned"
    dcm.unlink()
    gentle.write_text(HEAD + 'shifts = "F3:F4"\n')
    command("init", "--controller", tmp_path / "law")
    assert command("replay", out, 0)["output_digest"] == tuned
    assert command("replay", out, 0, "--controller", tmp_path / "law", "--target", "python")["output_digest"] == tuned
    assert command("replay", out, 0, "--timing", gentle)["output_digest"] == untuned


def test_generate_changes_the_calibration_and_not_the_code(command, gentle, tmp_path):
    command("generate", TRACTOR, "--out", tmp_path / "a")
    command("generate", TRACTOR, "--out", tmp_path / "b", "--timing", gentle)
    sources = {path.name: path.read_text("utf-8") for path in (tmp_path / "b").glob("*.[ch]")}
    changed = [name for name, text in sources.items() if text != (tmp_path / "a" / name).read_text("utf-8")]
    assert changed == ["tcu_calibration.c"]
    assert ".ramp_rate = 70," in sources["tcu_calibration.c"]


@pytest.mark.slow
def test_build_puts_the_timing_into_the_image(command, gentle, tmp_path):
    image = command("build", TRACTOR, "--mcu", "cortex-m4", "--out", tmp_path / "image", "--timing", gentle)
    with open(image["elf"], "rb") as elf:
        assert struct.pack("<8i", *Pace(ramp_rate=70)) in elf.read()


def test_a_whole_dcm_does_not_undo_the_timing(command, gentle, tmp_path):
    command("dcm", "export", TRACTOR, "--out", tmp_path / "all.dcm")
    both = command(*UPSHIFT, "--timing", gentle, "--calibration", tmp_path / "all.dcm")
    assert both == command(*UPSHIFT, "--timing", gentle)


@pytest.mark.parametrize(
    "words",
    [
        ["generate", "--out", "x"],
        ["build", "--mcu", "cortex-m4", "--out", "x"],
        ["run", "--shift", "F3:F4"],
        ["campaign", "--out", "x"],
        ["tune", "--out", "x"],
        ["verify"],
    ],
    ids=lambda words: words[0],
)
def test_every_command_refuses_the_timing_of_another_vehicle(command, gentle, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    (error,) = command(words[0], "compact-40kw", *words[1:], "--timing", gentle, exits=(2,))["errors"]
    assert error.startswith(f"{gentle}: was made for")
    assert list(tmp_path.iterdir()) == [gentle]


def test_no_timing_takes_a_pack_or_the_engine_past_its_limit(command, tmp_path):
    random, hard = Random(0), ("clutch temperature", "clutch energy", "clutch power", "stalled", "overspeed")
    for shift, load in [("F4:F5", 0.8), ("F5:F4", 0.8), ("N:F4", 0.8), ("F6:R6", 0.3)] * 5:
        lines = [f"{key}_percent = {random.choice([10, 400])}" for key in ("overlap", "plateau", "landing")]
        lines += random.choice(
            [["ramp_rate_percent = 10"], ["ramp_rate_percent = 400"], ["ramp_ms = 1", "overlap_ms = 0"]]
        )
        (tmp_path / "wild.toml").write_text(HEAD + "\n".join([f'shifts = "{shift}"', *lines]))
        run = slipwork.run_scenario(TRACTOR, shift, load=load, timing=tmp_path / "wild.toml")
        assert not [failure for failure in run["failures"] if any(word in failure for word in hard)], lines


def test_a_file_written_by_hand_needs_no_fingerprint_and_check_prints_the_one_to_add(command, gentle, tmp_path, capfd):
    by_hand = tmp_path / "hand.toml"
    by_hand.write_text("".join(line for line in gentle.read_text().splitlines(True) if "fingerprint" not in line))
    assert command(*UPSHIFT, "--timing", by_hand) == command(*UPSHIFT, "--timing", gentle)
    checked = command("check", TRACTOR, "--timing", by_hand)
    assert checked["timing"] == {"file": str(by_hand), "fingerprint": None, "shifts": ["F3:F4"]}
    assert main(["check", TRACTOR, "--timing", str(by_hand)]) == 0
    assert HEAD.splitlines()[1] in capfd.readouterr().out.splitlines()
    assert "was made for" in command("check", "compact-40kw", "--timing", gentle, exits=(2,))["errors"][0]


@pytest.mark.parametrize(("load", "ramp_ms", "overlap_ms"), [(0.4, 400, 380), (0.8, 400, 250), (0.6, 700, 650)])
def test_fixed_times_are_those_of_the_clutches_true_torques(command, tmp_path, load, ramp_ms, overlap_ms):
    words = ["--load", load, "--ramp-ms", ramp_ms, "--overlap-ms", overlap_ms, "--trace", tmp_path / "t.csv"]
    run = command(*UPSHIFT, *words, "--ideal", exits=(0, 1))
    trace = np.genfromtxt(tmp_path / "t.csv", delimiter=",", names=True)
    slipping = (trace["d_torque_nm"] > 0) & (trace["d_slip_rad_s"] > 1)
    plateau_nm = np.median(trace["d_torque_nm"][slipping][-300:-100])
    rising = slipping & (abs(trace["d_torque_nm"] / plateau_nm - 0.45) < 0.3)
    slope, at_zero = np.polyfit(trace["time_s"][rising], trace["d_torque_nm"][rising], 1)
    let_go_s = trace["time_s"][trace["c_capacity_nm"] > 5][-1]
    assert 1000 * plateau_nm / slope == pytest.approx(ramp_ms, rel=0.1)
    assert 1000 * (let_go_s + at_zero / slope) == pytest.approx(overlap_ms, rel=0.1)
    assert (run["ramp_s"], run["overlap_s"]) == (ramp_ms / 1000, overlap_ms / 1000)
    assert run["fixed_times"]["made_ramp_ms"] == pytest.approx(1000 * plateau_nm / slope, rel=0.1)
    assert run["fixed_times"]["overlap_bound"] is None


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--ramp-ms", 20], "with its lag of 25 ms"),
        (["--ramp-ms", 400, "--overlap-ms", 800], "pull the offgoing clutch through"),
        (["--ramp-ms", 400, "--shift", "N:F3"], "does not show its load"),
        (["--ramp-ms", 400, "--shift", "F7:F8", "--load", 1.3], "refused"),
    ],
)
def test_a_ramp_that_cannot_be_made_says_what_bound_it(command, words, cause):
    assert cause in command(*UPSHIFT, *words, exits=(0, 1))["fixed_times"]["ramp_bound"]


def test_the_flags_are_a_timing_file_of_one_shift_and_keep_the_files_other_values(command, tmp_path):
    soft, fixed = tmp_path / "soft.toml", tmp_path / "fixed.toml"
    soft.write_text(HEAD + 'shifts = "F3:F4"\nlanding_percent = 50\nramp_rate_percent = 50\n')
    fixed.write_text(HEAD + 'shifts = "F3:F4"\nlanding_percent = 50\nramp_ms = 400\noverlap_ms = 400\n')
    assert command(*UPSHIFT, "--timing", soft, "--ramp-ms", 400) == command(*UPSHIFT, "--timing", fixed)
    assert "fixed_times" not in command(*UPSHIFT, "--timing", soft, exits=(0, 1))


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (["--overlap-ms", 300], "give --ramp-ms too"),
        (["--ramp-ms", 0], "--ramp-ms"),
        (["--ramp-ms", 400, "--shift", "F3:F5"], "only shifts between adjacent gears"),
    ],
)
def test_times_that_cannot_be_fixed_are_bad_input(command, words, error):
    assert error in command(*UPSHIFT, *words, exits=(2,))["errors"][0]


def test_the_plot_of_fixed_times_lies_over_the_untouched_run(command, tmp_path):
    fixed, untouched = command(*UPSHIFT, "--ramp-ms", 500, "--plot", tmp_path / "p.html"), command(*UPSHIFT)
    (plot,) = data_of(tmp_path / "p.html")["plots"][0]
    (jerk,) = next(panel["lines"] for panel in plot["panels"] if panel["label"].startswith("jerk"))
    for curve, run in (("curve", fixed), ("baseline", untouched)):
        assert abs(values_of(jerk[curve])).max() == pytest.approx(run["peak_jerk_m_s3"], rel=0.01)
    assert f"500 ms asked, {fixed['fixed_times']['made_ramp_ms']} ms made" in (tmp_path / "p.html").read_text("utf-8")
