"""Made-up drives whose shifts are known by construction, and the files that loggers would make of them."""

import struct
from dataclasses import dataclass
from pathlib import Path

import can
import numpy as np

from hil.recordings.recording import Channel, Recording


@dataclass(frozen=True)
class Drive:
    time_s: np.ndarray
    engine_rpm: np.ndarray
    output_rpm: np.ndarray
    starts_s: np.ndarray


def drive(ratios, lock_s=3.0, shift_s=0.5, noise_rpm=0.0, swing=0.15, rate_hz=100):
    """The ratio goes in a straight line from each gear to the next, while the road speed swings slowly."""
    lasts_s = np.broadcast_to(shift_s, len(ratios) - 1)
    corners_s = np.cumsum([0, *(time_s for each in lasts_s for time_s in (lock_s, each)), lock_s])
    time_s = np.arange(0, corners_s[-1], 1 / rate_hz)
    output_rpm = 700 * (1 + swing * np.sin(0.9 * time_s))
    engine_rpm = output_rpm * np.interp(time_s, corners_s, np.repeat(ratios, 2))
    noise = np.random.default_rng(1).normal(0, noise_rpm, (2, len(time_s)))
    return Drive(time_s, engine_rpm + noise[0], output_rpm + noise[1], corners_s[1:-1:2])


def recording_of(made, **others):
    """`others` are further roles, or take a speed's place: each its values, or its times and values."""
    roles = {"engine_rpm": made.engine_rpm, "output_rpm": made.output_rpm} | others
    samples = {role: given if isinstance(given, tuple) else (made.time_s, given) for role, given in roles.items()}
    return Recording(Path("drive"), {role: Channel.of(role, "", *each) for role, each in samples.items()}, None)


def write_csv(path, made):
    table = np.column_stack([made.time_s, made.engine_rpm, made.output_rpm])
    np.savetxt(path, table, "%.3f", ",", header="time_s,engine_rpm,output_rpm", comments="")
    return path


def write_mdf(path, made):
    """The output has its own rate, and is in rad/s."""
    from asammdf import MDF, Signal

    with MDF(version="4.10" if path.suffix == ".mf4" else "3.30") as mdf:
        mdf.append([Signal(made.engine_rpm, made.time_s, "1/min", "EngSpeed")])
        mdf.append([Signal(made.output_rpm[::2] * np.pi / 30, made.time_s[::2], "rad/s", "TransOutputShaftSpeed")])
        mdf.save(path)
    return path


def write_j1939(path, made):
    """EEC1 and ETC1, in the format that the suffix names. The input's speed is "not available"."""
    with can.Logger(path) as log:
        for time_s, engine_rpm, output_rpm in zip(made.time_s, made.engine_rpm, made.output_rpm, strict=True):
            eec1 = struct.pack("<3sH3s", b"\xff" * 3, round(engine_rpm * 8), b"\xff" * 3)
            etc1 = struct.pack("<BH5s", 0xFF, round(output_rpm * 8), b"\xff" * 5)
            for identifier, data in ((0x0CF00400, eec1), (0x0CF00203, etc1)):
                log(can.Message(timestamp=1.7e9 + time_s, arbitration_id=identifier, data=data, channel=0))
    return path


WRITERS = {"csv": write_csv, "mf4": write_mdf, "mdf": write_mdf} | dict.fromkeys(
    ("log", "asc", "blf", "trc"), write_j1939
)
