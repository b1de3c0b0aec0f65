"""Where on a run's plot each requirement's limit lies. The judge has given the figures; this only places them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from controller.interface.codes import FAULTS
from controller.vehicle import Vehicle
from hil.judge.outcome import Peak, RunResult, ShiftResult, WorstWindow
from hil.judge.requirements import Reading
from hil.results.report import lines
from hil.results.report.charts import amount
from hil.results.report.lines import Line, column
from hil.results.report.recording import Recording
from hil.scenario.requirements import MEASURES, TIE_UP_S, Requirement

_FLOORED_PERCENT = 90
_MAX_READINGS = 30  # of one requirement in a run: the worst
_PEAKS = {
    "clutch temperature": "peak_temperature_c",
    "clutch energy": "peak_energy_j_per_cm2",
    "clutch power": "peak_power_w_per_cm2",
}


@dataclass(frozen=True)
class Limit:
    """Levels on a line, or a deadline, or else only the time in which the requirement was at stake."""

    label: str
    margin: float  # below zero it is broken
    from_s: float
    to_s: float
    at_s: float  # where to look
    line: Line | None = None
    levels: tuple[float, ...] = ()
    reached: float | None = None  # the line's value at that moment
    deadline_s: float | None = None
    beside: tuple[Line, ...] = ()  # the signals that say when it holds
    requirement: str = ""
    title: str = ""  # with its id

    @property
    def lines(self) -> tuple[Line, ...]:
        return (self.line, *self.beside) if self.line else ()


def _worded(value: float, unit: str, limit: float) -> str:
    return f"{amount(value, unit)}, limit {amount(limit)}"


def _nearest_end(own: Requirement, value: float) -> float:
    return min((end for end in own.ends if end is not None), key=lambda end: abs(end - value))


class Limits:
    """`actual` has the plant's values that differ from the vehicle file's."""

    def __init__(self, vehicle: Vehicle, actual: Mapping[str, Any], result: RunResult, run: Recording) -> None:
        self._vehicle, self._actual, self._result, self._run = vehicle, actual, result, run
        self._whole = 0.0, result.simulated_s

    def of(self, name: str, readings: Sequence[Reading]) -> list[Limit]:
        """`readings` are the run's against the plan's own requirements."""
        readings = sorted((each for each in readings if each.requirement.name == name), key=lambda each: each.margin)
        own = [limit for reading in readings[:_MAX_READINGS] for limit in self._own(reading)]
        found = own or [*self._on_shifts(name), *self._on_the_run(name)]
        if all(limit.margin >= 0 for limit in found):
            found += self._failures(name)
        stated = readings[0].requirement.id if readings else None
        title = name if stated in (None, name) else f"{stated} {name}"
        return [replace(limit, requirement=name, title=title) for limit in found]

    def _on_shifts(self, name: str) -> Iterator[Limit]:
        for shift in filter(self._result.is_healthy, self._result.shifts):
            if name == "jerk":
                yield self._measure(shift, "peak_jerk_m_s3", shift.peak_jerk_m_s3, shift.jerk_limit_m_s3)
            elif name == "shift time" and shift.outcome in ("engaged", "superseded"):
                yield self._measure(shift, "shift_time_s", shift.shift_time_s, shift.time_limit_s)
            elif name == "torque hole" and shift.torque_hole is not None and shift.torque_hole_limit:
                yield self._measure(shift, "torque_hole", shift.torque_hole, shift.torque_hole_limit)

    def _on_the_run(self, name: str) -> Iterator[Limit]:
        result, conduct, vehicle = self._result, self._result.conduct, self._vehicle
        engine = column("engine, rpm", "engine", "engine_rpm")
        if name in _PEAKS:
            peak: Peak = getattr(result, _PEAKS[name])
            yield self._level(self._peak_line(_PEAKS[name], peak), peak.value, MEASURES[_PEAKS[name]].unit, peak.limit)
        if name == "clutch temperature" and (surface := result.peak_surface_c):
            line = column("surface, °C", surface.clutch, f"{surface.clutch}_surface_c")
            yield self._level(line, surface.value, "°C", surface.limit)
        if name == "no stall":
            stall_rpm = self._actual.get("engine.stall_rpm", vehicle.engine.stall_rpm)
            yield self._level(engine, conduct.lowest_engine_rpm, "rpm", stall_rpm, lower=True)
        if name == "engine speed":
            most_rpm = self._actual.get("engine.max_rpm", vehicle.engine.max_rpm)
            yield self._level(engine, conduct.highest_engine_rpm, "rpm", most_rpm)
        if name == "PTO speed" and vehicle.pto:
            most_rpm = self._actual.get("pto.max_rpm", vehicle.pto.max_rpm)
            yield self._level(column("PTO, rpm", "PTO", "pto_rpm"), conduct.highest_pto_rpm, "rpm", most_rpm)
        if name == "jerk" and (jerk := result.lock_up_jerk_m_s3):
            yield self._both_ways(self._whole, jerk, result.lock_up_limit_m_s3, "m/s³ at lock-up")
        if name == "neutral time" and conduct.neutral_s:
            yield from self._releases(conduct.neutral_s, vehicle.limits.neutral_time_s)

    def _own(self, reading: Reading) -> Iterator[Limit]:
        own, value = reading.requirement, reading.value
        if own.measure and reading.shift is not None:
            placed = self._measure(self._result.shifts[reading.shift], own.measure, value, _nearest_end(own, value))
            yield replace(placed, margin=reading.margin)
        elif own.signal and (window := self._result.watched[own.name].worst):
            yield self._on_signal(own, own.signal, window)

    def _on_signal(self, own: Requirement, signal: str, window: WorstWindow) -> Limit:
        run = self._run
        line, *beside = (
            column(f"{name}, {run.units[name]}".removesuffix(", "), name, name) for name in own.signals.values()
        )
        limit, unit = (own.within_s, "s") if own.reach else (_nearest_end(own, window.value), run.units[signal])
        label = _worded(window.value, unit, limit)
        if math.isnan(window.value):
            label = f"not reached in {amount(limit, unit)}" if own.reach else "no value"
        reached = float(run[signal][run.during(window.at_s - run.step_s, window.at_s).start])
        return Limit(
            label,
            window.margin,
            window.from_s,
            window.to_s,
            window.at_s,
            line,
            levels=tuple(end for end in (window.low, window.high) if end is not None),
            reached=reached if math.isfinite(reached) else None,
            deadline_s=window.opened_s + own.within_s if own.within_s else None,
            beside=tuple(beside),
        )

    def _measure(self, shift: ShiftResult, measure: str, value: float, limit: float) -> Limit:
        span, unit, shifts = (shift.requested_s, shift.ended_s), MEASURES[measure].unit, self._result.shifts
        plain = Limit(_worded(value, unit, limit), (limit - value) / (abs(limit) or 1), *span, span[0])
        if measure == "peak_jerk_m_s3":
            return self._both_ways(span, value, limit, unit)
        if measure in _PEAKS.values():
            return self._level(self._peak_line(measure, getattr(shift, measure)), value, unit, limit, span)
        if measure in ("slip_work_j", "flare_rpm"):
            line = (lines.work_line if measure == "slip_work_j" else lines.flare_line)(self._vehicle, shifts)
            return self._level(line, value, unit, limit, span)
        if measure == "engine_droop_rpm":
            return self._dip(plain, column("engine, rpm", "engine", "engine_rpm"), limit - value)
        if measure == "torque_hole":
            way = math.copysign(1, self._vehicle.gear(shift.to_gear).ratio)
            line = Line("output torque, N·m", "pull", lambda run: way * run["output_nm"])
            return self._dip(plain, line, (limit - value) * float(line.read(self._run)[self._run.during(*span)][0]))
        if measure == "shift_time_s" and not self._is_on_the_pedal(span):  # that time is not counted
            due_s = shift.requested_s + shift.cooling_s + shift.held_s + limit
            done_s = due_s - limit + value
            return replace(plain, to_s=done_s, deadline_s=due_s, at_s=min(done_s, due_s))
        return plain

    def _is_on_the_pedal(self, span: tuple[float, float]) -> bool:
        pedal = self._run.columns.get("input.clutch_pedal")
        return pedal is not None and bool(np.ptp(pedal[self._run.during(*span)]) > 2)

    def _peak_line(self, measure: str, peak: Peak) -> Line:
        if measure == "peak_temperature_c":
            return column(lines.TEMPERATURE, peak.clutch, f"{peak.clutch}_temperature_c")
        clutch = next(clutch for clutch in self._vehicle.clutches if clutch.name == peak.clutch)
        return (lines.energy_line if measure == "peak_energy_j_per_cm2" else lines.power_line)(clutch)

    def _level(
        self,
        line: Line,
        value: float,
        unit: str,
        limit: float,
        span: tuple[float, float] | None = None,
        lower: bool = False,
    ) -> Limit:
        """The mark goes where the line comes nearest to the judge's value, since the judge may excuse a higher peak."""
        span = span or self._whole
        during = self._run.during(*span)
        values = line.read(self._run)[during]
        margin = (value - limit if lower else limit - value) / (abs(limit) or 1)
        nearest = int(np.abs(values - value).argmin())
        at_s = self._run.time_s(during.start + nearest)
        return Limit(_worded(value, unit, limit), margin, *span, at_s, line, (limit,), float(values[nearest]))

    def _both_ways(self, span: tuple[float, float], jerk: float, limit: float, unit: str) -> Limit:
        line = column(lines.JERK, "jerk", "jerk_m_s3")
        ways = [self._level(line, signed, unit, limit, span) for signed in (jerk, -jerk)]
        marked = min(ways, key=lambda way: abs(abs(way.reached or 0) - jerk))
        return replace(ways[0], levels=(-limit, limit), at_s=marked.at_s, reached=marked.reached)

    def _dip(self, plain: Limit, line: Line, left: float) -> Limit:
        """A limit on how far a line falls is drawn as far below its lowest point as the judge found `left` of it."""
        lowest = float(line.read(self._run)[self._run.during(plain.from_s, plain.to_s)].min())
        placed = self._level(line, lowest, "", lowest - left, (plain.from_s, plain.to_s))
        return replace(placed, label=plain.label, margin=plain.margin)

    def _releases(self, longest_s: float, limit_s: float) -> Iterator[Limit]:
        """The judge keeps only the longest time, so each request to open the drive gets the deadline."""
        asked_s = [shift.requested_s for shift in self._result.shifts if shift.kind == "neutral"]
        if (pedal := self._run.columns.get("input.clutch_pedal")) is not None:
            asked_s += [
                self._run.time_s(at) for at in np.flatnonzero(np.diff(1 * (pedal > _FLOORED_PERCENT)) > 0).tolist()
            ]
        label = ("at most " if len(asked_s) > 1 else "") + _worded(longest_s, "s", limit_s)
        for at_s in sorted(asked_s):
            yield Limit(label, 1 - longest_s / limit_s, at_s, at_s + longest_s, at_s, deadline_s=at_s + limit_s)

    def _failures(self, name: str) -> Iterator[Limit]:
        """A rule that has no level is marked where it was broken, as far as the result tells that."""
        result, conduct = self._result, self._result.conduct

        def over(shift: ShiftResult, words: str = "") -> Limit:
            return Limit(f"{words}in {shift.name}", -1, shift.requested_s, shift.ended_s, shift.requested_s)

        for problem in result.problems:
            if problem.requirement != name or problem.message.startswith("in commissioning"):
                continue
            if problem.shift is not None:
                yield over(result.shifts[problem.shift])
            elif name == "no tie-up" and (fought := [shift for shift in result.shifts if shift.tie_up_j > 0]):
                yield over(
                    max(fought, key=lambda shift: shift.tie_up_j), f"{_worded(conduct.tie_up_s, 's', TIE_UP_S)}; most "
                )
            elif name == "fault reaction":
                struck = min(result.injected, key=lambda fault: fault.time_s)
                yield Limit(f"to {struck.kind}", -1, struck.time_s, result.simulated_s, struck.time_s)
            elif name == "no false fault":
                code, raised_s = min(result.fault_codes.items(), key=lambda raised: raised[1])
                yield Limit(FAULTS[code], -1, raised_s, raised_s, raised_s, deadline_s=raised_s)
