"""The least squares: how far a simulation is from the recordings, in units of their noise, and how that changes."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from controller.vehicle import Vehicle, with_values
from hil.bench.playback import OIL
from hil.judge.trace import Column
from hil.plant.compiled import Table
from hil.recordings.fit.signals import Signal
from hil.recordings.fit.simulation import Machine, Simulation, bare_plant
from hil.recordings.fit.stretches import Stretch
from hil.recordings.fit.unknowns import Unknown, unknowns_of

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

OUTLIER = 2.5  # beyond this many times its noise, a miss counts by its size and no longer by its square
STEP_WIDTHS = 4.0  # of the uncertainty: the step over which a derivative is taken
FIRST_STEP, WIDEST_STEP = 0.05, 0.6  # the most that it may be, in doubts
LEAST_NOISE_RAD_S, LEAST_NOISE_SHARE = 0.05, 0.003  # the second of rated torque
MEMORY = 8  # bins, over which one miss is taken to foretell the next


class Slopes(NamedTuple):
    """Of one part."""

    misses: Column  # tamed
    columns: Table  # their derivatives
    places: Places  # of the unknowns that those are by


class Part:
    """A stretch's share of the problem. `own` is where its unknowns are; its derivatives begin with the shared ones."""

    def __init__(self, simulation: Simulation, shared: int, first: int) -> None:
        self.simulation, self.own = simulation, slice(first, first + simulation.count)
        self.measured = np.concatenate([signal.binned(signal.values) for signal in simulation.stretch.signals])
        self.noise, self.last_misses = np.ones_like(self.measured), np.zeros_like(self.measured)
        self.derivatives = np.zeros((len(self.measured), shared + simulation.count))

    def misses(self, machine: Machine, point: Column) -> Column:
        signals = self.simulation.stretch.signals
        read = self.simulation.read(machine, point[self.own])
        return np.concatenate([each.binned(values) for each, values in zip(signals, read, strict=True)]) - self.measured

    def tamed(self, misses: Column) -> Column:
        """In units of their noise, with the large ones counting less."""
        return misses / self.noise * (1 + (misses / self.noise / OUTLIER) ** 2) ** -0.25

    def slopes(self, free: Mask) -> Slopes:
        """Where the derivatives were last taken."""
        excess = 1 + (self.last_misses / self.noise / OUTLIER) ** 2
        rate = (excess + 1) / 2 * excess**-1.25 / self.noise
        places = np.r_[: self.derivatives.shape[1] - self.simulation.count, self.own]
        return Slopes(
            self.tamed(self.last_misses), self.derivatives[:, free[places]] * rate[:, None], places[free[places]]
        )

    def by_signal(self, values: Column) -> list[tuple[Signal, Column]]:
        signals = self.simulation.stretch.signals
        return list(zip(signals, np.split(values, np.cumsum([len(s.bins) for s in signals])[:-1]), strict=True))


class Problem:
    """A point holds the vehicle's unknowns and then each stretch's own, all in units of their doubt."""

    def __init__(self, vehicle: Vehicle, stretches: Sequence[Stretch]) -> None:
        self.vehicle, self._bare = vehicle, bare_plant(vehicle.layout)
        oil_c = [each.commands.item(0, OIL) for each in stretches]
        self.unknowns = unknowns_of(vehicle, set[int]().union(*(each.used for each in stretches)), oil_c)
        self.shared = self.size = len(self.unknowns)
        self.parts: list[Part] = []
        for stretch in stretches:
            self.parts.append(Part(Simulation(stretch, vehicle, self._bare), self.shared, self.size))
            self.size = self.parts[-1].own.stop
        self.fitted = np.array([each.fitted for each in self.unknowns])
        self.effects = _effects(self.unknowns)
        self._tried, self._side = np.zeros(self.size, bool), 1
        self._machine = lru_cache(2)(self._build)

    def values(self, point: Sequence[float] | Column) -> dict[str, float]:
        return {each.key: each.at(doubts) for each, doubts in zip(self.unknowns, point, strict=False) if doubts}

    def machine(self, point: Column) -> Machine:
        return self._machine(tuple(point[: self.shared].tolist()))

    def _build(self, shared: tuple[float, ...]) -> Machine:
        return Machine(with_values(self.vehicle, self.values(shared)), self._bare)

    def mask(self, parts: Sequence[Part], *, shared: Mask | bool, draught: bool) -> Mask:
        """The unknowns that are free."""
        free = np.zeros(self.size, bool)
        free[: self.shared] = shared
        for part in parts:
            last = None if draught else part.simulation.steady_count
            free[part.own][:last] = part.simulation.matters[:last]
        return free

    def weigh(self, point: Column, parts: Sequence[Part]) -> None:
        """Take each signal's noise from what is missed at this point. Misses that last count as one."""
        for part in parts:
            noises = []
            for signal, misses in part.by_signal(part.misses(self.machine(point), point)):
                least = (
                    LEAST_NOISE_SHARE * self.vehicle.engine.rated_torque_nm if signal.is_torque else LEAST_NOISE_RAD_S
                )
                usual = max(float(np.quantile(np.abs(misses), 0.8)) / 1.28, least)
                clipped = np.clip(misses * usual / np.hypot(usual, signal.blur), -3 * usual, 3 * usual)
                lasting = np.mean(np.convolve(clipped, np.ones(MEMORY)) ** 2) / MEMORY
                noises.append(np.hypot(max(np.sqrt(max(lasting, np.mean(clipped**2))), least), signal.blur))
            part.noise = np.concatenate(noises)

    def cost(self, point: Column, parts: Sequence[Part]) -> float:
        machine = self.machine(point)
        return float(point @ point + sum(np.sum(part.tamed(part.misses(machine, point)) ** 2) for part in parts))

    def differentiate(self, point: Column, parts: Sequence[Part], free: Mask) -> None:
        """Bring the parts' derivatives up to date.

        Stick-slip makes the misses rough, and many unknowns nearly make up for one another. Differences in one unknown
        at a time would turn that roughness into false knowledge. So they are taken along the axes of the uncertainty
        as it was last found, over several times its width, and to each side in turn.
        """
        widest = WIDEST_STEP if self._tried[free].all() else FIRST_STEP
        self._tried, self._side = self._tried | free, -self._side
        information = self.information([part.slopes(free) for part in parts])

        def stepped(axes: Table) -> Table:
            return np.asarray(self._side * axes * np.minimum(STEP_WIDTHS, widest / np.abs(axes).max(0, initial=1e-9)))

        # A pack's derivative is the sum of its clutches', so only the axes that change what is simulated are needed.
        leaning = np.linalg.solve(
            information, np.pad(self.effects, ((0, 0), (0, self.size - self.shared))).T * free[:, None]
        )
        variances, axes = np.linalg.eigh(self.effects @ leaning[: self.shared])
        steps = stepped(leaning @ axes[:, variances > 1e-12] / np.sqrt(variances[variances > 1e-12]))
        machine, others = self.machine(point), [self.machine(point + step) for step in steps.T]
        for part in parts:
            misses, own = part.misses(machine, point), np.flatnonzero(free[part.own])
            places = part.own.start + own
            weights, axes = np.linalg.eigh(information[np.ix_(places, places)])
            own_steps = stepped(axes / np.sqrt(weights))
            changes = [part.misses(machine, moved(point, places, step)) - misses for step in own_steps.T]
            by_own = part.derivatives[:, self.shared + own] = np.linalg.solve(own_steps.T, changes).T
            if others:
                changes = [
                    part.misses(other, point + step) - misses for other, step in zip(others, steps.T, strict=True)
                ]
                by_simulated = (np.transpose(changes) - by_own @ steps[places]) @ np.linalg.pinv(
                    self.effects @ steps[: self.shared], 1e-9
                )
                part.derivatives[:, : self.shared] = by_simulated @ self.effects
            part.last_misses = misses

    def information(self, slopes: Sequence[Slopes]) -> Table:
        """The inverse of the covariance, if all that is missed were noise."""
        information = np.eye(self.size)
        for _, columns, places in slopes:
            information[np.ix_(places, places)] += columns.T @ columns
        return information

    def solve(
        self, point: Column, parts: Sequence[Part], free: Mask, tries: int, fresh: Iterable[bool] = (True,)
    ) -> Column:
        """The solver gets the misses turned so that all but the first are zero: the same problem, but a square one.

        `fresh` says, over and over, at which of its steps the derivatives are taken anew.
        """
        places, turns = np.flatnonzero(free), cycle(fresh)

        def whole(change: Column) -> Column:
            return moved(point, places, change)

        def misses(change: Column) -> Column:
            return np.pad([np.sqrt(self.cost(whole(change), parts) + 1)], (0, len(places)))

        def slopes(change: Column) -> Table:
            at, products = whole(change), np.eye(1 + self.size)
            products[0, 0], products[0, 1:], products[1:, 0] = at @ at + 1, at, at
            if next(turns):
                self.differentiate(at, parts, free)
            for part in parts:
                part.last_misses = part.misses(self.machine(at), at)
                tamed, columns, where = part.slopes(free)
                both = np.column_stack([tamed, columns])
                products[np.ix_([0, *where + 1], [0, *where + 1])] += both.T @ both
            return np.asarray(np.linalg.cholesky(products[np.ix_([0, *places + 1], [0, *places + 1])]).T[:, 1:])

        return whole(
            least_squares(misses, np.zeros(len(places)), slopes, max_nfev=tries, ftol=2e-3, xtol=None, x_scale=2.0).x
        )


def moved(point: Column, places: int | Places, by: float | Column) -> Column:
    moved = point.copy()
    moved[places] += by
    return moved


def _effects(unknowns: Sequence[Unknown]) -> Table:
    """By how many of its own doubts each unknown that is simulated moves, for one doubt of each unknown."""
    places, effects = {each.key: k for k, each in enumerate(unknowns)}, np.zeros((len(unknowns),) * 2)
    for k, unknown in enumerate(unknowns):
        for key, share in (unknown.acts_as or {unknown.key: 1.0}).items():
            effects[places[key], k] = share * unknown.doubt / unknowns[places[key]].doubt
    return effects
