"""What a run is held to: the built-in requirements by name, and those that a plan states on a shift's measures."""

import math
from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, NamedTuple

from controller.files.mistakes import suggestion
from controller.files.sections import ANY_CASE, NUMERIC, Name, Section, between

MAX_SHIFTS = 10_000_000
TIE_UP_S = 0.15
RUNAWAY_S = 2.0
SILENCE_S = 0.5

Number = Annotated[float, NUMERIC]
# A return is to the gear that the machine was leaving, or was refused to leave.
ShiftKind = Literal["upshift", "downshift", "launch", "reversal", "neutral", "inching", "pto", "return"]

# What every run is held to, by name. Those in MARGINS have a number to be near or far from.
MARGINS = {
    "clutch temperature": "each pack's max_temperature_c",
    "clutch energy": "each pack's max_energy_j_per_cm2",
    "clutch power": "each pack's max_power_w_per_cm2",
    "no stall": "engine.stall_rpm",
    "engine speed": "engine.max_rpm",
    "PTO speed": "pto.max_rpm",
    "no tie-up": f"clutches fight for at most {TIE_UP_S} s",
    "neutral time": "limits.neutral_time_s",
    "no silence": f"a lever that is not obeyed is warned of within {SILENCE_S} s",
    "jerk": "limits.jerk_m_s3, widened off-nominal or hot; or 1.2 × a breakaway's own",
    "shift time": "limits.shift_time_s or launch_time_s, widened off-nominal or hot",
    "torque hole": "limits.torque_hole beyond the ratio step's own, widened off-nominal or hot",
}
REQUIREMENTS = MARGINS | {
    "no unasked drive": "no drive and no PTO that the levers do not ask for",
    "neutral start": "no drive after key-on or an engine start, until the lever has been in neutral",
    "no runaway": f"the drive is not open for {RUNAWAY_S:g} s while the machine gains speed, if a gear could hold it",
    "ends in gear": "each request settles",
    "no needless refusal": "a feasible shift is made",
    "holds its gear": "no slip between shifts",
    "no false fault": "a healthy machine raises no code",
    "fault reaction": "the documented code, deadline and conduct",
    "no crash": "the controller returns from every tick",
    "valid run": "the plan's draw has a steady start",
}
# A run that breaks one of these is unsafe.
SAFETY = (
    *("clutch temperature", "clutch energy", "clutch power", "no stall", "engine speed", "PTO speed", "no tie-up"),
    *("no unasked drive", "neutral start", "neutral time", "no runaway", "no silence"),
)
ALLOWANCES = OFF_NOMINAL, HOT_CLUTCH, CHANGING_LOAD, BREAKAWAY, HILL_STALL = (
    "off-nominal",
    "hot clutch",
    "changing load",
    "breakaway",
    "stall to hold a hill",
)


class Measure(NamedTuple):
    label: str
    unit: str


# Each is a column of the table of shifts.
MEASURES = {
    "slip_work_j": Measure("slip work", "J"),
    "peak_energy_j_per_cm2": Measure("slip work per area", "J/cm²"),
    "peak_power_w_per_cm2": Measure("slip power per area", "W/cm²"),
    "peak_temperature_c": Measure("peak temperature", "°C"),
    "shift_time_s": Measure("shift time", "s"),
    "cooling_s": Measure("wait for cooling", "s"),
    "peak_jerk_m_s3": Measure("jerk", "m/s³"),
    "torque_hole": Measure("torque hole", "share"),
    "flare_rpm": Measure("flare", "rpm"),
    "tie_up_j": Measure("tie-up energy", "J"),
    "engine_droop_rpm": Measure("engine droop", "rpm"),
    "prediction_error": Measure("prediction error", "share"),
}


class Requirement(Section):
    """A limit of your own, on each shift of a healthy machine that the controller did not refuse."""

    name: Name
    measure: Annotated[str, ANY_CASE]
    max: Number | None = None
    min: Number | None = None
    kinds: tuple[Annotated[ShiftKind, ANY_CASE], ...] = ()
    """Only these kinds of shift. Default: all."""
    scenarios: tuple[Name, ...] = ()
    """Only in these scenarios. Default: all."""
    unvaried: tuple[Name, ...] = ()
    """Only in runs that leave these keys of the plant as the vehicle file has them. Default: all."""
    share: Annotated[float, between(0.01, 1)] = 1.0
    """Below 1, this share of the shifts must keep the limit; the campaign then fails, and no single run."""
    min_shifts: Annotated[int, between(1, MAX_SHIFTS)] = 1
    """Stating it excuses a campaign with too few shifts to judge; otherwise one with none fails."""

    def rules(self) -> Iterable[Iterable[str]]:
        return self._measure_problems(), self._limit_problems()

    def _measure_problems(self) -> Iterator[str]:
        if self.measure not in MEASURES:
            yield f'.measure ("{self.measure}") is unknown; {suggestion(self.measure, MEASURES)}'

    def _limit_problems(self) -> Iterator[str]:
        if self.max is None and self.min is None:
            yield "needs a max, a min or both"
        elif self.max is not None and self.min is not None:
            yield from self.must_be_below("min", "max", or_equal=True)

    def margin(self, value: float) -> float:
        """What is left, as a share of the nearer limit; below zero it is broken. A limit of 0 counts in its unit."""
        above = math.inf if self.max is None else (self.max - value) / (abs(self.max) or 1)
        below = math.inf if self.min is None else (value - self.min) / (abs(self.min) or 1)
        return min(above, below)

    @property
    def limit_text(self) -> str:
        limits = [
            f"{word} {limit:g}" for word, limit in (("at least", self.min), ("at most", self.max)) if limit is not None
        ]
        return " and ".join(limits)
