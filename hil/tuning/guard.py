"""All the cells together, in the whole standard campaign: ploughing, loader work, faults, one shift after another.

A cell that makes a run fail there is moved back toward the untuned timing until it no longer does.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

from controller.errors import InputError
from controller.timing import Pace, Paces
from hil.campaign.deck import Deck, plant_values
from hil.campaign.plan import MAX_SEED
from hil.tuning.cases import Case
from hil.tuning.rows import UNTUNED, Cell, Row
from hil.tuning.search import Outcome, outcome_of
from hil.tuning.study import Study
from hil.tuning.trials import Trials, broken, overuse, run_case

RETREATS = (0.75, 0.5, 0.25)  # of the way from the untuned timing to the tuned
_CURED = 0.02  # of overuse: a run that only just passes would fail in its next draw

Timing = Mapping[Row, Paces]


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
    return Case(entry.table.name, values, scenario, study.machine(plant_values(values))), rows


def with_pace(timing: Timing, cell: Cell, pace: Pace) -> dict[Row, Paces]:
    return {**timing, cell.row: tuple(pace if b == cell.band else old for b, old in enumerate(timing[cell.row]))}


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
            without = {
                cell: run_case(study, study.calibration(with_pace(timing, cell, UNTUNED)), case) for cell in cells
            }
            involved = [cell for cell in cells if without[cell] != trial]
            curing = sorted(involved, key=lambda cell: overuse(without[cell], untuned, plain=False))[:1]
            cured = curing and not broken(without[curing[0]], untuned, plain=False)
            found += [(cell, run) for cell in (curing if cured else involved)]
    return found


def retreat(study: Study, timing: Timing, cell: Cell, outcome: Outcome, runs: list[int]) -> Outcome:
    """The least step back that passes these runs, and breaks no more in the cell's own cases than before."""
    trials, cases = Trials(study, cell), [_case(study, run, timing)[0] for run in runs]
    untuned = [run_case(study, study.job.calibration, case) for case in cases]
    known = sum(finding.failed_cases for finding in outcome.findings)
    for pace in _steps_back(outcome.pace):
        calibration = study.calibration(with_pace(timing, cell, pace))
        left = (overuse(run_case(study, calibration, c), u, plain=False) for c, u in zip(cases, untuned, strict=True))
        if (pace == UNTUNED or max(left) <= _CURED) and len(trials.failures(pace)) <= known:
            chosen = outcome_of(trials, pace, outcome.front, outcome.candidates)
            return replace(chosen, runs=outcome.runs)
    return outcome


def _steps_back(pace: Pace) -> Iterator[Pace]:
    for share in RETREATS:
        yield Pace._make(round(base + share * (value - base)) for value, base in zip(pace, UNTUNED, strict=True))
    yield UNTUNED
