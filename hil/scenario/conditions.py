"""Limits on a value, and the conditions and outcomes that events and requirements name."""

import math
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from controller.files.mistakes import refuse, shown, suggestion
from controller.files.sections import ANY_CASE, NUMERIC, Name, Section
from controller.interface.codes import FAULTS, MODES

REFUSED, ENGAGED, NO_FAULT = "refused", "engaged", "no_fault"
OUTCOMES = (REFUSED, ENGAGED, NO_FAULT, *FAULTS, *MODES)

Number = Annotated[float, NUMERIC]


def listed(given: Any) -> Any:
    """One value may stand for a list of one."""
    return given if isinstance(given, list | tuple) else [given]


def _known_outcomes(names: tuple[str, ...]) -> tuple[str, ...]:
    refuse(f"({shown(name)}) is no outcome; {suggestion(name, OUTCOMES)}" for name in names if name not in OUTCOMES)
    return names


Outcomes = Annotated[
    tuple[Annotated[str, ANY_CASE], ...],
    Field(max_length=len(OUTCOMES)),
    BeforeValidator(listed),
    AfterValidator(_known_outcomes),
]


class Limits(Section):
    """Both ends are allowed."""

    max: Number | None = None
    min: Number | None = None
    equals: Number | None = None
    """For a code or a flag."""
    magnitude: bool = False
    """The limits are on the signal's size, whatever its sign."""

    def limit_problems(self) -> Iterator[str]:
        if self.equals is not None and (self.max is not None or self.min is not None):
            yield ".equals cannot go with min or max; keep one"
        elif self.equals is None and self.max is None and self.min is None:
            yield "needs a max, a min or both, or equals"
        elif self.max is not None and self.min is not None:
            yield from self.must_be_below("min", "max", or_equal=True)
        if self.magnitude and any(limit is not None and limit < 0 for limit in self.ends):
            yield ".magnitude is never below 0, so no limit on it may be"

    @property
    def ends(self) -> tuple[float | None, float | None]:
        return (self.min, self.max) if self.equals is None else (self.equals, self.equals)

    @property
    def span(self) -> tuple[float, float]:
        low, high = self.ends
        return -math.inf if low is None else low, math.inf if high is None else high

    def margin(self, value: float) -> float:
        """What is left, as a share of the nearer limit; below zero it is broken. A limit of 0 counts in its unit."""
        low, high = self.ends
        above = math.inf if high is None else (high - value) / (abs(high) or 1)
        below = math.inf if low is None else (value - low) / (abs(low) or 1)
        return min(above, below)

    @property
    def limit_text(self) -> str:
        words = (("at least", self.min), ("at most", self.max), ("equal to", self.equals))
        return " and ".join(f"{word} {limit:.10g}" for word, limit in words if limit is not None)


class Condition(Limits):
    """True while a column of the trace is within the limits."""

    signal: Name

    def rules(self) -> Iterable[Iterable[str]]:
        return (self.limit_problems(),)

    def __str__(self) -> str:
        return f"{f'|{self.signal}|' if self.magnitude else self.signal} is {self.limit_text}"
