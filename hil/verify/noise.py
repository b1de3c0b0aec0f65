"""Inputs and stored records that no machine would give."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from codegen.law import Layout, Words
from hil.targets import Target

STRETCH_TICKS = 250
_EXTREMES = (-(2**31), -(2**31) + 1, -1, 0, 1, 2**31 - 1)


def random_words(layout: Layout, random: np.random.Generator, wild_share: float, count: int) -> Words:
    """Records that are mostly in range. A share of the words is at a bound, at an integer extreme or of any length."""
    low, high = np.array([(word.low, word.high) for word in layout]).T
    shape = (count, len(layout))
    wild: list[Any] = [
        random.choice(_EXTREMES, shape),
        random.integers(-(2**31), 2**31, shape) >> random.integers(0, 32, shape),
        np.where(random.random(shape) < 0.5, low, high),
    ]
    inside = random.integers(low, high + 1, shape) >> random.choice([0, 0, 3, 6], shape)
    chosen = np.choose(random.integers(0, 3, shape), wild)
    return np.where(random.random(shape) < wild_share, chosen, inside).astype(np.int32)


def noisy_life(targets: list[Target], calibration: Words, ticks: int, seed: int) -> Iterator[Words]:
    """Each tick's inputs. Between stretches it restarts the targets, from a saved record or from a damaged one.

    Each stretch has its own temper, from steady inputs that are in range to ones that are all noise.
    """
    law, random = targets[0].law, np.random.default_rng(seed)
    stored = None
    for _ in range(ticks // STRETCH_TICKS):
        wild_share, change_share = random.choice([0, 0.1, 1]), random.choice([0.003, 0.05, 1])
        fresh = random_words(law.layout("Inputs"), random, wild_share, STRETCH_TICKS)
        changed_at = np.where(random.random(fresh.shape) < change_share, np.arange(STRETCH_TICKS)[:, None], 0)
        for target in targets:
            target.reset(calibration, stored)
        yield from np.take_along_axis(fresh, np.maximum.accumulate(changed_at), 0)
        stored = [target.save() for target in targets][-1]
        damage = random.random(len(stored)) < random.choice([0, 0, 0.05, 1])
        stored = np.where(damage, random_words(law.layout("Stored"), random, 0.5, 1)[0], stored)
