"""What the search of one cell comes to."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median
from typing import Any

from controller.timing import Pace
from hil.tuning.findings import Finding, findings
from hil.tuning.maps import draw_map
from hil.tuning.rows import UNTUNED, Cell
from hil.tuning.trials import Figures, Trials


@dataclass(frozen=True)
class Outcome:
    """The figures are on the search's own sample."""

    pace: Pace
    figures: Figures
    untuned: Figures
    ramp_ms: int  # the median t_m and t_n that the controller reports
    overlap_ms: int
    front: dict[Pace, Figures]
    findings: list[Finding]
    candidates: int
    runs: int
    simulated_s: float
    witnesses: list[int]  # places among the cell's cases
    map: dict[str, Any]


Outcomes = Mapping[Cell, Outcome]


def outcome_of(
    trials: Trials, pace: Pace, front: dict[Pace, Figures], candidates: int, witnesses: list[int]
) -> Outcome:
    runs = [trials.of(pace, case) for case in trials.sample]
    times_ms = round(1000 * median(run.ramp_s for run in runs)), round(1000 * median(run.overlap_s for run in runs))
    figures = trials.figures(pace, trials.sample), trials.figures(UNTUNED, trials.sample)
    found, spent = findings(trials, pace), (trials.runs, trials.simulated_s)
    chart = draw_map(trials, pace, [trials.cases[place] for place in witnesses])
    return Outcome(pace, *figures, *times_ms, front, found, candidates, *spent, witnesses, chart)
