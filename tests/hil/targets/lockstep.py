"""Runs Python and the sanitized C side by side on random inputs. A trap kills the process, so this is a script.

python lockstep.py TICKS [--controller DIR] [--vehicle NAME]...
"""

import argparse
from pathlib import Path

import numpy as np

from codegen import load_law
from codegen.compiler import SANITIZE
from hil.targets import open_target
from hil.targets.c import CTarget

EXTREMES = [-(2**31), -(2**31) + 1, -1, 0, 1, 2**31 - 1]


def drawn(layout, random, wild_share):
    """Words inside their ranges; a share of them at a bound, at an integer extreme, or of any length."""
    low, high = np.array([(word.low, word.high) for word in layout]).T
    wild = [
        random.choice(EXTREMES, len(layout)),
        random.integers(-(2**31), 2**31, len(layout)) >> random.integers(0, 32, len(layout)),
        np.where(random.random(len(layout)) < 0.5, low, high),
    ]
    inside = random.integers(low, high + 1) >> random.choice([0, 0, 3, 6], len(layout))
    chosen = np.choose(random.integers(0, 3, len(layout)), wild)
    return np.where(random.random(len(layout)) < wild_share, chosen, inside).astype(np.int32)


def run_in_lockstep(reference, other, calibration, ticks, seed):
    """Both must give the same outputs and state at every tick, through restarts from saved and damaged records."""
    law, random = reference.law, np.random.default_rng(seed)
    layout, stored = law.layout("Inputs"), None

    def require_same(name, first, second):
        differing = [word.path for word in law.layout(name) if first[word.offset] != second[word.offset]]
        assert not differing, f"{name} differs at tick {tick}: {differing}"

    for tick in range(ticks):
        if tick % 250 == 0:
            # Each stretch has its own temper: from inputs that are sane and steady to ones that are all noise.
            wild_share, change_share = random.choice([0, 0.1, 1]), random.choice([0.003, 0.05, 1])
            inputs = drawn(layout, random, wild_share)
            for target in (reference, other):
                target.reset(calibration, stored)
        inputs = np.where(random.random(len(layout)) < change_share, drawn(layout, random, wild_share), inputs)
        # The two start from different rubbish, so an output that is left unwritten shows.
        outputs = [np.full(len(law.layout("Outputs")), rubbish, np.int32) for rubbish in (0x55555555, -0x33333333)]
        other.step(inputs, outputs[1])
        reference.step(inputs, outputs[0])
        for name, (first, second) in {"Outputs": outputs, "State": (reference.state(), other.state())}.items():
            if not np.array_equal(first, second):
                require_same(name, first, second)
        if tick % 250 == 249:
            stored = reference.save()
            require_same("Stored", stored, other.save())
            stored = drawn(law.layout("Stored"), random, 0.5) if random.random() < 0.3 else stored


def calibration_of(law, vehicle):
    if vehicle is None:
        return law.flatten(law.new("Calibration"))
    from controller.calibration import calibrate

    from controller.vehicle import load_vehicle

    return law.flatten(calibrate(load_vehicle(vehicle)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("ticks", type=int)
    parser.add_argument("--controller", type=Path)
    parser.add_argument("--vehicle", action="append")
    arguments = parser.parse_args()
    law = load_law(arguments.controller)
    for seed, vehicle in enumerate(arguments.vehicle or [None]):
        python, sanitized = open_target("python", law), CTarget(law, SANITIZE)
        run_in_lockstep(python, sanitized, calibration_of(law, vehicle), arguments.ticks, seed)
    print("agreed")
