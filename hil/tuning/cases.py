"""The runs that a cell's candidates are tried on. They are drawn from the standard campaign's scenarios."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import numpy as np

from controller.errors import InputError
from controller.tcu.sizes import LOAD_BANDS
from hil.bench import Machine
from hil.scenario.deck import Entry, Values, plant_values
from hil.scenario.model import Scenario, pto_gear_name
from hil.scenario.plan import PlanScenario, Spread
from hil.tuning.plans import ADJACENT, ENGAGEMENTS, narrowed
from hil.tuning.rows import Cell, Row, band_ends
from hil.tuning.study import Study

SAMPLE_CASES = 9
CORNER_CASES = 120
STRESS_CASES = 48
CLUTCH_SETS = 16  # that all commissioned cases share, since each set must be commissioned first
BAND_DOUBT = 0.06  # of the load: the controller's estimate of it may put a shift in the next band

_GOLDEN = 0.618034  # its multiples spread evenly
_MEASURED = (*ADJACENT, *ENGAGEMENTS)
_PLAIN = (*_MEASURED, "lugged downshift")


@dataclass(frozen=True, eq=False)
class Case:
    family: str
    values: Values
    scenario: Scenario
    machine: Machine
    commissioned: bool

    @property
    def plain(self) -> bool:
        """One shift with nothing else going on. It must pass, whatever the untuned controller makes of it."""
        return self.family in _PLAIN

    def counts_for(self, cell: Cell) -> bool:
        """Is it one of those that the cell's figures are taken over?"""
        low, high = (-math.inf, math.inf) if cell.band is None else band_ends(cell.band)
        return self.family in _MEASURED and low <= self.values["load"] <= high


@dataclass(frozen=True)
class Cases:
    sample: list[Case]  # as a campaign draws them: candidates are scored on these
    proof: list[Case]  # crowded toward the ends of each tolerance: a candidate must pass these to be chosen
    bands: int = 1


class _Cornered(Random):
    """Draws that crowd toward both ends, where limits break."""

    def random(self) -> float:
        return min(max(0.5 - 0.56 * math.cos(math.pi * super().random()), 0.0), 1.0)


def cases_of(study: Study, cell: Cell) -> Cases:
    """The fixed ramp gets the plain cases of all the bands."""
    if cell.band is not None:
        return _band_cases(study, cell.row, cell.band)
    bands = [_band_cases(study, cell.row, band) for band in range(LOAD_BANDS)]
    sample = [case for band in bands for case in band.sample]
    proof = [case for band in bands for case in band.proof if case.plain]
    return Cases(sample[::3], sample[1::3] + sample[2::3] + proof, sum(bool(band.sample) for band in bands))


def _band_cases(study: Study, row: Row, band: int) -> Cases:
    job, (low, high) = study.job, band_ends(band)
    tables = list(narrowed(job.plan, job.vehicle, row.shifts))
    measured = [table for table in tables if table.name in _MEASURED]
    seed = f"tune {job.seed} {Cell(row, band)}"  # no campaign's seed is spelt like this
    if not (sample := _draw(study, measured, (low, high), SAMPLE_CASES, Random(seed), evenly=True)):
        return Cases([], [])
    loads, random = (low * (1 - BAND_DOUBT), high * (1 + BAND_DOUBT)), _Cornered(f"{seed} proof")
    share = 0.5 if row.engages else 1  # their runs are longer
    plain = [table for table in tables if table.name in _PLAIN]
    stress = [table for table in tables if table.name not in _PLAIN] + list(_further(study, row, measured))
    proof = _draw(study, plain, loads, study.scaled(share * CORNER_CASES, 12), random)
    # A launch from rest cannot know its load, and so may take any band's timing at any load.
    loads = (-math.inf, math.inf) if row.engages else loads
    return Cases(sample, proof + _draw(study, stress, loads, study.scaled(share * STRESS_CASES, 6), random))


def _further(study: Study, row: Row, measured: list[PlanScenario]) -> Iterator[PlanScenario]:
    """What a driver may do with this row, and the standard campaign does seldom or never."""
    if row.engages:
        for table in study.job.plan.scenario:
            if table.name == "launch":
                yield table.model_copy(update={"name": "any launch", "grid": {"shift": row.shifts}, "weight": 2})
        return
    ptos = [clutch for clutch in study.job.vehicle.clutches if clutch.role == "pto"]
    for table in measured:
        yield table.model_copy(update={"name": "there and back", "repeat": 3, "weight": 1})
        if "throttle" not in table.spread:
            heavy = table.spread | {"load": Spread(range=(0.8, 1.0))}
            yield table.model_copy(update={"name": "full load", "spread": heavy, "weight": 1})
            if ptos:
                slowest = pto_gear_name(max(ptos, key=lambda clutch: clutch.ratio))
                start = table.start | {"pto": slowest.replace("$", "$$"), "pto_load": 0.15}
                yield table.model_copy(update={"name": "with the PTO", "start": start, "weight": 1})


def _clutch_set(study: Study, random: Random) -> dict[str, float]:
    """Where each value of its clutches lies in its spread. The set is drawn in the manner of `random`."""
    own = type(random)(f"tune {study.job.seed} clutches {random.getrandbits(16) % CLUTCH_SETS}")
    return {key: own.random() for key in study.job.deck.clutch_keys}


def _draw(
    study: Study,
    tables: list[PlanScenario],
    loads: tuple[float, float],
    count: int,
    random: Random,
    evenly: bool = False,
) -> list[Case]:
    """Each table gets its share of the count. Those that the machine cannot start from are dropped."""
    entries, weights = [], []
    for table in tables:
        spread, share = table.spread, 1.0
        if "load" in spread and (ends := spread["load"].range):
            low, high = max(ends[0], loads[0]), min(ends[1], loads[1])
            if low > high or (low == high and ends[0] != ends[1]):
                continue
            spread = spread | {"load": Spread(range=(low, high))}
            share = (high - low) / (ends[1] - ends[0]) if evenly and high > low else 1.0
        # The machine as its file describes it has half the comfort limits of any other, so it is tried most.
        share *= 2 if not evenly and not plant_values(spread) else 1
        entries.append(Entry(study.job.plan, table.model_copy(update={"spread": spread}), study.job.vehicle))
        weights.append(share * table.weight)
    if not entries:
        return []
    picks = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count * sum(weights))
    cases = []
    for number, entry in enumerate(entries[pick] for pick in picks):
        commissioned = (number * _GOLDEN) % 1 < study.job.plan.commissioned and study.bench.can_commission
        clutches = _clutch_set(study, random) if commissioned else None
        values = entry.values(random.getrandbits(16) % entry.cases, random, clutches)
        if evenly and (ends := entry.table.spread["load"].range):
            values["load"] = round(ends[0] + (ends[1] - ends[0]) * ((number * 4 % count) + 0.5) / count, 3)
        try:
            machine = study.bench.drawn_machine(plant_values(values))
            case = Case(entry.table.name, values, entry.scenario(values), machine, commissioned)
            study.bench.check(case.scenario, case.machine)
        except InputError:
            continue
        cases.append(case)
    return cases
