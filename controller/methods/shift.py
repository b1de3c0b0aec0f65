"""A shift with overlap, after Sharipov, Dmitriev and Zenin (2014), with the side load of Bobrovnik et al. (2013).

Everything is reduced to the shaft of the oncoming clutch. docs/methods.md gives the torque laws and their scope.
"""

import math
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from controller.files.sections import NUMERIC, between
from controller.methods.case import Case, Duration, Inertia, NoAnswerError, Speed, Torque
from controller.methods.stages import Parabola, Stage, highest_power_w, spin, total_work_j

_ROUNDING = 1e-12
# The method takes the speed as held during the overlap. This much is well within its own error, 5.6 % of lock speed.
_HELD_SPEED_TOLERANCE = 0.02


class ShiftCase(Case):
    """A pulling upshift, a launch or a bench test."""

    nominal_torque_nm: Torque
    """M: the engine's rated torque."""
    reserve: Annotated[float, between(1e-6, 1000)]
    """β: the clutch's full torque / M."""
    adaptability: Annotated[float, between(0, 1000)] = 1.0
    """κ: the most torque that the engine gives at the shift's speeds / M."""
    load: Annotated[float, between(0, 1000)]
    """k: the resisting torque in the new gear / M."""
    side_load: Annotated[float, between(0, 1000)] = 0.0
    """k_f: engine load that bypasses the clutch / M."""
    engine_inertia_kgm2: Annotated[float, Field(ge=1e-9, allow_inf_nan=True), NUMERIC]
    """J_e: the driving mass; inf is a drive that holds its speed."""
    driven_inertia_kgm2: Inertia
    """J_d: the driven mass."""
    speed_rad_s: Speed
    """ω: the engine's speed at the start."""
    settled_speed_rad_s: Speed = Field(default_factory=lambda keys: keys.get("speed_rad_s", 0))
    """ω_s: the engine's speed once it has recovered in the new gear. Default: ω."""
    ratio_step: Annotated[float, Field(ge=0, lt=1), NUMERIC]
    """r: new ratio / old ratio; 0 is a launch or a bench test."""
    ramp_s: Duration
    """t_m: the time in which the oncoming torque rises from 0 to βM."""
    overlap_s: Duration | None = None
    """t_n: when the offgoing clutch lets go. Default: the optimum."""

    @property
    def handover_s(self) -> float:
        """t_0: when the oncoming clutch carries the whole load, which makes it the optimal overlap."""
        return self.ramp_s * self.load / self.reserve

    @property
    def release_s(self) -> float:
        """t_n, given or optimal."""
        return self.handover_s if self.overlap_s is None else self.overlap_s

    def clutch_torque_nm(self, time_s: float) -> Parabola:
        """The oncoming clutch's torque from this time on, as far as the next bend in its law."""
        return self._rising(0, 0, self.reserve, time_s)

    def engine_torque_nm(self, time_s: float) -> Parabola:
        """The same for the engine, less the side load, from t_0 on. It never gives more than the clutch takes."""
        return self._rising(self.handover_s, self.load, min(self.adaptability - self.side_load, self.reserve), time_s)

    def offgoing_torque_nm(self, time_s: float) -> float:
        """What the offgoing clutch carries while it holds, seen from the input."""
        return self.ratio_step * (self.load * self.nominal_torque_nm - self.clutch_torque_nm(time_s).value)

    def held_engine_torque_nm(self, time_s: float) -> float:
        """What the engine gives while the offgoing clutch holds: both clutches' torque, and the side load."""
        through_nm = self.clutch_torque_nm(time_s).value + self.offgoing_torque_nm(time_s)
        return through_nm + self.side_load * self.nominal_torque_nm

    @property
    def overlap_speed_loss(self) -> float:
        """The share of their speed that both masses would lose in an overlap that needs more than the engine has."""
        short_nm = self.held_engine_torque_nm(self.release_s) - self.adaptability * self.nominal_torque_nm
        if self.release_s <= self.handover_s or short_nm <= 0:
            return 0.0
        rising_s = self.ramp_s * short_nm / ((1 - self.ratio_step) * self.reserve * self.nominal_torque_nm)
        impulse_nm_s = short_nm * (rising_s / 2 + max(self.release_s - self.ramp_s, 0))
        inertia_kgm2 = self.engine_inertia_kgm2 + self.driven_inertia_kgm2 * self.ratio_step**2
        return min(impulse_nm_s / inertia_kgm2 / self.speed_rad_s, 1)

    def _rising(self, start_s: float, first: float, last: float, time_s: float) -> Parabola:
        if time_s >= self.ramp_s:
            return Parabola(last * self.nominal_torque_nm)
        rate = (last - first) * self.nominal_torque_nm / (self.ramp_s - start_s)
        return Parabola(first * self.nominal_torque_nm + rate * (time_s - start_s), rate)


@dataclass(frozen=True)
class ShiftResult:
    """What a shift costs. Times count from the start of the ramp."""

    diagram: Literal["triangular", "plateau"]  # the clutch locks on the ramp, or after it
    slip_time_s: float  # t_b
    slip_work_j: float
    peak_power_w: float
    lock_speed_rad_s: float  # ω_b
    acceleration_time_s: float | None  # until ω_s; None if the engine has no torque to spare for getting there
    handover_s: float  # t_0
    handover_work_j: float  # L0, up to t_0
    excess_work_j: float  # L1, from t_0 until the offgoing clutch lets go
    ramp_work_j: float  # L2, on the rest of the ramp
    plateau_work_j: float  # L3
    stages: tuple[Stage, ...] = field(repr=False, compare=False)


def solve_shift(case: ShiftCase) -> ShiftResult:
    """Slip work, slip time and the rest.

    A clutch that never locks, an engine that stalls, and an overlap that drags it down are each a `NoAnswerError`.
    """
    result = solve_at_held_speed(case)
    if case.overlap_speed_loss > _HELD_SPEED_TOLERANCE:
        raise NoAnswerError(f"{overlap_shortfall(case)}; the method needs it to hold its speed, so shorten overlap_s")
    return result


def overlap_shortfall(case: ShiftCase) -> str:
    return (
        f"the overlap takes {case.held_engine_torque_nm(case.release_s):.0f} N·m of an engine that gives "
        f"{case.adaptability * case.nominal_torque_nm:.0f}, which would slow by {100 * case.overlap_speed_loss:.1f} %"
    )


def solve_at_held_speed(case: ShiftCase) -> ShiftResult:
    """The paper's torque laws, without asking whether the engine can hold its speed through the overlap."""
    if case.reserve <= case.load * (1 + _ROUNDING):
        raise NoAnswerError(
            f"the clutch can never lock: its reserve ({case.reserve:g}) must be above the load ({case.load:g})"
        )
    if case.adaptability < (case.load + case.side_load) * (1 - _ROUNDING):
        raise NoAnswerError(
            f"the engine stalls: load and side load need {case.load + case.side_load:g} of rated torque, "
            f"and its adaptability gives {case.adaptability:g}"
        )
    stages = _until_free(case)
    stages += _until_locked(case, stages[-1])
    last = stages[-1]
    lock_rad_s = last.drive_rad_s(last.duration_s)
    return ShiftResult(
        diagram="plateau" if last.name == "plateau" else "triangular",
        slip_time_s=last.end_s,
        slip_work_j=total_work_j(stages),
        peak_power_w=highest_power_w(stages),
        lock_speed_rad_s=lock_rad_s,
        acceleration_time_s=_acceleration_time_s(case, last.end_s, lock_rad_s),
        handover_s=case.handover_s,
        handover_work_j=total_work_j(stages, "handover"),
        excess_work_j=total_work_j(stages, "excess"),
        ramp_work_j=total_work_j(stages, "ramp"),
        plateau_work_j=total_work_j(stages, "plateau"),
        stages=tuple(stage for stage in stages if stage.duration_s > 0),
    )


def _until_free(case: ShiftCase) -> list[Stage]:
    """Until both t_0 and t_n have passed, the engine holds its speed."""
    handover_s, release_s = case.handover_s, case.release_s
    old_speed = Parabola(case.speed_rad_s * case.ratio_step)

    def stage(name: str, start_s: float, end_s: float, driven: Parabola) -> Stage:
        return Stage(name, start_s, end_s - start_s, case.clutch_torque_nm(start_s), Parabola(case.speed_rad_s), driven)

    stages = [stage("handover", 0, min(handover_s, release_s), old_speed)]
    if release_s > handover_s:
        stages.append(stage("excess", handover_s, min(release_s, case.ramp_s), old_speed))
        if release_s > case.ramp_s:
            stages.append(stage("excess", case.ramp_s, release_s, old_speed))
    elif release_s < handover_s:  # a gap: the load slows the driven mass, but does not drive it backwards
        shortfall_nm = case.clutch_torque_nm(release_s) - Parabola(case.load * case.nominal_torque_nm)
        slowing = spin(old_speed.value, shortfall_nm, case.driven_inertia_kgm2)
        stop_s = min(release_s + slowing.first_root(), handover_s) if old_speed.value else release_s
        stages.append(stage("handover", release_s, stop_s, slowing))
        if stop_s < handover_s:
            stages.append(stage("handover", stop_s, handover_s, Parabola(0)))
    return stages


def _until_locked(case: ShiftCase, before: Stage) -> list[Stage]:
    """The clutch pulls the two masses together: on what is left of the ramp, then on the plateau."""
    stages = []
    start_s = max(case.handover_s, case.release_s)
    for name, end_s in (("ramp", case.ramp_s), ("plateau", math.inf)):
        if start_s >= end_s:
            continue
        clutch_nm = case.clutch_torque_nm(start_s)
        engine_net_nm = case.engine_torque_nm(start_s) - clutch_nm
        driven_net_nm = clutch_nm - Parabola(case.load * case.nominal_torque_nm)
        engine = spin(before.drive_rad_s(before.duration_s), engine_net_nm, case.engine_inertia_kgm2)
        driven = spin(before.driven_rad_s(before.duration_s), driven_net_nm, case.driven_inertia_kgm2)
        slip = engine - driven
        lock_s = slip.first_root() if slip.value > 0 else 0.0
        before = Stage(name, start_s, min(lock_s, end_s - start_s), clutch_nm, engine, driven)
        stages.append(before)
        if lock_s <= end_s - start_s:
            break
        start_s = end_s
    return stages


def _acceleration_time_s(case: ShiftCase, lock_s: float, lock_rad_s: float) -> float | None:
    """After lock, the engine's spare torque falls linearly to nothing as both masses reach the settled speed."""
    missing_rad_s = case.settled_speed_rad_s - lock_rad_s
    if missing_rad_s <= 0 or math.isinf(case.engine_inertia_kgm2):
        return lock_s
    spare_nm = case.engine_torque_nm(lock_s).value - case.load * case.nominal_torque_nm
    if spare_nm <= _ROUNDING * case.nominal_torque_nm:
        return None
    return lock_s + 2 * missing_rad_s * (case.engine_inertia_kgm2 + case.driven_inertia_kgm2) / spare_nm
