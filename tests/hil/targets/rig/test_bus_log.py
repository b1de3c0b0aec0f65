"""`--bus-log`, read back by python-can."""

import csv
import shutil

import can
import pytest

from codegen.law import SHIPPED

RUN = "run", "row-crop-150kw", "--shift", "F3:F4", "--load", "0.6"
ETC2, TC1 = 0x18F00503, 0x0C010305


def frames(path):
    with can.LogReader(path) as reader:
        return [(round(m.timestamp, 6), m.arbitration_id, bytes(m.data), m.is_rx) for m in reader]


def test_a_runs_log_has_the_whole_shift_in_the_time_of_its_trace(command, tmp_path):
    log, trace = tmp_path / "bus.asc", tmp_path / "trace.csv"
    run = command(*RUN, "--target", "host,j1939", "--bus-log", log, "--trace", trace)
    gears = [(time_s, data[3] - 125) for time_s, identifier, data, is_rx in frames(log) if identifier == ETC2 and is_rx]
    assert (gears[0][1], gears[-1][1]) == (3, 4)
    assert run["simulated_s"] - gears[-1][0] <= 0.101
    asked_s = next(time_s for time_s, identifier, data, _ in frames(log) if (identifier, data[2]) == (TC1, 129))
    assert asked_s == pytest.approx(run["shifts"][0]["requested_s"])
    rows = csv.DictReader(trace.read_text("utf-8").splitlines())
    shown_s = next(float(row["time_s"]) for row in rows if row["bus.ETC2.current_gear"] == "4")
    assert shown_s == pytest.approx(next(time_s for time_s, gear in gears if gear == 4) + 0.001)


def test_a_target_with_no_bus_is_refused_and_nothing_is_written(command, tmp_path):
    refusal = command(*RUN, "--bus-log", tmp_path / "bus.log", "--trace", tmp_path / "trace.csv", exits=(2,))
    assert "host,j1939" in str(refusal)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_replay_logs_the_same_frames_from_a_worker_as_from_this_process(command, tmp_path):
    command("campaign", "row-crop-150kw", "--runs", 2, "--target", "host,j1939", "--out", tmp_path / "c", exits=(0, 1))
    edited = shutil.copytree(SHIPPED, tmp_path / "law")
    with (edited / "cycle.py").open("a") as file:
        file.write("\n\nUNUSED = 1\n")
    for name, more in ("here.log", ()), ("there.blf", ("--controller", edited)):
        command("replay", tmp_path / "c", 1, "--bus-log", tmp_path / name, *more, exits=(0, 1))
    assert len(frames(tmp_path / "here.log")) > 500
    assert frames(tmp_path / "here.log") == frames(tmp_path / "there.blf")
