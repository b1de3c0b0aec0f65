"""Shifts are found by what they are, on drives that were made up so that the truth is known."""

import numpy as np
import pytest

from controller.errors import InputError
from hil.recordings.analysis import analyse
from hil.recordings.shifts import find_drive, find_shifts
from tests.hil.recordings.drives import Drive, drive, recording_of

CAR = [3.6, 2.1, 1.4, 1.0, 0.8, 1.4, 3.6]


def assert_found(shifts, made, ratios, within_s=0.05, shift_s=0.5):
    assert [shift.from_ratio for shift in shifts] == pytest.approx(ratios[:-1], rel=0.01)
    assert [shift.to_ratio for shift in shifts] == pytest.approx(ratios[1:], rel=0.01)
    assert [shift.start_s for shift in shifts] == pytest.approx(made.starts_s, abs=within_s)
    assert [shift.inertia_phase_s for shift in shifts] == pytest.approx([shift_s] * len(shifts), abs=1.5 * within_s)


def shaped(times_s, ratios, output_rpm=(700, 700), noise_rpm=1.0):
    """The ratio goes straight from corner to corner, and the output from its first speed to its last."""
    time_s = np.arange(0, times_s[-1], 0.01)
    output = np.linspace(*output_rpm, len(time_s))
    noise = np.random.default_rng(2).normal(0, noise_rpm, (2, len(time_s)))
    return Drive(time_s, output * np.interp(time_s, times_s, ratios) + noise[0], output + noise[1], None)


@pytest.mark.parametrize(
    ("ratios", "how", "within_s"),
    [
        (CAR, {}, 0.02),
        (CAR, {"noise_rpm": 7}, 0.1),
        (CAR, {"shift_s": 0.1}, 0.03),
        (CAR, {"shift_s": 2.0, "noise_rpm": 1}, 0.1),
        (CAR, {"lock_s": 0.6}, 0.03),
        (CAR, {"swing": 0, "noise_rpm": 1}, 0.05),
        (CAR, {"rate_hz": 10, "noise_rpm": 1}, 0.1),
        (CAR, {"rate_hz": 1000, "noise_rpm": 15}, 0.08),
        ([1.331, 1.21, 1.1, 1.0, 1.1], {"noise_rpm": 1}, 0.06),
        ([48.0, 37.0, 29.0, 37.0], {"noise_rpm": 1}, 0.05),
    ],
)
def test_each_shift_is_found_with_its_ratios_and_its_time(ratios, how, within_s):
    made = drive(ratios, **how)
    assert_found(find_shifts(recording_of(made)), made, ratios, within_s, how.get("shift_s", 0.5))


@pytest.mark.parametrize("lag_s", [0.05, 0.15, -0.08])
def test_an_output_that_is_logged_late_is_moved_into_place(lag_s):
    made = drive(CAR, swing=0.3, noise_rpm=1)
    found = find_drive(recording_of(made, output_rpm=(made.time_s + lag_s, made.output_rpm)))
    assert found.output_lag_s == pytest.approx(lag_s, abs=0.01)
    assert_found(found.shifts, made, CAR)


def test_a_slow_signal_that_is_repeated_in_every_row_is_no_staircase():
    made = drive(CAR)
    held = np.repeat(made.output_rpm[::20], 20)[: len(made.time_s)]
    assert_found(find_shifts(recording_of(made, output_rpm=held)), made, CAR, 0.03)


def test_dropouts_to_zero_and_a_ringing_driveline_are_no_shifts():
    made = drive(CAR)
    since_s = (made.time_s - made.starts_s[0] - 0.5) % 3.5
    output = made.output_rpm * (1 + 0.06 * np.exp(-2 * since_s) * np.sin(25 * since_s))
    output[::170] = 0
    assert_found(find_shifts(recording_of(made, output_rpm=output)), made, CAR, 0.1)


@pytest.mark.parametrize(
    "made",
    [
        pytest.param(shaped([0, 30], [2, 2], (300, 900)), id="one gear"),
        pytest.param(shaped([0, 30], [4, 0.8]), id="a variator"),
        pytest.param(shaped([0, 3, 3.6, 4.4, 8], [2, 2, 2.6, 2, 2]), id="a dab on the clutch pedal"),
        pytest.param(shaped([0, 1, 1.5, 2.5, 8], [12, 5.2, 5.2, 3.6, 3.6], (100, 700)), id="a launch that hesitates"),
        pytest.param(shaped([0, 3, 3.5, 12], [2, 2, 1.1, 3], (700, 260)), id="a coast in neutral"),
        pytest.param(shaped([0, 5], [2, 2], (0, 0), 0), id="a standstill"),
        pytest.param(shaped([0, 60], [2, 2], (0, 0), 5), id="noise alone"),
    ],
)
def test_no_shift_is_invented(made):
    assert analyse(recording_of(made)).document["shifts"] == []


def test_a_ratio_that_wanders_smoothly_for_ten_minutes_has_no_shift():
    time_s = np.arange(0, 600, 0.01)
    waves = np.random.default_rng(3).uniform((0.2, 0), (2.5, 7), (12, 2))
    ratio = 2 * np.exp(0.08 * sum(np.sin(rate * time_s + phase) for rate, phase in waves))
    assert find_shifts(recording_of(shaped(time_s, ratio))) == []


def test_a_shift_that_passes_another_gear_is_one_shift():
    made = shaped([0, 3, 3.5, 6, 6.5, 9, 10.5, 13], [1, 1, 1.3, 1.3, 1.69, 1.69, 1, 1])
    assert [round(shift.to_ratio, 2) for shift in find_shifts(recording_of(made))] == [1.3, 1.69, 1]


def test_a_flare_is_measured_and_is_no_part_of_the_inertia_phase():
    made = shaped([0, 3, 3.15, 3.25, 3.4, 3.9, 7], [2, 2, 2.2, 2.2, 2, 1.5, 1.5])
    (shift,) = analyse(recording_of(made)).document["shifts"]
    assert shift["flare_rpm"] == pytest.approx(0.2 * 700, rel=0.05)
    assert [phase["name"] for phase in shift["phases"]] == ["flare", "inertia phase"]
    assert [shift[key] for key in ("start_s", "inertia_phase_s", "duration_s")] == pytest.approx(
        [3, 0.5, 0.9], abs=0.05
    )


def test_a_reversal_has_a_negative_ratio():
    time_s = np.arange(0, 8, 0.01)
    made = Drive(time_s, np.full(800, 1500.0), np.interp(time_s, [3, 5], [600, -500]), None)
    (shift,) = analyse(recording_of(made)).document["shifts"]
    assert shift["kind"] == "reversal"
    assert [shift[key] for key in ("from_ratio", "to_ratio", "start_s", "end_s")] == pytest.approx(
        [2.5, -3, 3, 5], abs=0.03
    )


def test_a_shift_inside_a_gap_is_listed_and_not_measured():
    made = drive([3, 2, 1.4])
    kept = (made.time_s < 2.6) | (made.time_s > 3.9)
    late = kept & (made.time_s > 1)
    speeds = {
        "engine_rpm": (made.time_s[kept], made.engine_rpm[kept]),
        "output_rpm": (made.time_s[late], made.output_rpm[late]),
    }
    found = analyse(recording_of(made, **speeds)).document
    assert [shift["name"] for shift in found["shifts"]] == ["2:1.4"]
    assert [(each["name"], each["reason"]) for each in found["unmeasured"]] == [("3:2", "a gap in the recording")]


def test_a_gear_channel_names_the_shifts_and_marks_one_that_never_locks():
    made = shaped([0, 3, 3.5, 7, 12], [3, 3, 2, 2, 5])
    gears = {
        "gear": np.select([made.time_s < 3.5, made.time_s < 9], [1, 2], 1),
        "target_gear": 1 + (made.time_s >= 2.6),
    }
    found = analyse(recording_of(made, **gears)).document
    (shift,) = found["shifts"]
    assert (shift["name"], shift["request_s"], shift["duration_s"]) == ("1:2", 2.6, pytest.approx(0.9, abs=0.03))
    assert found["unmeasured"] == [{"time_s": 9.0, "name": "2:1", "reason": "not locked at both ends"}]


def test_a_week_between_two_drives_costs_nothing_and_joins_nothing():
    made = drive([3, 2])
    twice = Drive(np.r_[made.time_s, made.time_s + 6e5], np.tile(made.engine_rpm, 2), np.tile(made.output_rpm, 2), None)
    assert [shift.start_s for shift in find_shifts(recording_of(twice))] == pytest.approx([3, 600003], abs=0.02)


def test_jerk_is_the_second_derivative_of_the_road_speed():
    made = drive([3, 2], swing=0)
    road_kmh = 10 + 3.6 * 5 / 6**2 * np.sin(6 * made.time_s) * np.interp(made.time_s, [2, 2.6], [0, 1])
    (shift,) = analyse(recording_of(made, vehicle_speed_kmh=road_kmh)).document["shifts"]
    assert shift["peak_jerk_m_s3"] == pytest.approx(5, rel=0.1)


def test_only_the_planted_outlier_stands_out():
    lasts_s = np.random.default_rng(4).normal(0.5, 0.02, 16)
    lasts_s[9] = 1.0
    found = analyse(recording_of(drive([3, 2] * 8 + [3], shift_s=lasts_s, noise_rpm=2))).document
    assert [(each["shift"], each["measure"]) for each in found["outliers"]] == [(9, "inertia_phase_s")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda made: {"output_rpm": (made.time_s + 100, made.output_rpm)}, "no time in common"),
        (lambda made: {"engine_rpm": (made.time_s * 1000, made.engine_rpm)}, "time_s=NAME:ms"),
        (lambda made: {"engine_rpm": (made.time_s[:2], made.engine_rpm[:2])}, "too few samples"),
        (lambda made: {"engine_rpm": (np.arange(0, 5e4, 0.4), np.ones(125000))}, "limit of 12 hours"),
    ],
)
def test_speeds_that_cannot_show_a_shift_are_refused(change, message):
    made = drive([3, 2])
    with pytest.raises(InputError, match=message):
        find_shifts(recording_of(made, **change(made)))
