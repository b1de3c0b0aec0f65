"""The values that a search may change, as coordinates in which a step of 1 is a large change."""

import math
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.timing import Pace
from controller.timing.model import DOWNSHIFT, ENGAGEMENT, LONGEST_MS, UPSHIFT
from hil.tuning.rows import UNTUNED
from hil.tuning.trials import Trials

Point = NDArray[np.float64]


class Dial(NamedTuple):
    name: str
    low: int
    high: int
    stride: float  # a factor; or an amount, where the value may be 0
    grain: int  # values are multiples of this, so that a file reads well
    centre: float = 100

    def value(self, place: float) -> int:
        exact = self.centre * self.stride**place if self.low else self.centre + self.stride * place
        return min(max(round(exact / self.grain) * self.grain, self.low), self.high)

    def place(self, value: float) -> float:
        return math.log(value / self.centre, self.stride) if self.low else (value - self.centre) / self.stride


_RAMP = Dial("ramp_rate", 10, 400, 1.25, 2)
_HANDOVER = Dial("handover_rate", 10, 400, 1.6, 5)
_OVERLAP = Dial("overlap", 0, 400, 50, 5)
_PLATEAU = Dial("plateau", 10, 400, 1.6, 5)
_LANDING = Dial("landing", 10, 400, 1.6, 5)
_ENGINE = Dial("engine_torque", 0, 150, 25, 2)
_SHARED = {
    UPSHIFT: (_OVERLAP, _PLATEAU, _LANDING, _ENGINE),
    DOWNSHIFT: (_OVERLAP, _PLATEAU, _LANDING),
    ENGAGEMENT: (_PLATEAU, _LANDING),
}


class Space:
    """The tuned controller has two rates where the fixed ramp has two times. All else is the same for both."""

    def __init__(self, trials: Trials) -> None:
        row, self.fixed = trials.cell.row, trials.cell.band is None
        own = (_RAMP, _HANDOVER)
        if self.fixed:
            untuned = [trials.of(UNTUNED, case) for case in trials.sample]
            ramp_ms, overlap_ms = median(t.ramp_s for t in untuned) * 1000, median(t.overlap_s for t in untuned) * 1000
            # A launch's straight ramp starts from nothing, and a downshift reports its slip as overlap too.
            ramp_ms *= 3 if row.engages else 1
            overlap_ms /= 3 if row.way == DOWNSHIFT else 1
            own = (
                Dial("ramp_ms", 10, LONGEST_MS, 1.3, 5, min(max(ramp_ms, 100), LONGEST_MS / 2)),
                Dial(
                    "overlap_ms",
                    5,
                    LONGEST_MS,
                    1.18 if row.way == UPSHIFT else 1.5,
                    5,
                    min(max(overlap_ms, 50), LONGEST_MS / 2),
                ),
            )
        self.own = 1 if row.engages else 2
        self.dials = own[: self.own] + _SHARED[row.way]
        self.walk_order = [*range(1, len(self.dials)), 0]  # the ramp takes the comfort that the others leave
        self.bounds = np.array([[dial.place(dial.low), dial.place(dial.high)] for dial in self.dials])
        self._shear = np.eye(len(self.dials))
        if self.fixed and row.way == UPSHIFT:
            # The offgoing clutch must let go near a certain point of the ramp, so the overlap moves with the ramp.
            self._shear[0, 1] = math.log(own[0].stride, own[1].stride)
        self._unshear = np.linalg.inv(self._shear)

    def pace(self, point: Point) -> Pace:
        places = (point @ self._shear).tolist()
        return Pace(**{dial.name: dial.value(place) for dial, place in zip(self.dials, places, strict=True)})

    def point(self, pace: Pace) -> Point:
        return np.asarray([dial.place(getattr(pace, dial.name)) for dial in self.dials] @ self._unshear, np.float64)
