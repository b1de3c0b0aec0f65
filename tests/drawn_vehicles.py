"""Valid vehicle files of 20 to 500 kW with 1 to 4 groups, each drawn from a seed, and what is asked of them."""

import json
import math
from itertools import pairwise
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from codegen.calibration.words import calibration_words
from codegen.law import load_law
from controller.vehicle import load_vehicle
from hil.bench import Bench
from hil.campaign.runner import Runner
from hil.results.job import Job
from hil.scenario.model import shift_scenario
from hil.scenario.standard import standard_plan

LAYOUTS = [(2,), (3,), (5,), (2, 2), (2, 4), (3, 2), (2, 3, 2), (4, 2, 2), (2, 2, 3), (2, 2, 2, 2), (2, 3, 2, 2)]


def pack_table(name, torque_nm, power_kw, random):
    """A wet pack that holds the torque, with lining and steel in proportion to the power."""
    surfaces = random.choice([8, 10, 12, 14, 16])
    area_cm2 = power_kw * random.uniform(15, 24)
    outer_mm = 10 * math.sqrt(area_cm2 / surfaces / (math.pi / 4 * (1 - 0.75**2)))
    friction, kiss_bar, max_bar = random.uniform(0.1, 0.14), random.uniform(1.1, 2), random.uniform(15, 22)
    piston_cm2 = torque_nm / (friction * surfaces * 0.875 * outer_mm / 2000 * 10 * (max_bar - kiss_bar))
    heat_capacity = area_cm2 * random.uniform(0.5, 0.65)
    return f"""
[pack.{name}]
actuator = "hydraulic"
surfaces = {surfaces}
outer_diameter_mm = {outer_mm:.0f}
inner_diameter_mm = {0.75 * outer_mm:.0f}
friction_dynamic = {friction:.3f}
friction_static = {friction * random.uniform(1.05, 1.16):.3f}
piston_area_cm2 = {piston_cm2:.1f}
kiss_pressure_bar = {kiss_bar:.2f}
max_pressure_bar = {max_bar:.1f}
fill_time_ms = {random.uniform(70, 180):.0f}
valve_lag_ms = {random.uniform(15, 35):.0f}
heat_capacity_j_per_k = {heat_capacity:.0f}
cooling_w_per_k = {heat_capacity / random.uniform(6, 10):.0f}
max_temperature_c = 200
max_energy_j_per_cm2 = 70
max_power_w_per_cm2 = 120
"""


def vehicle_text(seed):
    """From 20 to 500 kW with 1 to 4 groups, in proportions that such machines have."""
    random = Random(seed)
    power_kw, rated_rpm = 20 * 25 ** random.random(), random.uniform(1800, 2800)
    rated_nm, backup = 30000 * power_kw / (math.pi * rated_rpm), random.uniform(1.15, 1.4)
    engine_kgm2, mass_kg = rated_nm * random.uniform(0.002, 0.0035), power_kw * random.uniform(45, 90)
    layout = random.choice(LAYOUTS)
    shuttle = random.choice([None, *(place for place, count in enumerate(layout) if count == 2)])
    shuttle = shuttle if len(layout) > 1 else None
    ranged = [place for place in range(len(layout)) if place != shuttle]
    gears = math.prod(layout[place] for place in ranged)
    step = min(random.uniform(1.15, 1.35), random.uniform(3.5, 4.5) ** (1 / max(gears - 1, 1)))
    ratios, span = {shuttle: [1.0, -random.uniform(0.9, 1.1)]}, step
    for place in random.sample(ranged, len(ranged)):
        ratios[place] = [span**power for power in reversed(range(layout[place]))]
        span **= layout[place]
    radius_m = 0.3 * power_kw**0.2
    slowest_kmh = random.uniform(4.5, 8)
    final = 3.6 * rated_rpm * math.pi / 30 * radius_m / (slowest_kmh * span / step)
    output_kgm2 = mass_kg * (radius_m / final) ** 2
    idle_rpm = rated_rpm * random.uniform(0.36, 0.42)
    curve = [(idle_rpm, 0.82), (0.55 * rated_rpm, 0.92 * backup), (0.7 * rated_rpm, backup), (rated_rpm, 1)]
    text = f"""format = 1
name = "drawn {seed}"
[vehicle]
mass_kg = {mass_kg:.0f}
wheel_radius_m = {radius_m:.3f}
final_drive_ratio = {final:.2f}
rolling_resistance = {random.uniform(0.03, 0.07):.3f}
driveline_stiffness_nm_per_rad = {output_kgm2 * (2 * math.pi * random.uniform(2, 3.5)) ** 2:.0f}
driveline_damping_ratio = {random.uniform(0.12, 0.3):.2f}
oil_temperature_c = {random.uniform(60, 90):.0f}
[engine]
inertia_kgm2 = {engine_kgm2:.3f}
idle_rpm = {idle_rpm:.0f}
rated_rpm = {rated_rpm:.0f}
high_idle_rpm = {rated_rpm * random.uniform(1.06, 1.1):.0f}
full_load = {json.dumps([[round(rpm), round(share * rated_nm, 1)] for rpm, share in curve])}
[controller]
tick_ms = {random.choice([2, 5, 5, 10])}
"""
    groups, before, launch = "", 1.0, shuttle if shuttle is not None else random.randrange(len(layout))
    for place in range(len(layout)):
        shafts = [random.choice(["input", "output"]) if abs(ratio) < 1.3 else "input" for ratio in ratios[place]]
        levers = [abs(ratio) if shaft == "output" else 1 for ratio, shaft in zip(ratios[place], shafts, strict=True)]
        text += pack_table(
            f"p{place}", backup * rated_nm * before * max(levers) * random.uniform(1.6, 2.4), power_kw, random
        )
        clutches = (
            f'{{ name = "c{place}{index}", ratio = {ratio:.4f}, shaft = "{shaft}", pack = "p{place}" }}'
            for index, (ratio, shaft) in enumerate(zip(ratios[place], shafts, strict=True))
        )
        groups += f"""[[group]]
name = "g{place}"
output_inertia_kgm2 = {engine_kgm2 * random.uniform(0.03, 0.07) * (1 + place):.4f}
launch = {str(place == launch).lower()}
clutches = [{", ".join(clutches)}]
"""
        before *= max(map(abs, ratios[place]))
    return text + groups


def drawn(seed):
    with TemporaryDirectory() as folder:
        path = Path(folder, "vehicle.toml")
        path.write_text(vehicle_text(seed))
        return load_vehicle(path)


def manoeuvres(vehicle, random):
    forward = [gear for gear in vehicle.gears if gear.number > 0]
    for low, high in pairwise(forward):
        yield f"{low.name}:{high.name}", random.uniform(-0.1, min(0.8, high.ratio / low.ratio)), 1.0
        yield f"{high.name}:{low.name}", random.uniform(-0.1, 0.8), 0.75
    for gear in forward[: (len(forward) + 1) // 2]:
        yield f"N:{gear.name}", random.uniform(0.2, 0.8), 1.0
        if len(forward) < len(vehicle.gears):
            yield f"{gear.name}:R{gear.number}", random.uniform(0.1, 0.5), 1.0


def plain_runs(vehicle, seed):
    """Every adjacent shift, and the launches and reversals in the lower half of the gears."""
    with Bench(vehicle, "c") as bench:
        for shift, load, throttle in manoeuvres(vehicle, Random(seed)):
            yield bench.run(shift_scenario(vehicle, shift, round(load, 2), throttle=throttle))


def standard_runner(vehicle):
    law, plan = load_law(), standard_plan(vehicle)
    return Runner(Job(vehicle, plan, plan.seed, law, calibration_words(vehicle, law)))
