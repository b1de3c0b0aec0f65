"""How well `analyse` finds and measures the shifts of simulated drives, whose truth is the plant's own."""

import tempfile
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

import slipwork
from controller.vehicle import load_vehicle, shipped_vehicles
from hil.recordings.analysis import analyse
from hil.recordings.read import read_recording
from hil.recordings.recording import Channel, Recording
from hil.recordings.shifts import find_shifts
from hil.recordings.speeds import runs, speed_channels

DRIVES = [(0.3, 1, 1.5), (0.55, 0.8, 0), (-0.1, 0.6, 0.7)]  # load, throttle, and the pause between shifts
LOGGERS = [(100, 0, 0), (100, 5, 0), (100, 10, 0), (50, 2, 0.1), (10, 2, 0)]  # Hz, noise in rpm, the output's lag in s


def simulated(name, load, throttle, pause_s, trace):
    gears = [gear.name for gear in load_vehicle(name).gears if gear.number > 0][:6]
    order = [*gears[1:], *gears[-2::-1], *(["R1", "F1"] if throttle == 1 else [])]
    start = {"gear": "F1", "load": load, "load_gear": gears[-1], "throttle": throttle}
    events = [{"gear": gear, "after_s": pause_s} for gear in order]
    return slipwork.run_scenario(name, {"start": start, "events": events}, trace=trace, force=True)["shifts"]


def true_shifts(recording, vehicle):
    """Start, end and both ratios, from the plant's own speeds."""
    layout = vehicle.layout
    driving = recording.channel("shaft_turbine_rpm" if layout.converter else "engine_rpm")
    ratio = driving.values / (recording.channel(f"shaft_{layout.shafts[layout.output].name}_rpm").values + 1e-9)
    locks = [
        (*driving.time_s[[r.start, r.stop - 1]], g.ratio)
        for g in vehicle.gears
        for r in runs(abs(ratio / g.ratio - 1) < 1e-3)
    ]
    locks = sorted(lock for lock in locks if lock[1] - lock[0] > 0.2)
    return [(old[1], new[0], old[2], new[2]) for old, new in pairwise(locks) if old[2] != new[2]]


def logged(recording, rate_hz, noise_rpm, lag_s):
    random, rows, roles = np.random.default_rng(1), slice(None, None, 1000 // rate_hz), {}
    for role, channel, late_s in zip(("engine_rpm", "output_rpm"), speed_channels(recording), (0, lag_s), strict=True):
        roles[role] = Channel.of(
            role, "rpm", channel.time_s[rows] + late_s, random.normal(channel.values[rows], noise_rpm)
        )
    return Recording(recording.path, roles, recording.source)


if __name__ == "__main__":
    counts, errors_s, shares = defaultdict(Counter), defaultdict(list), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for name, how in ((name, how) for name in shipped_vehicles() for how in DRIVES):
            judged, vehicle = simulated(name, *how, trace := Path(folder, "drive.mf4")), load_vehicle(name)
            truth = true_shifts(recording := read_recording(trace, vehicle=vehicle), vehicle)
            for logger in LOGGERS:
                found, right = find_shifts(logged(recording, *logger)), 0
                for start_s, end_s, *ratios in truth:
                    for x in found:
                        if (
                            x.start_s < end_s
                            and x.end_s > start_s
                            and np.allclose([x.from_ratio, x.to_ratio], ratios, 0.03)
                        ):
                            right += 1
                            errors_s[logger].append(abs(x.end_s - x.start_s - (end_s - start_s)))
                counts[logger].update(shifts=len(truth), found=right, wrong=len(found) - right)
            for shift in analyse(recording, vehicle).document["shifts"]:
                for true in judged:
                    if true["name"] == shift["name"] and true["requested_s"] < shift["start_s"] < true["ended_s"]:
                        for key in ("slip_work_j", "peak_jerk_m_s3"):
                            if shift[key] is not None and true[key]:
                                shares[key, shift["kind"]].append(shift[key] / true[key])
    for logger in LOGGERS:
        print(
            logger,
            dict(counts[logger]),
            "slip time's error, p50 and p90:",
            np.percentile(errors_s[logger], (50, 90)).round(2),
        )
    for what, each in sorted(shares.items()):
        print(*what, len(each), "over the judge's, p10, p50 and p90:", np.percentile(each, (10, 50, 90)).round(2))
