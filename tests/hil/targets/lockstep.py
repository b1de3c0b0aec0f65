"""Runs Python and the sanitized C side by side on random inputs. A trap kills the process, so this is a script.

python lockstep.py TICKS [--controller DIR] [--vehicle NAME]...
"""

import argparse
from pathlib import Path

import numpy as np

from codegen.law import load_law
from codegen.toolchain.compiler import SANITIZE
from controller.calibration import calibrate
from controller.vehicle import load_vehicle
from hil.targets import open_target
from hil.targets.c import CTarget, controller_library
from hil.verify.noise import noisy_life


def run_in_lockstep(reference, other, calibration, ticks, seed):
    """Both must give the same outputs and state at every tick, and save the same records."""
    law = reference.law
    for tick, inputs in enumerate(noisy_life([other, reference], calibration, ticks, seed)):
        # The two start from different rubbish, so an output that is left unwritten shows.
        outputs = [np.full(len(law.layout("Outputs")), rubbish, np.int32) for rubbish in (0x55555555, -0x33333333)]
        other.step(inputs, outputs[1])
        reference.step(inputs, outputs[0])
        pairs = {"Outputs": outputs, "State": (reference.state(), other.state())}
        if tick % 100 == 99:
            pairs["Stored"] = reference.save(), other.save()
        for name, (first, second) in pairs.items():
            differing = [law.layout(name).words[offset].path for offset in np.flatnonzero(first != second)]
            assert not differing, f"{name} differs at tick {tick}: {differing}"


def calibration_of(law, vehicle):
    if vehicle is None:
        return law.flatten(law.new("Calibration"))
    return law.flatten(calibrate(load_vehicle(vehicle)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("ticks", type=int)
    parser.add_argument("--controller", type=Path)
    parser.add_argument("--vehicle", action="append")
    arguments = parser.parse_args()
    law = load_law(arguments.controller)
    for seed, vehicle in enumerate(arguments.vehicle or [None]):
        python, sanitized = open_target("python", law), CTarget(law, controller_library(law, SANITIZE))
        run_in_lockstep(python, sanitized, calibration_of(law, vehicle), arguments.ticks, seed)
    print("agreed")
