"""What a run is held to: the built-in requirements by name, and those that a plan states."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Discriminator, Field, Tag

from controller.files.mistakes import listing, suggestion
from controller.files.sections import ANY_CASE, Name, between
from hil.scenario.conditions import Condition, Limits, Outcomes
from hil.scenario.model import MAX_DURATION_S, Seconds
from hil.scenario.patterns import EventPattern, pattern_text

MAX_TEXT_LENGTH = 5000
MAX_SHIFTS = 10_000_000
TIE_UP_S = 0.15
RUNAWAY_S = 2.0
SILENCE_S = 0.5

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
MARGIN_UNITS = {
    **{
        "clutch temperature": "°C",
        "clutch energy": "J/cm²",
        "clutch power": "W/cm²",
        "jerk": "m/s³",
        "torque hole": "",
    },
    **dict.fromkeys(("no stall", "engine speed", "PTO speed"), "rpm"),
    **dict.fromkeys(("no tie-up", "neutral time", "no silence", "shift time"), "s"),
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
# What a scenario asks of its own runs.
EXPECTED, AWAITED = "expected outcome", "awaited condition"
SCENARIO_CHECKS = {EXPECTED: "each scenario's expect", AWAITED: "each condition that an event waits for comes in time"}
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


def _kind_of_trigger(given: Any) -> str:
    names_signal = isinstance(given, dict) and any(str(key).lower() in Condition.model_fields for key in given)
    return "a condition" if names_signal or isinstance(given, Condition) else "an event"


Trigger = Annotated[
    Annotated[Condition, Tag("a condition")] | Annotated[EventPattern, Tag("an event")], Discriminator(_kind_of_trigger)
]

# What a requirement may be on, with the keys that go with only some of those.
_SUBJECTS = {
    "measure": ("max", "min", "equals", "kinds", "share"),
    "signal": ("max", "min", "equals", "magnitude", "relative", "after", "while", "within_s", "for_s", "reach"),
    "expect": (),
}


class Requirement(Limits):
    """One of your own: on a measure of each shift, on a signal at each step, or on what comes of each run."""

    id: Name | None = None
    """As the specification has it."""
    name: Name = Field(default_factory=lambda given: given.get("id") or "")
    """Default: the id."""
    text: Annotated[str, Field(max_length=MAX_TEXT_LENGTH)] | None = None
    """The specification's own words, for the report."""
    measure: Annotated[str, ANY_CASE] | None = None
    signal: Name | None = None
    """A column of the trace."""
    expect: Outcomes = ()
    after: Trigger | None = None
    """Each such event, or each time that this condition becomes true, opens a window. Default: the run's start."""
    during: Condition | None = Field(None, alias="while")
    """A window is open only while this is true."""
    within_s: Seconds = 0.0
    """The limits hold from this long after the window opens."""
    for_s: Annotated[float, between(0.001, MAX_DURATION_S)] | None = None
    """And for this long. Default: until the next event."""
    reach: bool = False
    """The signal need only come inside the limits once, within_s after the window opens at the latest."""
    relative: bool = False
    """The limits are on the signal's change since the window opened."""
    faults: bool = False
    """A measure's limit holds under injected faults too. Any other requirement always does."""
    kinds: tuple[Annotated[ShiftKind, ANY_CASE], ...] = ()
    """Only these kinds of shift. Default: all."""
    scenarios: tuple[Name, ...] = ()
    """Only in these scenarios. Default: all."""
    unvaried: tuple[Name, ...] = ()
    """Only in runs that leave these keys of the plant as the vehicle file has them. Default: all."""
    share: Annotated[float, between(0.01, 1)] = 1.0
    """Below 1, this share of the shifts must keep the limit; the campaign then fails, and no single run."""
    min_shifts: Annotated[int, between(1, MAX_SHIFTS)] = 1
    """Stating it excuses a campaign that judged it fewer times; otherwise one that never did fails."""

    def rules(self) -> Iterable[Iterable[str]]:
        return self._name_problems(), self._subject_problems(), self._measure_problems(), self._window_problems()

    def _name_problems(self) -> Iterator[str]:
        if not self.name and not self.id:
            yield "needs an id or a name"

    def _subject_problems(self) -> Iterator[str]:
        subjects = [key for key in _SUBJECTS if getattr(self, key)]
        if len(subjects) != 1:
            yield f"needs exactly one of {listing(_SUBJECTS)}"
            return
        for key, name in self.attributes().items():
            owners = [subject for subject, keys in _SUBJECTS.items() if key in keys]
            if name in self.model_fields_set and owners and subjects[0] not in owners:
                yield f".{key} goes with {listing(owners, 'or')}, not with {subjects[0]}"
        if not self.expect:
            yield from self.limit_problems()
        if not self.measure and "faults" in self.model_fields_set and not self.faults:
            yield ".faults cannot be false, since only a measure is excused by a fault; choose its scenarios instead"

    def _measure_problems(self) -> Iterator[str]:
        if self.measure is not None and self.measure not in MEASURES:
            remedy = suggestion(self.measure, MEASURES)
            yield f'.measure ("{self.measure}") is unknown; {remedy} (a column of the trace is a signal)'

    def _window_problems(self) -> Iterator[str]:
        if self.reach and not self.within_s:
            yield ".reach needs within_s, the time that it may take"
        if self.reach and self.for_s:
            yield ".reach cannot go with for_s; without reach, it must be there by within_s and then stay for for_s"

    @property
    def label(self) -> str:
        """For a message."""
        return f'{self.id} "{self.name}"' if self.id not in (None, self.name) else f'"{self.name}"'

    @property
    def signals(self) -> dict[str, str]:
        """The columns that it reads, by the key that names each."""
        conditions = {"after.signal": self.after, "while.signal": self.during}
        named = {key: each.signal for key, each in conditions.items() if isinstance(each, Condition)}
        return {"signal": self.signal} | named if self.signal else {}

    @property
    def ends_at_next_event(self) -> bool:
        return self.after is not None and not (self.during or self.for_s or self.reach)

    @property
    def signal_text(self) -> str:
        text = f"change of {self.signal}" if self.relative else str(self.signal)
        return f"|{text}|" if self.magnitude else text

    @property
    def trigger_text(self) -> str:
        """What opens a window."""
        if self.after is None:
            return str(self.during or "the start")
        return str(self.after) if isinstance(self.after, Condition) else pattern_text(self.after)

    def statement(self, unit: str = "") -> str:
        """All that it asks for, in one line. `unit` is the signal's."""
        if self.expect:
            return f"the outcome {listing(self.expect)}"
        if self.measure:
            label, unit = MEASURES[self.measure]
            share = f" in {100 * self.share:g} % of shifts" * (self.share < 1)
            limit = f"{label} {self.limit_text} {unit}".removesuffix(" share")
            return f"{limit}{share}{', also under faults' * self.faults}; it covers shifts only"
        words = [self.signal_text, self.limit_text, unit]
        if self.within_s:
            words.append(f"{'within' if self.reach else 'from'} {self.within_s:g} s after {self.trigger_text}")
        elif self.after or self.for_s:
            words.append(f"after {self.trigger_text}")
        elif not self.during:
            words.append("throughout the run")
        words += [f"for {self.for_s:g} s"] if self.for_s else ["until the next event"] * self.ends_at_next_event
        if self.during:
            words.append(f"while {self.during}" if self.after or not (self.within_s or self.for_s) else "while it is")
        return " ".join(filter(None, words))
