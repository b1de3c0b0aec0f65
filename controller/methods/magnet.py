"""An electromagnetic clutch, after Bochkarev: its force balance, and what each kind of switching costs."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Annotated, Literal

from controller.files.sections import ANY_CASE, between
from controller.methods.case import Case, Duration, Inertia, NoAnswerError, Speed, Torque
from controller.methods.stages import Parabola, Stage, highest_power_w, spin, total_work_j

_Force = Annotated[float, between(0, 1e7)]


class MagnetForces(Case):
    """A permanent magnet closes the clutch against a spring; the coil's field opposes the magnet's."""

    magnet_force_n: _Force
    """When closed, at the residual gap."""
    spring_force_n: _Force
    """When closed."""
    magnet_force_open_n: _Force
    """When open, at the working gap."""
    spring_force_open_n: _Force
    """When open."""
    coil_force_n: _Force = 0.0
    """The pull that the coil cancels, at the residual gap."""
    friction: Annotated[float, between(1e-3, 2)]
    mean_radius_m: Annotated[float, between(1e-3, 2)]
    surfaces: Annotated[int, between(1, 60)] = 1


@dataclass(frozen=True)
class MagnetBalance:
    """The forces on the armature, and whether they make a clutch."""

    holding_force_n: float  # magnet less spring when closed, with no current: the first working condition is > 0
    closing_force_n: float  # the same when open: the second working condition is > 0
    max_torque_nm: float  # with no current
    torque_nm: float  # with the given coil force
    least_release_force_n: float  # the coil opens the clutch from here ...
    most_release_force_n: float  # ... up to here; beyond it the coil's own field holds the clutch closed
    failures: tuple[str, ...]


def balance_magnet(case: MagnetForces) -> MagnetBalance:
    """Clamp force is |magnet − coil| − spring, and torque is friction × surfaces × mean radius × clamp force."""
    holding_n = case.magnet_force_n - case.spring_force_n
    closing_n = case.magnet_force_open_n - case.spring_force_open_n
    arm_m = case.friction * case.surfaces * case.mean_radius_m
    failures = {
        (True, True): (),
        (True, False): ("the clutch has two stable positions: the magnet holds it closed, but cannot close it again",),
        (False, True): ("the clutch never clamps: the spring beats the magnet before the residual gap is reached",),
        (False, False): ("the clutch stays open: the spring beats the magnet at both gaps",),
    }
    return MagnetBalance(
        holding_force_n=holding_n,
        closing_force_n=closing_n,
        max_torque_nm=arm_m * max(holding_n, 0),
        torque_nm=arm_m * max(abs(case.magnet_force_n - case.coil_force_n) - case.spring_force_n, 0),
        least_release_force_n=max(holding_n, 0),
        most_release_force_n=case.magnet_force_n + case.spring_force_n,
        failures=failures[holding_n > 0, closing_n > 0],
    )


class MagnetCase(Case):
    """One switching of a clutch between a drive that holds its speed and a mass with a dry-friction load."""

    mode: Annotated[Literal["close", "open", "brake", "reverse"], ANY_CASE]
    max_torque_nm: Torque
    """M_max: the clutch's full torque."""
    load_torque_nm: Annotated[float, between(0, 1e7)]
    """M_c: it always opposes the driven shaft's motion."""
    inertia_kgm2: Inertia
    """J: the driven mass."""
    speed_rad_s: Speed
    """ω: the drive's speed; for a brake, the shaft's speed at the start."""
    ramp_s: Duration
    """The time in which the torque rises from 0 to M_max, or for `open` falls from M_max to 0."""


@dataclass(frozen=True)
class MagnetResult:
    """What one switching costs."""

    duration_s: float  # until lock; for `open` and `brake`, until standstill
    slip_work_j: float
    peak_power_w: float
    ends_on_ramp: bool  # for `close`, this is a smooth engagement
    smooth_ramp_s: float | None  # for `close`: the shortest ramp on which it locks
    stopping_work_j: float | None  # for `reverse`: the part of the slip work that goes into stopping
    stages: tuple[Stage, ...] = field(repr=False, compare=False)


def solve_magnet(case: MagnetCase) -> MagnetResult:
    """Duration and slip work. A clutch that never locks, or a shaft that never stops, is a `NoAnswerError`."""
    spare_nm = case.max_torque_nm - case.load_torque_nm
    if spare_nm <= 0 and case.mode != "brake":
        raise NoAnswerError(
            f"the clutch can never lock: max_torque_nm ({case.max_torque_nm:g}) must be above "
            f"load_torque_nm ({case.load_torque_nm:g})"
        )
    if case.mode == "open" and case.load_torque_nm < 1e-12 * case.max_torque_nm:
        raise NoAnswerError("the shaft never stops after the clutch has opened, because load_torque_nm is 0")
    stages = tuple(stage for stage in _MODES[case.mode](case) if stage.duration_s > 0)
    duration_s = max(stage.end_s for stage in stages if stage.name != "standing")
    smooth_ramp_s = None
    if case.mode == "close":
        smooth_ramp_s = 2 * case.inertia_kgm2 * case.speed_rad_s * case.max_torque_nm / spare_nm**2
    return MagnetResult(
        duration_s=duration_s,
        slip_work_j=total_work_j(stages),
        peak_power_w=highest_power_w(stages),
        ends_on_ramp=duration_s <= case.ramp_s,
        smooth_ramp_s=smooth_ramp_s,
        stopping_work_j=total_work_j(stages, "stopping") if case.mode == "reverse" else None,
        stages=stages,
    )


def _torque_nm(case: MagnetCase, time_s: float) -> Parabola:
    """The clutch's sliding torque from this time on, as far as the end of the ramp."""
    first_nm, last_nm = (case.max_torque_nm, 0.0) if case.mode == "open" else (0.0, case.max_torque_nm)
    if time_s >= case.ramp_s:
        return Parabola(last_nm)
    rate = (last_nm - first_nm) / case.ramp_s
    return Parabola(first_nm + rate * time_s, rate)


def _move(case: MagnetCase, name: str, start_s: float, from_rad_s: float, to_rad_s: float) -> list[Stage]:
    """The driven shaft goes from one speed to another, not through zero: on the ramp, and after it if need be."""
    drive = Parabola(0 if case.mode == "brake" else case.speed_rad_s)
    towards_drive = -1 if case.mode == "brake" else 1
    load_nm = Parabola(math.copysign(case.load_torque_nm, from_rad_s + to_rad_s))
    stages = []
    for end_s in (case.ramp_s, math.inf):
        if start_s >= end_s:
            continue
        clutch_nm = _torque_nm(case, start_s)
        pull_nm = Parabola(towards_drive * clutch_nm.value, towards_drive * clutch_nm.rate)
        driven = spin(from_rad_s, pull_nm - load_nm, case.inertia_kgm2)
        span_s = min((driven - Parabola(to_rad_s)).first_root(), end_s - start_s)
        stages.append(Stage(name, start_s, span_s, clutch_nm, drive, driven))
        left_rad_s = (to_rad_s - driven(span_s)) * math.copysign(1, to_rad_s - from_rad_s)
        if span_s < end_s - start_s or left_rad_s <= 0:
            break
        start_s, from_rad_s = end_s, driven(span_s)
    return stages


def _standing(case: MagnetCase, start_s: float, end_s: float) -> Stage:
    return Stage(
        "standing", start_s, end_s - start_s, _torque_nm(case, start_s), Parabola(case.speed_rad_s), Parabola(0)
    )


def _close(case: MagnetCase, start_s: float = 0.0) -> Iterator[Stage]:
    """The shaft stands until the clutch's torque passes the load's."""
    breakaway_s = max(case.ramp_s * case.load_torque_nm / case.max_torque_nm, start_s)
    yield _standing(case, start_s, breakaway_s)
    yield from _move(case, "running up", breakaway_s, 0, case.speed_rad_s)


def _open(case: MagnetCase) -> Iterator[Stage]:
    """The clutch carries the load until its torque falls below it, and rubs until that torque is gone."""
    slip_s = case.ramp_s * (1 - case.load_torque_nm / case.max_torque_nm)
    speed = Parabola(case.speed_rad_s)
    yield Stage("locked", 0, slip_s, Parabola(case.load_torque_nm), speed, speed)
    yield from (stopping := _move(case, "stopping", slip_s, case.speed_rad_s, 0))
    yield _standing(case, stopping[-1].end_s, case.ramp_s)


def _brake(case: MagnetCase) -> Iterator[Stage]:
    yield from _move(case, "stopping", 0, case.speed_rad_s, 0)


def _reverse(case: MagnetCase) -> Iterator[Stage]:
    yield from (stopping := _move(case, "stopping", 0, -case.speed_rad_s, 0))
    yield from _close(case, stopping[-1].end_s)


_MODES: dict[str, Callable[[MagnetCase], Iterator[Stage]]] = {
    "close": _close,
    "open": _open,
    "brake": _brake,
    "reverse": _reverse,
}
