"""Gearboxes of format 2, each drawn from a seed, and a solution of them that shares nothing with slipwork's.

It works on the file's tables with numpy, and knows no Willis equation: each planet is a body that rolls on its sun and
its ring.
"""

import tomllib
from itertools import combinations, pairwise
from random import Random

import numpy as np
from scipy.linalg import null_space

from controller.files.document import validate
from controller.vehicle import Vehicle, shipped_vehicles
from hil.bench import Bench
from hil.scenario.model import shift_scenario

HAULER, LOADER = (shipped_vehicles()[name] for name in ("planetary-hauler-260kw", "converter-loader-150kw"))
SMALL = 1e-8
SIZES = ("outer_diameter_mm", "inner_diameter_mm", "piston_area_cm2")


def table_of(path):
    return tomllib.loads(path.read_text("utf-8"))


class Reference:
    """A vector holds the speed of each shaft, and then of each set's planets."""

    def __init__(self, table):
        self.table, self.box = table, table["gearbox"]
        self.names = ["engine", *table["shafts"]]
        self.size = len(self.names) + len(self.box.get("planetaries", []))

    def speed(self, shaft):
        return np.zeros(self.size) if shaft == "housing" else np.eye(self.size)[self.names.index(shaft)]

    def slip(self, name):
        (element,) = (each for each in self.box["elements"] if each["name"] == name)
        a, b = map(self.speed, element["between"])
        ratio = element.get("ratio", 1)
        return a / ratio - b if element.get("shaft") == "output" else a - ratio * b

    def constraints(self, closed, locked=True):
        rows = [
            self.speed(m["between"][0]) - m["ratio"] * self.speed(m["between"][1]) for m in self.box.get("meshes", [])
        ]
        for place, each in enumerate(self.box.get("planetaries", []), len(self.names)):
            sun, ring = each["sun_teeth"] / 100, each["ring_teeth"] / 100
            axle, rim = self.speed(each["carrier"]) * (sun + ring) / 2, np.eye(self.size)[place] * (ring - sun) / 2
            rows += [axle - rim - sun * self.speed(each["sun"]), axle + rim - ring * self.speed(each["ring"])]
        if locked and "converter" in self.table:
            rows.append(np.subtract(*map(self.speed, self.table["converter"]["between"])))
        return np.array([*rows, *map(self.slip, closed)]).reshape(-1, self.size)

    def motions(self, closed, locked=True):
        return null_space(np.vstack([self.constraints(closed, locked), np.zeros(self.size)]), SMALL)

    def outcome(self, closed):
        """The ratio, or what is wrong."""
        motions = self.motions(closed)
        engine, output = (self.speed(shaft) @ motions for shaft in ("engine", "output"))
        if min(np.linalg.norm(engine), np.linalg.norm(output)) < SMALL:
            return "ties up"
        if np.linalg.matrix_rank([engine, output], SMALL) == 2:
            return "carries nothing"
        if self.size - motions.shape[1] < len(self.constraints(closed)):
            return "closes more than it needs"
        return float(engine @ output / (output @ output))

    def pack_torques(self, closed):
        """In the balance of every body, under 1 N·m from the engine."""
        rows = np.vstack([self.speed("output"), self.constraints(closed)])
        return np.linalg.lstsq(rows.T, self.speed("engine"), rcond=None)[0][-len(closed) :]

    def accelerations(self, closed, torques, locked):
        """Under these torques on the bodies, by Lagrange's multipliers. The vehicle's mass is on the output."""
        chassis, rows = self.table["vehicle"], self.constraints(closed, locked)
        own = [self.table["engine"]["inertia_kgm2"], *self.table["shafts"].values()]
        vehicle_kgm2 = chassis["mass_kg"] * (chassis["wheel_radius_m"] / chassis["final_drive_ratio"]) ** 2
        masses = np.diag(np.pad(own, (0, self.size - len(own))) + vehicle_kgm2 * self.speed("output"))
        system = np.block([[masses, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
        return np.linalg.solve(system, np.pad(torques, (0, len(rows))))[: self.size]


def _ratio(random):
    return round(random.choice([1, 1, 1, -1]) * random.uniform(0.5, 3), 3)


def _series(random, start):
    shafts = [*(f"s{n}" for n in range(random.randint(0, 3))), "output"]
    elements = []
    for a, b in zip([start, *shafts], shafts, strict=False):
        elements += [
            {"between": random.sample([a, b], 2), "ratio": _ratio(random)} for _ in range(random.randint(1, 3))
        ]
    return shafts, {"elements": elements}


def _planetary(random, start):
    sets = random.randint(1, 4)
    shafts = [*(f"s{n}" for n in range(sets + random.randint(0, 2))), "output"]
    every = [start, *shafts]
    planetaries = [
        dict(zip(("sun", "ring", "carrier"), random.sample([*every, *every[1:], "housing"], 3), strict=True))
        | {"sun_teeth": random.randint(25, 65), "ring_teeth": random.randint(75, 120)}
        for _ in range(sets)
    ]
    elements = [{"between": random.sample(every, 2)} for _ in range(random.randint(1, 4))]
    elements += [{"between": [shaft, "housing"]} for shaft in random.sample(shafts[:-1], min(len(shafts) - 1, 3))]
    elements += [{"between": random.sample(every, 2), "ratio": _ratio(random)} for _ in range(random.randint(0, 1))]
    meshes = [{"between": random.sample(every, 2), "ratio": _ratio(random)} for _ in range(random.randint(0, 1))]
    return shafts, {"planetaries": planetaries, "meshes": meshes, "elements": elements}


def element_sets(table, most=4):
    names = [element["name"] for element in table["gearbox"]["elements"]]
    return [list(closed) for count in range(1, most + 1) for closed in combinations(names, count)]


def _attempt(random, kind):
    table = table_of(LOADER) | {"name": f"drawn {kind} box"}
    start = random.choice(["engine", "turbine"])
    shafts, box = {"series": _series, "planetary": _planetary}[kind](random, start)
    if start == "engine":
        del table["converter"]
    table["shafts"] = {name: round(random.uniform(0.05, 0.6), 3) for name in [start, *shafts] if name != "engine"}
    for number, element in enumerate(box["elements"], 1):
        element |= {"name": f"K{number}", "pack": "speed", "shaft": random.choice(["input", "output"])}
    table["gearbox"] = box | {"launch": [element["name"] for element in box["elements"]]}
    sensed = ["engine", *random.sample(list(table["shafts"]), random.randint(1, len(table["shafts"])))]
    table["sensors"] = {"speeds": [{"shaft": shaft, "direction": shaft != "engine"} for shaft in sensed]}
    reference = Reference(table)
    members = [[each[key] for key in ("sun", "ring", "carrier")] for each in box.get("planetaries", [])]
    links = [set(ends) - {"housing"} for ends in (*members, *(element["between"] for element in box["elements"]))]
    used = {start}
    for _ in shafts:
        used = used.union(*(link for link in links if link & used))
    turning = np.linalg.norm(reference.motions([]), axis=1)[: len(reference.names)] > SMALL
    independent = reference.size - reference.motions([]).shape[1] == len(reference.constraints([]))
    if not (turning.all() and independent and used >= {start, *shafts} and all(len(set(m)) == 3 for m in members)):
        return None
    gears = []
    for closed in element_sets(table):
        ratio = reference.outcome(closed)
        if not isinstance(ratio, str) and 0.1 < abs(ratio) < 30 and min(abs(reference.pack_torques(closed))) > SMALL:
            gears.append((ratio, closed))
    table["gears"] = {f"G{n}": closed for n, (_, closed) in enumerate(sorted(gears, reverse=True)[:12], 1)}
    return table if len(gears) > 1 and max(gears)[0] > 0 else None


def drawn_table(seed, kind):
    """Of a "series" or a "planetary" box, with or without a converter, that has at least two gears."""
    random = Random(seed)
    while not (table := _attempt(random, kind)):
        pass
    return table


def vehicle_of(table):
    return validate(Vehicle, table)


def by_shafts(vehicle):
    """The table of format 2 that says what a vehicle's [[group]] tables say."""
    table = vehicle.model_dump(mode="json", exclude_unset=True, exclude={"group", "gearbox"}) | {"format": 2}
    names = ["engine", *(f"after {group.name}" for group in vehicle.group[:-1]), "output"]
    table["shafts"] = {name: group.output_inertia_kgm2 for name, group in zip(names[1:], vehicle.group, strict=True)}
    launching = next((group for group in vehicle.group if group.launch), vehicle.group[0])
    table["gearbox"] = {
        "launch": [clutch.name for clutch in launching.clutches],
        "elements": [
            dict(clutch) | {"between": names[place : place + 2]}
            for place, group in enumerate(vehicle.group)
            for clutch in group.clutches
        ],
    }
    table["gears"] = {gear.name: [vehicle.clutches[index].name for index in gear.clutches] for gear in vehicle.gears}
    return table


def drivable(seed):
    """A drawn box with a sensor on each shaft that the law needs, and packs of twice the torque that they may carry."""
    table = drawn_table(seed, "planetary" if seed % 2 else "series")
    shafts = ["engine", *(["turbine"] if "converter" in table else []), "output"]
    table["sensors"] = {"speeds": [{"shaft": shaft, "direction": shaft != "engine"} for shaft in shafts]}
    vehicle, reference, pack = vehicle_of(table), Reference(table), table["pack"]["speed"]
    most_nm = 2 * vehicle.engine.peak_torque_nm * (2.5 if "converter" in table else 1)
    shares = {}
    for closed in table["gears"].values():
        for name, share in zip(closed, reference.pack_torques(closed), strict=True):
            shares[name] = max(shares.get(name, 0), abs(share))
    for element in table["gearbox"]["elements"]:
        size = (shares.get(element["name"], 1) * most_nm / vehicle.pack["speed"].capacity_nm) ** (1 / 3)
        sized = {key: value * size ** (2 if key.endswith("cm2") else 1) for key, value in pack.items() if key in SIZES}
        sized["heat_capacity_j_per_k"] = pack["heat_capacity_j_per_k"] * size**2
        element["pack"], table["pack"][element["name"]] = element["name"], pack | sized
    table["pack"] = {name: each for name, each in table["pack"].items() if name.startswith("K")}
    return vehicle_of(table)


def through_the_gears(vehicle):
    """Off in the lowest gear of each direction, and then each adjacent shift, up and down, at a light load."""
    with Bench(vehicle, "c") as bench:
        for sign in (1, -1):
            gears = sorted(
                (gear for gear in vehicle.gears if gear.number * sign > 0), key=lambda gear: abs(gear.number)
            )
            for gear in gears[:1]:
                yield bench.run(shift_scenario(vehicle, f"N:{gear.name}", 0.2, throttle=0.7))
            for low, high in pairwise(gears):
                yield bench.run(shift_scenario(vehicle, f"{low.name}:{high.name}", 0.2 * high.ratio / low.ratio))
                yield bench.run(shift_scenario(vehicle, f"{high.name}:{low.name}", 0.2, throttle=0.3))
