"""A recording, cut into stretches that each hold one shift and can be simulated by themselves."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from controller.errors import InputError, note
from controller.files.mistakes import listing, shown
from controller.units import RAD_S_PER_RPM
from controller.vehicle import Clutch, HydraulicPack, Vehicle
from controller.vehicle.layout import NEUTRAL
from hil.bench import playback
from hil.judge.trace import Column
from hil.plant.compiled import Table
from hil.plant.state import STEP_S, STEPS_PER_S
from hil.recordings.fit.signals import Signal, signals_of
from hil.recordings.recording import Channel, Recording

MOST_EFFORT_S = 120.0
STANDING_RPM = 20.0  # the output's mean speed, while it only winds up the driveline
SHORTEST_S, LONGEST_S = 0.6, 10.0
BEFORE_S, AFTER_S = 0.5, 0.8  # of steady driving around a shift
LEAD_S = 1.0  # for which the pistons are moved before a stretch begins
QUIET_S = 0.3  # with no clutch worked: this parts two shifts
CLOSED = 0.5  # of a clutch's full force
HELD = 0.9  # of the most that a clutch is ever asked for: below this it may still slip
STIRS = 0.5  # of the kiss pressure: below this a piston is surely at rest
SCAN_S = 0.02
SLOWEST_S = 0.125  # between two samples of a speed
LONGEST_RECORDING_S = 6 * 3600


@dataclass(frozen=True, eq=False)
class Span:
    """Where in a recording clutches are worked."""

    recording: Recording
    start_s: float
    end_s: float
    closed_before: frozenset[int]
    closed_after: frozenset[int]
    used: frozenset[int]
    worked: frozenset[int]
    slipping: frozenset[int]  # those that are worked longest
    standing: bool

    @property
    def effort_s(self) -> float:
        """A machine that moves has its draught to be found too."""
        return (self.end_s - self.start_s) * (1 if self.standing else 2) + 1


@dataclass(frozen=True, eq=False)
class Stretch:
    path: Path
    name: str
    start_s: float  # by the recording's clock
    closed: frozenset[int]  # the clutches that are, at its start
    used: frozenset[int]
    worked: frozenset[int]
    standing: bool
    commands: Table  # as `play` takes them
    closed_at_lead: frozenset[int]
    past_the_coil: frozenset[int]  # the clutches of which only the measured current is known
    brake: Column  # the pedal in each step, from 0 to 1
    signals: tuple[Signal, ...]

    @property
    def steps(self) -> int:
        return len(self.brake)


def stretches_of(vehicle: Vehicle, recordings: Sequence[Recording]) -> list[Stretch]:
    spans = [span for recording in recordings for span in _sound_spans(vehicle, recording)]
    chosen: list[Span] = []
    left, seen = list(spans), Counter[object]()
    while left and sum(span.effort_s for span in chosen) < MOST_EFFORT_S:
        # Each recording has its turn first. Then comes the span whose clutches have been seen least.
        best = max(left, key=lambda s: (not seen[s.recording.path], max(0.5 ** seen[c] for c in s.slipping)))
        left.remove(best)
        chosen.append(best)
        seen.update([best.recording.path, *best.slipping])
    if left:
        note(f"of {len(spans)} stretches with a clutch at work, {len(chosen)} are fitted, chosen to cover the clutches")
    return [_stretch(vehicle, span) for span in spans if span in chosen]


def _current(recording: Recording, clutch: Clutch) -> Channel | None:
    return recording.roles.get(f"command_ma.{clutch.name}") or recording.roles.get(f"current_ma.{clutch.name}")


def _closing_shares(vehicle: Vehicle, recording: Recording, time_s: Column) -> Table:
    """For each clutch, about the share of its full force that its current asks for; below 0 it is at rest, open."""
    shares = np.full((len(vehicle.clutches), len(time_s)), -1.0)
    for clutch in vehicle.clutches:
        if channel := _current(recording, clutch):
            pack, ma = clutch.pack, channel.held_at(time_s)
            if isinstance(pack, HydraulicPack):
                bar = np.interp(ma, *np.transpose(pack.valve_curve))
                shares[clutch.index] = (bar - STIRS * pack.kiss_pressure_bar) / pack.max_pressure_bar
            else:
                pull_n = pack.magnet_force_n - pack.coil_force_n_per_a * ma / 1000
                shares[clutch.index] = (pull_n - pack.spring_force_n) / (pack.magnet_force_n - pack.spring_force_n)
    return shares


def _above(shares: Column, level: float = CLOSED) -> frozenset[int]:
    return frozenset(np.flatnonzero(shares > level).tolist())


def _sound_spans(vehicle: Vehicle, recording: Recording) -> list[Span]:
    needed = ["engine_rpm", "output_rpm", "throttle"]
    if not any(_current(recording, clutch) for clutch in vehicle.clutches):
        needed += [f"command_ma.{clutch.name}" for clutch in vehicle.clutches if clutch.role == "gear"]
    if missing := [role for role in needed if role not in recording]:
        raise recording.lacks(*missing)
    for channel in (recording[role] for role in needed[:2]):
        if channel.period_s > SLOWEST_S:
            raise InputError(
                f"{recording.path}: channel {shown(channel.name)} has a sample each {channel.period_s:.3g} s, "
                f"which shows no shift; log it at {1 / SLOWEST_S:g} Hz or more"
            )
    if silent := [clutch.name for clutch in vehicle.clutches if not _current(recording, clutch)]:
        note(f"{recording.path}: has no current for {listing(silent)}, taken as open; see --signal command_ma.CLUTCH")
    if "oil_c" not in recording:
        note(f"{recording.path}: has no oil temperature, so the vehicle file's is taken; see --signal oil_c")
    spans, sound = list(_spans(vehicle, recording)), []
    if not spans:
        raise InputError(f"{recording.path}: no clutch's current changes in it; record a shift, with currents in mA")
    for span in spans:
        time_s = np.arange(span.start_s, span.end_s, SCAN_S)
        running = recording["engine_rpm"].at(time_s).min() > vehicle.engine.stall_rpm
        if running and all(recording[role].covers(time_s).all() for role in needed[:2]):
            sound.append(span)
    trouble = "a gap in the speeds, or an engine below its stall speed"
    if not sound:
        raise InputError(f"{recording.path}: each of its shifts has {trouble}; record another, or check the units")
    if len(sound) < len(spans):
        note(f"{recording.path}: {len(spans) - len(sound)} of its shifts are left out, for {trouble}")
    return sound


def _spans(vehicle: Vehicle, recording: Recording) -> Iterator[Span]:
    engine, output = recording["engine_rpm"].time_s, recording["output_rpm"].time_s
    start_s, end_s = max(engine[0], output[0]), min(engine[-1], output[-1])
    if end_s - start_s > LONGEST_RECORDING_S:
        raise InputError(f"{recording.path}: spans more than {LONGEST_RECORDING_S // 3600} hours; cut out the shifts")
    time_s = np.arange(start_s, end_s, SCAN_S)
    shares = _closing_shares(vehicle, recording, time_s)
    at_work = (shares > 0) & (shares < np.maximum(CLOSED, HELD * shares.max(1, keepdims=True, initial=0)))
    at_work[:, 1:] |= np.abs(np.diff(np.clip(shares, 0, 1))) > 0.05
    busy = np.flatnonzero(at_work.any(0))
    runs = np.split(busy, np.flatnonzero(np.diff(busy) > QUIET_S / SCAN_S) + 1) if len(busy) else []
    most = (LONGEST_S - BEFORE_S - AFTER_S) / SCAN_S
    runs = [piece for run in runs for piece in np.array_split(run, 1 + int((run[-1] - run[0]) / most))]
    first = 0
    for run, following in zip(runs, [*runs[1:], None], strict=False):
        first = max(first, run[0] - round(BEFORE_S / SCAN_S))
        last = min(run[-1] + round(AFTER_S / SCAN_S), len(time_s) - 1)
        last = last if following is None else min(last, following[0] - round(QUIET_S / 2 / SCAN_S))
        if last - first > SHORTEST_S / SCAN_S:
            closed = _above(shares[:, first]), _above(shares[:, last])
            used = _above(shares[:, first:last].max(1), 0)
            scans = at_work[:, first:last].sum(1)
            worked, slipping = _above(scans, 0), _above(scans, 0.8 * scans.max())
            standing = bool(np.abs(recording["output_rpm"].at(time_s[first:last])).mean() < STANDING_RPM)
            if worked:
                yield Span(recording, time_s.item(first), time_s.item(last), *closed, used, worked, slipping, standing)
        first = last


def _stretch(vehicle: Vehicle, span: Span) -> Stretch:
    recording, steps = span.recording, round((span.end_s - span.start_s) * STEPS_PER_S)
    lead = int(min(LEAD_S, span.start_s - recording["output_rpm"].time_s[0]) * STEPS_PER_S)
    time_s = span.start_s + (np.arange(-lead, steps) + 0.5) * STEP_S
    ticked_s = time_s - vehicle.controller.tick_ms / 2000  # a command holds for a tick from when it is logged
    engine, measured = vehicle.engine, set[int]()

    def played(role: str, otherwise: float, most: float = np.inf) -> Column:
        channel = recording.roles.get(role)
        return _played(channel, ticked_s, most) if channel else np.full(len(time_s), otherwise)

    commands = np.empty((len(time_s), playback.CURRENTS + len(vehicle.clutches)))
    commands[:, playback.THROTTLE] = np.clip(played("throttle", 0) / 100, 0, 1)
    commands[:, playback.TORQUE_LIMIT] = played("torque_limit_nm", engine.peak_torque_nm, engine.peak_torque_nm)
    commands[:, playback.SPEED_LIMIT] = played("speed_limit_rpm", engine.max_rpm, engine.max_rpm) * RAD_S_PER_RPM
    commands[:, playback.PARK_BRAKE] = np.maximum(played("park_brake", 0), played("park_brake_request", 0))
    commands[:, playback.OIL] = np.median(played("oil_c", vehicle.vehicle.oil_temperature_c))
    for clutch in vehicle.clutches:
        open_ma = 0 if isinstance(clutch.pack, HydraulicPack) else 1000 * clutch.pack.release_current_a
        ma = played(f"command_ma.{clutch.name}", open_ma)
        if f"command_ma.{clutch.name}" not in recording and (channel := _current(recording, clutch)):
            ma = _played(channel, time_s, np.inf)
            measured.add(clutch.index)
        commands[:, playback.CURRENTS + clutch.index] = np.maximum(ma, 0)
    return Stretch(
        path=recording.path,
        name=_name(vehicle, span),
        start_s=span.start_s,
        closed=span.closed_before,
        used=span.used,
        worked=span.worked,
        standing=span.standing,
        commands=commands,
        closed_at_lead=_above(_closing_shares(vehicle, recording, time_s[:1])[:, 0]),
        past_the_coil=frozenset(measured),
        brake=np.clip(played("brake_pedal", 0)[lead:] / 100, 0, 1),
        signals=signals_of(vehicle, recording, span.start_s, span.end_s),
    )


def _played(channel: Channel, time_s: Column, most: float) -> Column:
    """A change between two samples came at any time, so it is spread out. Across a long silence the value holds."""
    spread = Channel(channel.name, channel.unit, channel.time_s, np.minimum(channel.values, most))
    after = np.clip(np.searchsorted(channel.time_s, time_s), 0, len(channel.time_s) - 1)
    close: NDArray[np.bool_] = channel.time_s[after] - channel.time_s[np.maximum(after - 1, 0)] < 0.12
    return np.where(close, spread.at(time_s), spread.held_at(time_s))


def _name(vehicle: Vehicle, span: Span) -> str:
    def gear(closed: frozenset[int]) -> str:
        return next((gear.name for gear in vehicle.gears if closed >= set(gear.clutches)), NEUTRAL)

    before, after = gear(span.closed_before), gear(span.closed_after)
    worked = [clutch.name for clutch in vehicle.clutches if clutch.index in span.slipping]
    return f"{before}:{after}" if before != after else f"{', '.join(worked)} in {before}"
