"""Where no timing meets every requirement: which limit binds, and what would free it."""

import math
from dataclasses import dataclass

from controller.timing import Pace
from controller.vehicle import value_at
from hil.scenario.deck import Values
from hil.tuning.cases import Case
from hil.tuning.trials import OTHER_RESERVE, RESERVES, Trial, Trials

_PACK_REMEDIES = {
    "clutch energy": "more lining area, or a higher max_energy_j_per_cm2",
    "clutch power": "more lining area, or a higher max_power_w_per_cm2",
    "clutch temperature": "more heat capacity or cooling, or a higher max_temperature_c",
}


@dataclass(frozen=True)
class Finding:
    requirement: str
    failed_cases: int
    cases: int
    worst: str  # the failure in the worst case
    scenario: str
    values: Values  # that were drawn for that case
    remedy: str
    key: str | None  # a key of the vehicle file, and the value of it that the best timing would keep
    value: float | None


def findings(trials: Trials, pace: Pace) -> list[Finding]:
    """What the best timing still breaks."""
    broken: dict[str, list[tuple[Case, Trial]]] = {}
    for case, trial, name in trials.failures(pace):
        broken.setdefault(name, []).append((case, trial))
    return [_finding(trials, name, runs) for name, runs in broken.items()]


def _finding(trials: Trials, name: str, runs: list[tuple[Case, Trial]]) -> Finding:
    case, trial = max(runs, key=lambda run: run[1].uses.get(name, 0))
    factor = trial.uses.get(name, 1) / RESERVES.get(name, OTHER_RESERVE)
    time_key = "limits.launch_time_s" if trials.cell.row.engages else "limits.shift_time_s"
    key, value = {"jerk": "limits.jerk_m_s3", "shift time": time_key}.get(name), None
    if key:
        needed = factor * value_at(trials.study.job.vehicle, key)
        if name == "jerk":  # the limit that was broken may have been a breakaway's, which the key does not scale
            needed = max(needed, *(t.jerk_m_s3 / (1 + c.machine.off_nominal) / RESERVES[name] for c, t in runs))
        value = _rounded_up(needed)
        remedy = f"raise {key} to {value:g}"
    elif name in _PACK_REMEDIES:
        remedy = f"give that pack {_PACK_REMEDIES[name]}, by {math.ceil(100 * (factor - 1))} %"
    elif any(own.name == name for own in trials.study.job.plan.requirement):
        remedy = "widen that requirement to take in this value"
    elif bound := next((bound for bound in trials.study.bounds if bound.name == name), None):
        remedy = f"state your own limit on {bound.measure} in a --plan"
    else:
        remedy = "no limit would free it; trace that run, and look to the clutch's size or to the control law"
    worst = trial.failures.get(name, "refused, where the untuned controller made the shift")
    return Finding(name, len(runs), len(trials.cases), worst, case.family, case.values, remedy, key, value)


def _rounded_up(value: float) -> float:
    """To two significant digits."""
    grain = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / grain) * grain:.2g}")
