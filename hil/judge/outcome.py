"""What a run leaves behind, in physical units. docs/run.md defines each measure."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

from hil.judge.trace import Trace
from hil.scenario.requirements import ALLOWANCES, HILL_STALL, OFF_NOMINAL, SAFETY, ShiftKind
from hil.targets import Deadlines


@dataclass(slots=True)
class Peak:
    """The clutch that came nearest to one of its pack's limits."""

    clutch: str
    value: float
    limit: float


@dataclass(slots=True)
class ShiftResult:
    """One request of the driver's."""

    name: str  # F3:F4, pto:off:pto_1000
    kind: ShiftKind
    from_gear: str
    to_gear: str
    outcome: Literal["engaged", "refused", "superseded", "unfinished"]
    requested_s: float
    ended_s: float
    load: float  # the share of rated torque that driving took as it began
    hot: bool  # a clutch that it works was hot
    shift_time_s: float
    time_limit_s: float
    cooling_s: float
    held_s: float
    peak_jerk_m_s3: float
    jerk_limit_m_s3: float
    breakaway_jerk_m_s3: float
    allowed_by: tuple[str, ...]  # the allowances without which it would have broken a comfort limit
    slip_work_j: float
    peak_temperature_c: Peak
    peak_energy_j_per_cm2: Peak
    peak_power_w_per_cm2: Peak
    torque_hole: float | None
    torque_hole_limit: float | None
    flare_rpm: float
    engine_droop_rpm: float
    tie_up_j: float
    obstacle: str | None  # why the true plant could not plainly make it
    # The controller's own words
    bound: str | None
    predicted_slip_work_j: float | None
    worst_slip_work_j: float | None
    predicted_power_w: float | None
    predicted_temperature_c: float | None
    ramp_s: float | None
    overlap_s: float | None

    @property
    def reason(self) -> str | None:
        """Of a refusal: the limit that the controller named, and what the plant says to that."""
        if self.outcome != "refused":
            return None
        return f"{self.bound or 'no limit named'} ({self.obstacle or 'but the shift was feasible'})"

    @property
    def prediction_error(self) -> float | None:
        """Predicted slip work over the true one, less 1."""
        if self.predicted_slip_work_j is None or self.outcome != "engaged" or self.slip_work_j <= 0:
            return None
        return self.predicted_slip_work_j / self.slip_work_j - 1


@dataclass(slots=True)
class InjectedFault:
    kind: str
    place: int  # as the controller's fault_place counts: the clutch, or the sensor
    time_s: float
    phase: str  # the controller's at that moment


@dataclass(slots=True)
class Aftermath:
    """Of a run's first fault, by the plant's true values."""

    shown_s: float = 0.0  # in all, before any code was raised
    engaging_s: float = 0.0  # the same, in a clutch that was being engaged
    driven_s: float = 0.0  # from half a second after the code on: with the drive or the PTO closed
    misused_s: float = 0.0  # and with the failed clutch asked to close, or another closed against it
    cut_short: bool = False  # by a second fault or a restart


@dataclass(slots=True)
class Conduct:
    """What the controller answers for, without what the ground or an injected fault did by itself."""

    lowest_engine_rpm: float
    highest_engine_rpm: float
    highest_pto_rpm: float
    stalled_s: float  # when, if it did
    stalled_to_hold: bool
    tie_up_s: float  # the longest
    unasked_drive_s: float
    drive_at_key_on_s: float
    neutral_s: float  # the longest that it took to open the drive
    runaway_s: float  # the longest
    runaway_kmh: float
    silent_s: float  # the longest
    dragging_s: float  # this and the next are watched until a fault is injected
    slip_in_gear_s: float


@dataclass(slots=True)
class Commissioning:
    """The controller's last words on its routine."""

    outcome: str
    results: dict[str, str]  # by clutch


@dataclass(slots=True)
class Failure:
    requirement: str
    message: str
    shift: int | None = None  # an index into the run's shifts


@dataclass(slots=True)
class WorstWindow:
    """Where a signal came nearest to a requirement's limits, or went furthest past them."""

    value: float  # as the limits are stated; for `reach`, the seconds that it took. NaN if the signal had none
    margin: float
    at_s: float
    opened_s: float
    from_s: float  # the limits held from here, or were to be reached between here
    to_s: float  # and here
    low: float | None  # on the column itself, so that a plot can draw them
    high: float | None


@dataclass(slots=True)
class Watched:
    """A run against one of its plan's requirements on a signal."""

    signal: str
    unit: str  # the column's
    judged: int = 0  # windows
    cut_short: int = 0  # windows that ended unbroken before their time, and so count for nothing
    worst: WorstWindow | None = None


@dataclass(slots=True)
class RunResult:
    shifts: list[ShiftResult]
    simulated_s: float
    off_nominal: bool
    # The plant's true values
    final_gear: str
    final_pto: str
    final_speed_kmh: float
    slip_work_j: float
    peak_temperature_c: Peak
    peak_energy_j_per_cm2: Peak
    peak_power_w_per_cm2: Peak
    peak_surface_c: Peak | None  # where a pack has a limit on it
    lowest_engine_rpm: float
    highest_engine_rpm: float
    highest_pto_rpm: float
    conduct: Conduct
    lock_up_jerk_m_s3: float  # of a converter's lock-up clutch, between shifts
    lock_up_limit_m_s3: float
    lock_up_allowed: bool  # only an off-nominal machine may have that much
    injected: list[InjectedFault]
    # The controller's own words
    fault_codes: dict[int, float]  # by its code: when it was first raised
    modes: dict[int, float]  # by its code: when it was first entered
    final_mode: int
    # What the bench adds, from the controller's side of the wires
    output_digest: str = ""
    fault_places: dict[int, int] = field(default_factory=dict)
    stored: tuple[int, ...] = ()
    commissioning: Commissioning | None = None  # if it was asked for, in this run or for the record that it began with
    machine: str | None = None  # a name for its clutches, if it began with the record of their commissioning
    commissioning_s: float | None = None  # that this took
    max_instructions_per_tick: int | None = None
    deadlines: Deadlines | None = None
    trace: Trace | None = None
    aftermath: Aftermath = field(default_factory=Aftermath)
    not_judged: Mapping[str, str] = field(default_factory=dict)  # the requirements that could not be, and why
    watched: dict[str, Watched] = field(default_factory=dict)  # by the requirement's name
    absent_outputs: Collection[str] = ()  # those of the interface that the controller lacks
    disturbed_s: float = math.inf  # when an event first disturbed the bus
    phases: list[str] = field(default_factory=list)  # those that it entered; they label, and no verdict reads them
    checks: tuple[str, ...] = ()  # those of SCENARIO_CHECKS that its scenario asked for
    problems: list[Failure] = field(default_factory=list)

    def is_healthy(self, shift: ShiftResult) -> bool:
        """Was this shift over before any fault was injected, or the bus disturbed?"""
        return shift.ended_s <= self.disturbed_s and all(shift.ended_s <= fault.time_s for fault in self.injected)

    @property
    def passed(self) -> bool:
        return not self.problems

    @property
    def unsafe(self) -> bool:
        return any(problem.requirement in SAFETY for problem in self.problems)

    @property
    def allowed_by(self) -> list[str]:
        """The allowances without which a run that passed would have failed."""
        used = {name for shift in self.shifts if self.is_healthy(shift) for name in shift.allowed_by}
        used |= {HILL_STALL} if self.conduct.stalled_to_hold else set()
        used |= {OFF_NOMINAL} if self.lock_up_allowed else set()
        return [name for name in ALLOWANCES if name in used and self.passed]

    @property
    def failures(self) -> list[str]:
        return [problem.message for problem in self.problems]

    @property
    def refused(self) -> int:
        return sum(shift.outcome == "refused" for shift in self.shifts)
