"""All that `analyse` says of a recording."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from controller.errors import note
from controller.vehicle.layout import Gear
from controller.vehicle.model import Vehicle
from hil.recordings.locks import TOLERANCE, Lock
from hil.recordings.measures import CLEAR_OF_NOISE, Jerk, Work, jerk_of, peak_jerk, work_of
from hil.recordings.recording import Channel, Recording
from hil.recordings.shifts import Drive, Shift, find_drive
from hil.recordings.speeds import STEP_S, speed_channels

FEWEST_TO_COMPARE = 5
# Each measure in which a shift may stand out: its label and unit, and a spread that is too small to matter.
COMPARED = {
    "inertia_phase_s": ("inertia phase", "s", 0.02),
    "flare_rpm": ("flare", "rpm", 10.0),
    "peak_jerk_m_s3": ("jerk", "m/s³", 0.3),
    "peak_jerk_rpm_s2": ("jerk", "rpm/s²", 0.0),
    "slip_work_j": ("slip work", "J", 100.0),
}
_OUTLIER_SIGMAS = 3.5
_LEAST_SPREAD = 0.1  # of the median
_ANNOUNCED_S = 3.0  # a gear channel changes so near to its shift

Document = dict[str, Any]


@dataclass(frozen=True)
class Analysis:
    recording: Recording
    drive: Drive
    jerk: Jerk
    document: Document


@dataclass(frozen=True)
class _Named:
    """A lock's gear, as far as it is known."""

    name: str
    ratio: float  # negative in reverse, also where the output's sensor tells no direction
    gear: Gear | None


def analyse(recording: Recording, vehicle: Vehicle | None = None) -> Analysis:
    drive = find_drive(recording, vehicle)
    names = [_named(recording, drive, lock, vehicle) for lock in drive.locks]
    if vehicle and names and not any(each.gear for each in names):
        ratios = ", ".join(sorted({f"{each.ratio:.3g}" for each in names}))
        cause = "; behind a converter, give the turbine's speed as input_rpm" if vehicle.converter else ""
        note(f"{recording.path}: none of its ratios ({ratios}) is a gear of the vehicle, which was not used{cause}")
        vehicle = None
    jerk, shifts, free_s = jerk_of(recording, drive, vehicle), [], -np.inf
    for shift in drive.shifts:
        ends = names[shift.from_lock], names[shift.from_lock + 1]
        shifts.append(_measured(recording, drive, shift, ends, vehicle, free_s))
        shifts[-1]["peak_jerk_m_s3" if jerk.unit == "m/s³" else "peak_jerk_rpm_s2"] = peak_jerk(
            jerk, drive.speeds, shift
        )
        free_s = shift.end_s
    locked_s = defaultdict[_Named, float](float)
    for lock, name in zip(drive.locks, names, strict=True):
        locked_s[name] += lock.lasts_s
    document = {
        "recording": recording.path,
        "vehicle": vehicle.name if vehicle else None,
        "logged_s": STEP_S * int(drive.speeds.logged.sum()),
        "signals": {role: channel.name for role, channel in recording.roles.items()},
        "driving": "input_rpm" if "input_rpm" in recording else "engine_rpm",
        "period_s": max(channel.period_s for channel in speed_channels(recording)),
        "output_lag_s": drive.output_lag_s,
        "jerk": {"of": jerk.of, "unit": jerk.unit, "cutoff_hz": jerk.cutoff_hz, "noise": jerk.noise},
        "gears": [
            {"name": each.name, "ratio": each.ratio, "locked_s": locked_s[each]}
            for each in sorted(locked_s, key=lambda each: (each.ratio < 0, -abs(each.ratio)))
        ],
        "shifts": shifts,
        "outliers": sorted(_outliers(shifts, jerk), key=lambda outlier: -abs(outlier["sigmas"])),
        "unmeasured": sorted(_unmeasured(recording, drive), key=lambda each: each["time_s"]),
    }
    return Analysis(recording, drive, jerk, document)


def _named(recording: Recording, drive: Drive, lock: Lock, vehicle: Vehicle | None) -> _Named:
    """By the vehicle file, or else by the gear channel, or else by the ratio."""
    time_s, number = drive.speeds.time_s[lock.during], None
    if "gear" in recording and recording["gear"].time_s[0] <= time_s[len(time_s) // 2]:
        number = float(np.quantile(recording["gear"].held_at(time_s), 0.5, method="nearest"))
    ratio = -abs(lock.ratio) if number and number < 0 else lock.ratio
    if vehicle:
        gear = min(vehicle.gears, key=lambda gear: abs(ratio / gear.ratio - 1))
        if abs(ratio / gear.ratio - 1) <= TOLERANCE:
            return _Named(gear.name, ratio, gear)
    return _Named(f"{ratio:.3g}" if not number else f"R{-number:g}" if number < 0 else f"{number:g}", ratio, None)


def _measured(
    recording: Recording, drive: Drive, shift: Shift, ends: Sequence[_Named], vehicle: Vehicle | None, free_s: float
) -> Document:
    """`free_s` is the end of the shift before."""
    old, new = ends
    target = recording.roles.get("target_gear")
    asked_s = _changes_s(target, max(free_s, shift.start_s - _ANNOUNCED_S), shift.start_s + 0.1) if target else []
    request_s = min(asked_s[-1], shift.start_s) if asked_s else None
    work = Work()
    if vehicle and old.gear and new.gear and old.ratio * new.ratio * shift.from_ratio * shift.to_ratio > 0:
        work = work_of(recording, drive.speeds, shift, vehicle, old.gear, new.gear, request_s)
    torque_s = max(shift.start_s - work.torque_phase_s, request_s or free_s) if work.torque_phase_s else None
    marks = [
        ("fill" if torque_s is not None else "fill and torque phase", request_s),
        ("torque phase", torque_s),
        ("flare", shift.start_s),
        ("inertia phase", shift.inertia_from_s),
        ("", shift.end_s),
    ]
    known = [(name, time_s) for name, time_s in marks if time_s is not None]
    phases = [{"name": name, "from_s": a, "to_s": b} for (name, a), (_, b) in pairwise(known) if b > a]
    kind = "reversal" if old.ratio * new.ratio < 0 else "upshift" if abs(new.ratio) < abs(old.ratio) else "downshift"
    return {
        "name": f"{old.name}:{new.name}",
        "kind": kind,
        "start_s": shift.start_s,
        "end_s": shift.end_s,
        "from_ratio": old.ratio,
        "to_ratio": new.ratio,
        "request_s": request_s,
        "phases": phases,
        "torque_phase_s": None if torque_s is None else shift.start_s - torque_s,
        "inertia_phase_s": shift.inertia_phase_s,
        "duration_s": shift.end_s - known[0][1],
        "flare_rpm": None if kind == "reversal" else shift.flare_rpm,
        "peak_jerk_m_s3": None,
        "peak_jerk_rpm_s2": None,
        "slip_work_j": work.slip_work_j,
        "inertia_work_j": work.inertia_work_j,
        "gap_s": shift.gap_s,
    } | {
        role: _before(recording, role, known[0][1]) for role in ("engine_rpm", "engine_torque_nm", "throttle", "oil_c")
    }


def _before(recording: Recording, role: str, time_s: float) -> float | None:
    channel, moment = recording.roles.get(role), np.array([time_s])
    return float(channel.at(moment)[0]) if channel and channel.covers(moment)[0] else None


def _changes_s(channel: Channel, from_s: float = -np.inf, to_s: float = np.inf) -> list[float]:
    first, last = np.searchsorted(channel.time_s, (from_s, to_s))
    during = slice(max(first - 1, 0), last)
    return [float(time_s) for time_s in channel.time_s[during][1:][np.diff(channel.values[during]) != 0]]


def _outliers(shifts: Sequence[Document], jerk: Jerk) -> Iterator[Document]:
    """Each shift against the others between the same gears, by the median and its absolute deviation."""
    alike = defaultdict[str, list[int]](list)
    for place, shift in enumerate(shifts):
        alike[shift["name"]].append(place)
    for places in alike.values():
        for key, (_, _, least) in COMPARED.items():
            values = {place: shifts[place][key] for place in places if shifts[place][key] is not None}
            if len(values) < FEWEST_TO_COMPARE:
                continue
            usual = float(np.median(list(values.values())))
            spread = 1.48 * float(np.median([abs(value - usual) for value in values.values()]))
            for place, value in values.items():
                sigmas = (value - usual) / (max(spread, _LEAST_SPREAD * usual, least) or np.inf)
                if key.startswith("peak_jerk") and value < CLEAR_OF_NOISE * jerk.noise:
                    continue
                if (abs(sigmas) if key == "inertia_phase_s" else sigmas) > _OUTLIER_SIGMAS:
                    yield {"shift": place, "measure": key, "value": value, "usual": usual, "sigmas": sigmas}


def _unmeasured(recording: Recording, drive: Drive) -> Iterator[Document]:
    """Changes of gear that are no shifts from lock to lock: those that the gear channel tells of, or else the ratio."""
    speeds, measured = drive.speeds, {shift.from_lock for shift in drive.shifts}

    def entry(time_s: float, name: str, to_s: float) -> Document:
        whole = speeds.logged[speeds.between(time_s - 1, to_s)].all()
        return {
            "time_s": time_s,
            "name": name,
            "reason": "not locked at both ends" if whole else "a gap in the recording",
        }

    if channel := recording.roles.get("gear") or recording.roles.get("target_gear"):
        spans = np.array([(shift.start_s, shift.end_s) for shift in drive.shifts]).reshape(-1, 2)
        for time_s in _changes_s(channel):
            if not ((spans[:, 0] - _ANNOUNCED_S / 2 <= time_s) & (time_s <= spans[:, 1] + _ANNOUNCED_S / 2)).any():
                old, new = channel.held_at(np.array([time_s - 1e-6, time_s]))
                yield entry(time_s, f"{old:g}:{new:g}", time_s + 1)
        return
    for place, (old_lock, new_lock) in enumerate(pairwise(drive.locks)):
        if place not in measured and old_lock.ratio != new_lock.ratio:
            from_s, to_s = speeds.time_s[[old_lock.during.stop - 1, new_lock.during.start]].tolist()
            yield entry(from_s, f"{old_lock.ratio:.3g}:{new_lock.ratio:.3g}", to_s)
