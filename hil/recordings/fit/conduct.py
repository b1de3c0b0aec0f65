"""A whole fit: find the values, hold those that the recordings do not tell, and try the rest on a shift left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.errors import waiting
from controller.units import RPM_PER_RAD_S
from controller.vehicle import Vehicle
from hil.judge.trace import Column
from hil.plant.compiled import Table
from hil.recordings.fit.findings import Estimate, Finding, Posterior, estimate
from hil.recordings.fit.problem import Mask, Part, Problem, moved
from hil.recordings.fit.ranges import WIDTH, covariance_at
from hil.recordings.fit.search import TRIES, best_point, with_loads_found
from hil.recordings.fit.stretches import Stretch, stretches_of
from hil.recordings.recording import Recording

FOLLOWS = 0.015  # of the fastest speed in a stretch: the most rms miss of a model that follows it
_SELDOM = (False, False, False, True)  # near the best point, the derivatives hardly change


@dataclass(frozen=True)
class Overlay:
    """A stretch's signals as they were simulated: with the file's values, and with the fitted ones."""

    stretch: Stretch
    before: list[Column]
    after: list[Column]

    def miss_rpm(self, simulated: list[Column]) -> float:
        """The rms over all speeds."""
        pairs = zip(self.stretch.signals, simulated, strict=True)
        misses = np.concatenate([signal.binned(read - signal.values) for signal, read in pairs if not signal.is_torque])
        return float(np.sqrt(np.mean(misses**2))) * RPM_PER_RAD_S

    @property
    def follows(self) -> bool:
        fastest = max(np.abs(signal.values).max() for signal in self.stretch.signals if not signal.is_torque)
        return bool(self.miss_rpm(self.after) < FOLLOWS * fastest * RPM_PER_RAD_S)


@dataclass(frozen=True)
class Fit:
    values: dict[str, Finding]
    clutches: dict[str, dict[str, Estimate]]
    overlays: list[Overlay]
    loads_kn: list[Estimate | None]  # for each overlay in which the machine moves
    left_out: Overlay | None  # as the same fit without that stretch foretells it


def fit_vehicle(vehicle: Vehicle, recordings: Sequence[Recording]) -> Fit:
    problem = Problem(vehicle, stretches_of(vehicle, recordings))
    parts, shared = problem.parts, slice(problem.shared)
    with waiting(f"fitting {problem.fitted.sum()} values to {len(parts)} stretches"):
        unfitted = with_loads_found(problem, np.zeros(problem.size), parts)
        best = best_point(problem, unfitted)
        covariance = covariance_at(problem, best)
        posterior = Posterior(problem, best[shared], covariance[shared, shared])
        identified = posterior.identified()
        final = _with_the_rest_held(problem, best, covariance, identified)

        def overlay(part: Part, after: Column) -> Overlay:
            read = (part.simulation.read(problem.machine(point), point[part.own]) for point in (unfitted, after))
            return Overlay(part.simulation.stretch, *read)

        left_out = None
        if len(parts) > 1:
            part = min(parts, key=lambda part: (part.simulation.stretch.standing, _only_witness(part, parts)))
            others = [each for each in parts if each is not part]
            without = problem.solve(
                final, others, problem.mask(others, shared=identified, draught=True), 2 * TRIES, _SELDOM
            )
            left_out = overlay(part, with_loads_found(problem, without, [part]))
    loads_kn = [_load_kn(vehicle, part, final, covariance) for part in parts]
    return Fit(
        posterior.values(final), posterior.clutches(final), [overlay(p, final) for p in parts], loads_kn, left_out
    )


def _with_the_rest_held(problem: Problem, best: Column, covariance: Table, identified: Mask) -> Column:
    """What is not identified goes back to the file's value, and the others make up for that."""
    held = np.flatnonzero(problem.fitted & ~identified)
    free = problem.mask(problem.parts, shared=identified, draught=True)
    made_up = (best - covariance[:, held] @ np.linalg.solve(covariance[np.ix_(held, held)], best[held])) * free
    start = min(made_up, best * free, key=lambda point: problem.cost(point, problem.parts))
    return problem.solve(start, problem.parts, free, TRIES + 2, _SELDOM)


def _only_witness(part: Part, parts: Sequence[Part]) -> tuple[int, int]:
    """How many clutches no other stretch works, and how many none closes."""
    own, others = part.simulation.stretch, [each.simulation.stretch for each in parts if each is not part]
    unworked = own.worked.difference(*(each.worked for each in others))
    return len(unworked), len((own.worked - own.closed).difference(*(each.worked - each.closed for each in others)))


def _load_kn(vehicle: Vehicle, part: Part, point: Column, covariance: Table) -> Estimate | None:
    if part.simulation.stretch.standing:
        return None

    def load_kn(own: Column) -> float:
        return part.simulation.load_nm(own) / vehicle.vehicle.travel_m_per_rad / 1000

    own, step = point[part.own], 1e-3
    slopes = np.array([load_kn(moved(own, k, step)) - load_kn(own) for k in range(len(own))]) / step
    reach = WIDTH * float(np.sqrt(slopes @ covariance[part.own, part.own] @ slopes))
    identified = reach < WIDTH * float(np.linalg.norm(slopes)) / 2
    return estimate(load_kn(own), load_kn(own) - reach, load_kn(own) + reach, identified=identified)
