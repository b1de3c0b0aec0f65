"""The comfort that no limit of the vehicle file guards. A timing may not trade it for less heat.

Jerk and shift time have limits of their own. These measures depend too much on the shift and its load to have one, so
each is held near what the untuned controller gives in the same run.
"""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from controller.vehicle import Vehicle
from hil.results.columns import Columns, Floats
from hil.results.summary import percentiles
from hil.results.tables import MARGIN
from hil.scenario.plan import Plan
from hil.scenario.requirements import MEASURES, Requirement
from hil.tuning.rows import Row, shift_name

HOLE = 0.1  # of the output torque before the shift
FLARE, DROOP = 0.02, 0.03  # of rated speed
TIE_UP_MS = 2.0  # of rated power


class Bound(NamedTuple):
    measure: str
    most_added: float

    @property
    def name(self) -> str:
        return f"added {MEASURES[self.measure].label}"

    def amount(self, value: float) -> str:
        unit = MEASURES[self.measure].unit
        return f"{value:z.3f}" if unit == "share" else f"{value:z,.{0 if abs(value) >= 100 else 1}f} {unit}"

    def gives_way_to(self, requirement: Requirement) -> bool:
        """In the shifts that a user's own upper limit covers, it takes the place of this one."""
        return requirement.measure == self.measure and requirement.max is not None


def comfort_bounds(vehicle: Vehicle) -> list[Bound]:
    engine = vehicle.engine
    return [
        Bound("torque_hole", HOLE),
        Bound("flare_rpm", FLARE * engine.rated_rpm),
        Bound("engine_droop_rpm", DROOP * engine.rated_rpm),
        Bound("tie_up_j", TIE_UP_MS * engine.rated_power_kw),
    ]


class MadeShifts:
    """The shifts that a judging campaign completed. It makes one in each run, so arrays go by the run's number."""

    def __init__(self, vehicle: Vehicle, campaign: Mapping[str, Any]) -> None:
        self._table, self._runs = Columns(Path(campaign["shifts_table"])), campaign["runs"]
        codes, names = self._table.words("shift")
        made = np.flatnonzero(self._table.among("outcome", ["engaged"]))
        self._numbers, first = np.unique(self._table.numbers("run")[made].astype(int), return_index=True)
        self._places = made[first]
        self._names = np.full(self._runs, "", object)
        self._names[self._numbers] = np.array([shift_name(vehicle, name) for name in names], object)[
            codes[self._places]
        ]

    def values(self, column: str, shifts: Sequence[str] | None = None) -> Floats:
        """NaN for a run that has no value, or has none of these shifts."""
        values = np.full(self._runs, np.nan)
        values[self._numbers] = self._table.numbers(column)[self._places]
        return values if shifts is None else np.where(np.isin(self._names, shifts), values, np.nan)


def comfort_table(
    vehicle: Vehicle, plan: Plan, rows: Sequence[Row], campaigns: Mapping[str, Mapping[str, Any]]
) -> Iterator[dict[str, Any]]:
    """Each bound that applies to these campaigns, which have the same draws."""
    made = {name: MadeShifts(vehicle, campaign) for name, campaign in campaigns.items()}
    for bound in comfort_bounds(vehicle):
        untuned = made["before"].values(bound.measure)
        if np.isnan(untuned).all():
            continue
        for own in filter(bound.gives_way_to, plan.requirement):
            untuned[~np.isnan(made["before"].values(MARGIN + own.name))] = np.nan
        standings = {name: _standing(bound, shifts, untuned, rows) for name, shifts in made.items()}
        yield {"measure": bound.measure, "most_added": bound.most_added} | standings


def _standing(bound: Bound, shifts: MadeShifts, untuned: Floats, rows: Sequence[Row]) -> dict[str, Any]:
    """`added` is the 95th percentile of the rise over the untuned controller, in the shift where that is highest."""
    rises = {row.shifts[0]: percentiles(shifts.values(bound.measure, row.shifts) - untuned)["p95"] for row in rows}
    known = [(rise, shift) for shift, rise in rises.items() if rise is not None]
    added, shift = max(known) if known else (None, None)
    verdict = {"added": added, "shift": shift, "passed": added is None or added <= bound.most_added}
    return percentiles(shifts.values(bound.measure)) | verdict
