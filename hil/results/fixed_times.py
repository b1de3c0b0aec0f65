"""What the machine made of a shift's t_m and t_n, measured on its clutches' true torques, and why it made no better."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from controller.calibration.gears import stages
from controller.interface.codes import UNLOAD
from controller.timing import Pace
from controller.vehicle import Clutch, HydraulicPack, Vehicle
from controller.vehicle.kinematics import swapped, torque_shares
from hil.bench import TraceSink
from hil.judge.outcome import RunResult, ShiftResult
from hil.judge.trace import Trace
from hil.results.report.recording import Recorder, Recording, Samples
from hil.workers.bus_frames import Make

_TRUE, _BELIEVED = "{}_capacity_nm", "output.estimated_torque[{}]"
PLANNED_PLATEAU = "output.plateau_torque"
TOLERANCE, LEAST_TOLERANCE_MS = 0.1, 30  # within either of these, a time is the one that was asked for
_LOW, _HIGH = 0.2, 0.8  # of the plateau: the ramp is the straight line through these two points
_LET_GO = 0.02  # of the plateau
_WATCHED_S = 60.0
_NEAR_POWER_LIMIT = 0.7
_LAGS = 4  # by which a valve may stretch a time
_FAR = 1.1  # a plateau or a torque that is off by this factor is worth naming


class Ramp(NamedTuple):
    """The controlled oncoming clutch's, from no torque to the most that it passes in the shift."""

    oncoming: Clutch
    offgoing: Clutch | None
    from_s: float
    to_s: float
    plateau_nm: float  # at the clutch
    let_go_s: float | None

    @property
    def ramp_ms(self) -> int:
        return round(1000 * (self.to_s - self.from_s))

    @property
    def overlap_ms(self) -> int | None:
        return None if self.let_go_s is None else round(1000 * (self.let_go_s - self.from_s))


@dataclass(frozen=True)
class MadeTimes:
    """A `bound` is None where the time was made."""

    asked_ramp_ms: int
    made_ramp_ms: int | None
    ramp_bound: str | None
    asked_overlap_ms: int
    made_overlap_ms: int | None
    overlap_bound: str | None

    def sentences(self) -> list[str]:
        times = [("t_m", self.asked_ramp_ms, self.made_ramp_ms, self.ramp_bound)]
        if self.made_overlap_ms is not None or self.overlap_bound:
            times.append(("overlap", self.asked_overlap_ms, self.made_overlap_ms, self.overlap_bound))
        return [
            f"{name}: {asked} ms asked"
            + (f", {made} ms made" if made is not None else "")
            + (f"; {why}" if why else "")
            for name, asked, made, why in times
        ]


def controlled_clutches(vehicle: Vehicle, from_gear: str, to_gear: str) -> tuple[Clutch | None, Clutch | None]:
    """The oncoming and the offgoing one. Of several swaps, the one nearest to the output sets the torque."""
    gears = {gear.name: gear for gear in vehicle.gears}
    old, new = gears.get(from_gear), gears.get(to_gear)
    if not new or not old or old.number * new.number < 0:
        return vehicle.layout.launch_clutch(new) if new else None, None
    stage = stages(vehicle.layout)
    offgoing, oncoming = (vehicle.clutches[max(each, key=stage.__getitem__)] for each in swapped(old, new))
    return oncoming, offgoing


def measured_ramp(vehicle: Vehicle, shift: ShiftResult, run: Recording, capacity: str = _TRUE) -> Ramp | None:
    oncoming, offgoing = controlled_clutches(vehicle, shift.from_gear, shift.to_gear)
    if oncoming is None or shift.outcome != "engaged":
        return None
    window = run.during(shift.requested_s, shift.requested_s + shift.shift_time_s + shift.cooling_s + shift.held_s)
    capacity_nm = run[capacity.format(oncoming.name)][window]
    plateau_nm = float(np.minimum(abs(run[f"{oncoming.name}_torque_nm"][window]), capacity_nm).max())
    high = int(np.argmax(capacity_nm >= _HIGH * plateau_nm))
    if not (below := np.flatnonzero(capacity_nm[:high] < _LOW * plateau_nm)).size:
        return None
    low_s, high_s = run.time_s(window.start + int(below[-1]) + 1), run.time_s(window.start + high)
    ramp_s = (high_s - low_s) / (_HIGH - _LOW)
    let_go_s = None
    if offgoing:
        window = run.during(shift.requested_s, shift.ended_s)
        loose = np.flatnonzero(run[capacity.format(offgoing.name)][window] < _LET_GO * plateau_nm)
        let_go_s = run.time_s(window.start + int(loose[0])) if loose.size else None
    return Ramp(oncoming, offgoing, low_s - _LOW * ramp_s, high_s + (1 - _HIGH) * ramp_s, plateau_nm, let_go_s)


def made_times(vehicle: Vehicle, asked: Pace, shift: ShiftResult, run: Recording) -> MadeTimes:
    if not (ramp := measured_ramp(vehicle, shift, run)):
        why = f"the shift was {shift.outcome}" if shift.outcome != "engaged" else "the shift needed no ramp of torque"
        return MadeTimes(asked.ramp_ms, None, why, asked.overlap_ms, None, None)
    ramp_bound = overlap_bound = None
    if not _is_near(ramp.ramp_ms, asked.ramp_ms):
        ramp_bound = next(_ramp_bounds(vehicle, asked, shift, ramp, run))
    if ramp.overlap_ms is not None and not _is_near(ramp.overlap_ms, asked.overlap_ms):
        overlap_bound = _overlap_bound(vehicle, asked, shift, ramp, run)
    elif ramp.offgoing is None and asked.overlap_ms:
        overlap_bound = "a launch or a reversal has no overlap"
    return MadeTimes(asked.ramp_ms, ramp.ramp_ms, ramp_bound, asked.overlap_ms, ramp.overlap_ms, overlap_bound)


def _is_near(made_ms: int, asked_ms: int) -> bool:
    return abs(made_ms - asked_ms) <= max(TOLERANCE * asked_ms, LEAST_TOLERANCE_MS)


def _during(run: Recording, ramp: Ramp, signal: str) -> Samples:
    return run[signal][run.during(ramp.from_s, ramp.to_s)]


def _offgoing_leads(ramp: Ramp, run: Recording) -> bool:
    return ramp.offgoing is not None and UNLOAD in run["phase"][run.during(0, ramp.to_s)]


def _lag_ms(clutch: Clutch) -> float:
    pack = clutch.pack
    return pack.valve_lag_ms if isinstance(pack, HydraulicPack) else pack.coil_time_constant_ms


def _ramp_bounds(vehicle: Vehicle, asked: Pace, shift: ShiftResult, ramp: Ramp, run: Recording) -> Iterator[str]:
    """Each cause that the trace shows and that works in the right direction, the plainest first."""
    name, longer = ramp.oncoming.name, ramp.ramp_ms > asked.ramp_ms
    if (
        longer
        and max(asked.ramp_ms, ramp.ramp_ms - asked.ramp_ms) < _LAGS * _lag_ms(ramp.oncoming) + LEAST_TOLERANCE_MS
    ):
        yield f"clutch {name} cannot follow it, with its lag of {_lag_ms(ramp.oncoming):g} ms"
    if _offgoing_leads(ramp, run):
        yield f"the offgoing clutch leads this shift, and clutch {name} only takes the load over as it locks"
    power = shift.peak_power_w_per_cm2
    if power.clutch == name and power.value > _NEAR_POWER_LIMIT * power.limit:
        yield f"the pack's power limit holds clutch {name}'s torque down"
    output_nm = _during(run, ramp, "output_nm")
    if longer and shift.from_gear == "N":
        yield f"a machine at rest does not show its load, so the ramp went on to the {ramp.plateau_nm:.0f} N·m it took"
    if longer and output_nm.min() <= 0 <= output_nm.max():
        yield "the torque passes through zero, and the controller crosses the gears' backlash slowly"
    if PLANNED_PLATEAU in run.columns:
        share = abs(torque_shares(vehicle.layout, vehicle.gear(shift.to_gear))[ramp.oncoming.index])
        planned_nm = share * abs(float(_during(run, ramp, PLANNED_PLATEAU)[-1]))
        if ramp.plateau_nm > _FAR * planned_nm if longer else _FAR * ramp.plateau_nm < planned_nm:
            cause = "the load asked for more" if longer else "the slip closed with less"
            if longer and ramp.offgoing and asked.overlap_ms > asked.ramp_ms:
                cause = "it had to pull the offgoing clutch through"
            yield f"{cause}: it rose to {ramp.plateau_nm:.0f} N·m, where {planned_nm:.0f} were planned"
    if (estimate := _BELIEVED.format(name)) in run.columns:
        true_nm, believed_nm = (float(_during(run, ramp, each).mean()) for each in (_TRUE.format(name), estimate))
        if believed_nm > _FAR * true_nm if longer else true_nm > _FAR * believed_nm:
            yield f"clutch {name} gave {true_nm / max(believed_nm, 1):.0%} of the torque that the controller expected"
    yield "the feedback on the slip shaped the torque once the inertia phase had begun"


def _overlap_bound(vehicle: Vehicle, asked: Pace, shift: ShiftResult, ramp: Ramp, run: Recording) -> str:
    assert ramp.offgoing and ramp.overlap_ms is not None
    name, late_ms = ramp.offgoing.name, ramp.overlap_ms - asked.overlap_ms
    if _offgoing_leads(ramp, run):
        return f"clutch {name} leads this shift, and lets go only as the oncoming one takes the load"
    believed = measured_ramp(vehicle, shift, run, _BELIEVED) if _BELIEVED.format(name) in run.columns else None
    if believed and believed.overlap_ms is not None and _is_near(believed.overlap_ms, asked.overlap_ms):
        return f"the controller gave {believed.overlap_ms} ms, but the clutches' kiss points and lags are not its own"
    if 0 < late_ms < _LAGS * _lag_ms(ramp.offgoing) and asked.overlap_ms < asked.ramp_ms:
        return f"clutch {name} cannot let go sooner, with its lag of {_lag_ms(ramp.offgoing):g} ms"
    return f"clutch {name} lets go at a point on the ramp, or as its slip demands once the inertia phase has begun"


@dataclass
class FixedTimes:
    """Watches the first shift of a run, if `asked` fixes its times."""

    vehicle: Vehicle
    asked: Pace | None
    made: MadeTimes | None = field(init=False, default=None)

    def over(self, make: Make) -> Make:
        if not (asked := self.asked):
            return make

        def make_and_measure(trace: TraceSink | None) -> RunResult:
            recorder = Recorder(self.vehicle, _WATCHED_S, [PLANNED_PLATEAU])

            def take(piece: Trace) -> None:
                if len(piece) and piece["time_s"][0] < _WATCHED_S:
                    recorder(piece)
                if trace:
                    trace(piece)

            result = make(take)
            if result.shifts:
                self.made = made_times(self.vehicle, asked, result.shifts[0], recorder.finish())
            return result

        return make_and_measure
