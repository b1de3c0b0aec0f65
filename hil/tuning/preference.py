"""The trade between heat, jerk and shift time."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from hil.tuning.trials import Figures

Key = TypeVar("Key")


class Preference(NamedTuple):
    """Weights on the logarithm of each figure over the untuned controller's."""

    measure: str  # the one that it is for, as a campaign names it
    slip_work: float
    jerk: float
    shift_time: float
    added_jerk: float = 0.0

    def score(self, figures: Figures, untuned: Figures) -> float:
        """Lower is better; the untuned controller has 0."""
        heat, jerk, time = (math.log(now / before) for now, before in zip(figures, untuned, strict=True))
        return self.slip_work * heat + self.jerk * jerk + self.shift_time * time + self.added_jerk * max(jerk, 0.0)


PREFERENCES = {
    "comfort": Preference("peak_jerk_m_s3", 0.1, 1.0, 0.05),
    "balanced": Preference("slip_work_j", 1.0, 0.1, 0.1, added_jerk=2.0),
    "durability": Preference("slip_work_j", 1.0, 0.05, 0.05),
}


def pareto_front(points: Mapping[Key, Figures]) -> dict[Key, Figures]:
    """Those that no other matches in all three figures and beats in one, coolest first."""
    front: dict[Key, Figures] = {}
    for key, point in sorted(points.items(), key=lambda item: item[1]):
        if not any(all(a <= b for a, b in zip(kept, point, strict=True)) for kept in front.values()):
            front[key] = point
    return front
