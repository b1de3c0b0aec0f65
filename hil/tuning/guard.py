"""All the cells together, in the whole standard campaign: ploughing, loader work, faults, one shift after another.

A cell that makes a run fail there is moved back toward the untuned timing until it no longer does.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from controller.errors import InputError
from controller.timing import Pace
from hil.scenario.deck import Deck, plant_values
from hil.scenario.plan import MAX_SEED
from hil.tuning.cases import Case
from hil.tuning.findings import findings
from hil.tuning.outcome import Outcome, outcome_of
from hil.tuning.rows import UNTUNED, Cell, Row, Timing
from hil.tuning.study import Study
from hil.tuning.trials import Trials, broken, overuse, run_case

RETREATS = (0.85, 0.7, 0.55, 0.4, 0.2)  # of the way from the untuned timing to the tuned
_CURED = 0.04  # of overuse: less than any failure has


@lru_cache(maxsize=1)
def _deck(study: Study) -> Deck:
    """Its seed is half the range away from the one that judges the result."""
    return Deck(study.job.plan, study.job.vehicle, study.job.seed ^ (MAX_SEED // 2 + 1))


def _case(study: Study, run: int, timing: Timing) -> tuple[Case, list[Row]]:
    """With the rows that it may use. In neutral or on the clutch pedal, any gear may be engaged anew."""
    entry, values = _deck(study).values(run)
    scenario = entry.scenario(values)
    gears = {gear.upper() for gear in ("N", scenario.start.gear, *(event.gear or "N" for event in scenario.events))}
    rows = [row for row in timing if any({*name.split(":")} <= gears for name in row.shifts)]
    commissioned = study.bench.can_commission and _deck(study).is_commissioned(run)
    return Case(entry.table.name, values, scenario, study.bench.drawn_machine(plant_values(values)), commissioned), rows


def find_culprits(study: Study, timing: Timing, runs: range) -> list[tuple[Cell, int]]:
    """For each of these runs that fails only when tuned, the cell that is to blame."""
    calibration, found = study.calibration(timing), []
    for run in runs:
        try:
            case, rows = _case(study, run, timing)
            if not rows or not (trial := run_case(study, calibration, case)).failures:
                continue
        except InputError:
            continue
        untuned = run_case(study, study.job.calibration, case)
        if broken(trial, untuned, plain=False):
            cells = [Cell(row, band) for row in rows for band, pace in enumerate(timing[row]) if pace != UNTUNED]
            without = {cell: run_case(study, study.calibration(cell.within(timing, UNTUNED)), case) for cell in cells}
            involved = [cell for cell in cells if without[cell] != trial]
            found += [(cell, run) for cell in sorted(involved, key=lambda c: overuse(without[c], untuned, False))[:1]]
    return found


def retreat(study: Study, timing: Timing, cell: Cell, outcome: Outcome, runs: list[int]) -> Outcome:
    """The least step back that does as well in these runs as no tuning, and fails no more of the cell's own cases."""
    trials, cases = Trials(study, cell), [_case(study, run, timing)[0] for run in runs]
    untuned = [run_case(study, study.job.calibration, case) for case in cases]

    def overused(pace: Pace) -> float:
        calibration = study.calibration(cell.within(timing, pace))
        return sum(
            overuse(run_case(study, calibration, c), u, plain=False) for c, u in zip(cases, untuned, strict=True)
        )

    allowed, known = overused(UNTUNED) + _CURED, sum(finding.failed_cases for finding in outcome.findings)
    for pace in _steps_back(outcome.pace):
        if overused(pace) <= allowed and len(trials.failures(pace)) <= known:
            chosen = outcome_of(trials, pace, outcome.front, outcome.candidates, outcome.witnesses)
            return replace(chosen, runs=outcome.runs, simulated_s=outcome.simulated_s)
    return outcome


def confirm(study: Study, timing: Timing, cell: Cell, outcome: Outcome) -> Outcome:
    """A failure that the search met while the other bands were untuned may be gone now that they are tuned."""
    return replace(outcome, findings=findings(Trials(study, cell, timing), outcome.pace))


def _steps_back(pace: Pace) -> Iterator[Pace]:
    for share in RETREATS:
        yield Pace._make(round(base + share * (value - base)) for value, base in zip(pace, UNTUNED, strict=True))
    yield UNTUNED
