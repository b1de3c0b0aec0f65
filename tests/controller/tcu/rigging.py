"""What the tests of the supervisory law share: benches, tolerances, and a controller stepped by hand."""

import random
from functools import cache
from itertools import groupby

import numpy as np
import pytest

from controller.vehicle import load_vehicle, shipped_vehicles
from hil.bench import Bench
from hil.scenario.model import Scenario, Start, shift_scenario
from hil.targets import open_target

TRACTOR, LOADER, UTILITY = "row-crop-150kw", "wheel-loader-280kw", "utility-25kw"
COMPACT, HAULER, CONVERTER_LOADER = "compact-40kw", "planetary-hauler-260kw", "converter-loader-150kw"
COMFORT = ("jerk", "shift time", "torque hole")
every_vehicle = pytest.mark.parametrize("name", shipped_vehicles())
every_direct_drive = pytest.mark.parametrize("name", [TRACTOR, LOADER, COMPACT, UTILITY])
every_converter = pytest.mark.parametrize("name", [HAULER, CONVERTER_LOADER])


@cache
def bench_of(name):
    return Bench(load_vehicle(name), "c")


def drive(name, events, actual=None, trace=False, **start):
    return bench_of(name).run(Scenario(start=Start(**start), events=tuple(events)), actual, trace)


def run(name, shift, load, actual=None, trace=False, **more):
    bench = bench_of(name)
    return bench.run(shift_scenario(bench.vehicle, shift, load, **more), actual, trace)


def reaches(result, gear):
    assert (beyond_comfort(result), result.final_gear, result.refused) == ([], gear, 0), result.shifts[-1].name
    return result.shifts[-1]


def beyond_comfort(run, *also):
    """Comfort depends on the tuning. The standard campaign measures it."""
    return [problem.message for problem in run.problems if problem.requirement not in (*COMFORT, *also)]


def drive_nm(name, run, time_s):
    """The most that the drive could pass then: the capacity of the weakest element of the gear asked for."""
    vehicle = bench_of(name).vehicle
    number = at(run, "input.direction", time_s) * at(run, "input.gear", time_s)
    gear = next(gear for gear in vehicle.gears if gear.number == number)
    return min(at(run, f"{vehicle.clutches[index].name}_capacity_nm", time_s) for index in gear.clutches)


def gears_in(run):
    """Those that the controller reported, in their order."""
    return [int(gear) for gear, _ in groupby(run.trace["output.gear"])]


def forward(name):
    return [gear.name for gear in bench_of(name).vehicle.gears if gear.number > 0]


def ptos(name):
    return [clutch.name for clutch in bench_of(name).vehicle.clutches if clutch.role == "pto"]


def index_of(name, clutch):
    return [clutch.name for clutch in bench_of(name).vehicle.clutches].index(clutch)


def at(run, column, time_s):
    return run.trace[column][np.searchsorted(run.trace["time_s"], time_s)]


def plant(name, mass, friction, fill_time, oil_c):
    """A plant whose mass, and every pack's friction and fill time, are these times the file's."""
    vehicle = bench_of(name).vehicle
    actual = {"vehicle.mass_kg": mass * vehicle.vehicle.mass_kg, "vehicle.oil_temperature_c": oil_c}
    for key, pack in vehicle.pack.items():
        actual[f"pack.{key}.friction_dynamic"] = friction * pack.friction_dynamic
        if pack.actuator == "hydraulic":
            actual[f"pack.{key}.fill_time_ms"] = fill_time * pack.fill_time_ms
    return actual


@cache
def off_nominal(name, seed):
    """A machine near a corner of the tolerances."""
    bench, draw = bench_of(name), random.Random(seed)
    actual = {
        "sensors.torque_error": draw.choice([-0.05, 0.05]),
        "vehicle.mass_kg": bench.vehicle.vehicle.mass_kg * draw.choice([0.8, 2.0]),
        "vehicle.oil_temperature_c": draw.choice([-20, 110]),
    }
    for key, pack in bench.vehicle.pack.items():
        friction = draw.choice([0.85, 1.15])
        actual[f"pack.{key}.friction_dynamic"] = pack.friction_dynamic * friction
        actual[f"pack.{key}.friction_static"] = pack.friction_static * friction
        if pack.actuator == "hydraulic":
            actual[f"pack.{key}.fill_time_ms"] = pack.fill_time_ms * draw.choice([0.7, 1.3])
    return bench.machine(actual)


class Desk:
    """A controller with no plant. Its solenoids are sound, and its other inputs stay as they are set."""

    def __init__(self, name, target="c", stored=None):
        bench = bench_of(name)
        self.law, self.vehicle, self.calibration = bench.law, bench.vehicle, bench.calibration
        self.target = open_target(target, self.law)
        self.target.reset(self.calibration, stored)
        self.inputs, self._outputs = self.law.new("Inputs"), self.law.layout("Outputs").zeros()
        self.inputs.gear, self.inputs.oil_temperature = 1, 800
        self.outputs = self.law.new("Outputs")

    def idle(self):
        self.inputs.engine_speed, self.inputs.supply_ok = round(self.vehicle.engine.idle_rpm * 10.472), 1
        return self

    def wait(self, seconds):
        for _ in range(round(1000 * seconds / self.vehicle.controller.tick_ms)):
            self.inputs.solenoid_ma[:] = self.outputs.solenoid_ma
            self.target.step(self.law.flatten(self.inputs), self._outputs)
            self.outputs = self.law.unflatten("Outputs", self._outputs)
        return self.outputs
