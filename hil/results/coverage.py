"""Which of the machine's shifts, phases and faults a campaign's runs really reached."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from controller.interface.codes import PHASES
from controller.vehicle import Vehicle
from hil.plant.faults import FAULT_KINDS
from hil.results.columns import Columns, Flags
from hil.scenario.model import NEUTRAL, PTO_OFF
from hil.scenario.reach import Reach


@dataclass(frozen=True)
class Coverage:
    """`phases` and `faults` are None for a table of runs that does not record them."""

    shifts: dict[str, dict[str, int]]  # by family and name: how often it was completed
    requested: frozenset[str]  # completed or not
    phases: dict[str, int] | None  # the runs that entered each
    faults: dict[str, Counter[str]] | None  # for each kind, the runs in which it struck in each phase

    @property
    def never_reached(self) -> dict[str, list[str] | None]:
        shifts = {name: count for family in self.shifts.values() for name, count in family.items()}
        parts = {"shifts": shifts, "phases": self.phases, "faults": self.faults}
        return {
            part: None if counts is None else [name for name in counts if not counts[name]]
            for part, counts in parts.items()
        }


def coverage(vehicle: Vehicle, runs: Columns, shifts: Columns) -> Coverage:
    codes, names = shifts.words("shift")

    def tally(rows: Flags | slice) -> Counter[str]:
        """A request that moves both levers counts for each."""
        counts: Counter[str] = Counter()
        for name, count in zip(names, np.bincount(codes[rows], minlength=len(names)).tolist(), strict=True):
            gears, both, pto = name.partition(" with pto:")
            counts.update(dict.fromkeys([gears, f"pto:{pto}"] if both else [name], count))
        return counts

    made, entered, injected = (
        tally(shifts.among("outcome", ["engaged"])),
        _listed(runs, "phases"),
        _listed(runs, "injected"),
    )
    return Coverage(
        {family: {name: made[name] for name in members} for family, members in _families(vehicle).items() if members},
        frozenset(tally(slice(None))),
        None if entered is None else {phase: entered[phase] for phase in PHASES[1:]},
        None
        if injected is None
        else {kind: +Counter({p: injected[f"{kind}@{p}"] for p in PHASES}) for kind in FAULT_KINDS},
    )


def _families(vehicle: Vehicle) -> dict[str, list[str]]:
    reach = Reach(vehicle)
    pairs = {"upshifts": reach.up, "downshifts": reach.down, "skip shifts": reach.skips, "reversals": reach.reversals}
    ptos = [PTO_OFF, *(clutch.name for clutch in reach.ptos)]
    return {family: [f"{old.name}:{new.name}" for old, new in gears] for family, gears in pairs.items()} | {
        "launches": [f"{NEUTRAL}:{gear.name}" for gear in vehicle.gears],
        "to neutral": [f"{gear.name}:{NEUTRAL}" for gear in vehicle.gears],
        "PTO": [f"pto:{old}:{new}" for old in ptos for new in ptos if old != new],
    }


def _listed(runs: Columns, column: str) -> Counter[str] | None:
    """How often each word stands in a column of lists."""
    if column not in runs.schema.names:
        return None
    return Counter({word: len(rows) for word, rows in runs.rows_by_word(column).items()})
