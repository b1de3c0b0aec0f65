"""A plant to step by hand, through the interpreter."""

import math

import numpy as np

from controller.vehicle import load_vehicle, with_values
from hil.plant import faults
from hil.plant.actuators import actuate
from hil.plant.build import build_plant
from hil.plant.build_gearbox import build_gearbox
from hil.plant.presets import idealised
from hil.plant.sensors import prime, take_reading, turn_wheels
from hil.plant.state import FIRST_CLUTCH, Plant
from hil.plant.supply import feed, update_oil

RPM = math.pi / 30
A = 2  # the tractor's clutch "a": kiss 1.5 bar, 18 bar at 2 A, 120 ms to fill
NM_PER_BAR = 0.12 * 12 * 0.0875 * 750
HAULER, LOADER = map(load_vehicle, ("planetary-hauler-260kw", "converter-loader-150kw"))


def plant_of(vehicle, values=None):
    """The ideal plant, but for these values."""
    plant, vehicle = Plant(), with_values(idealised(vehicle), values or {})
    build_gearbox(plant, vehicle.layout)
    build_plant(plant, vehicle, vehicle.layout)
    update_oil(plant)
    return plant


def course(plant, clutch, current_ma, steps, read):
    plant.clutches[clutch].command_ma = current_ma
    history = []
    for _ in range(steps):
        feed(plant)
        actuate(plant)
        history.append(read())
    return np.array(history)


def capacities(plant, clutch, current_ma, steps):
    return course(plant, clutch, current_ma, steps, lambda: plant.joints[FIRST_CLUTCH + clutch].capacity_nm)


def pressures(plant, clutch, current_ma, steps):
    return course(plant, clutch, current_ma, steps, lambda: plant.clutches[clutch].piston.valve_bar)


def readings(plant, speeds, fault=None, sensor=1, every=5):
    """Turn a sensor's shaft at these speeds, a step each, and read it every few steps."""
    sensors, shaft = plant.sensors, plant.shafts[plant.sensors.speed[sensor].shaft]
    shaft.speed = speeds[0]
    prime(plant, 0)
    if fault:
        faults.inject(plant, fault, sensor, 1)
    seen = []
    for speed in speeds:
        shaft.speed = shaft.next_speed = speed
        turn_wheels(plant)
        plant.step += 1
        if plant.step % every == 0:
            take_reading(plant)
            seen.append(sensors.history[0].speed[sensor])
    return np.array(seen)
