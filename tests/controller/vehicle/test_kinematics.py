"""Ratios, torque shares, slips, tie-ups and elementary nodes, against hand calculations and an independent solution."""

import re
from collections import Counter
from functools import cache
from itertools import permutations
from random import Random

import numpy as np
import pytest

from controller.errors import InputError
from controller.vehicle import load_vehicle
from controller.vehicle.kinematics import measured_slip, swap_node, tie_up_sets, torque_shares
from tests.drawn_gearboxes import HAULER, LOADER, SMALL, Reference, drawn_table, element_sets, table_of, vehicle_of

KINDS = pytest.mark.parametrize("kind", ["series", "planetary"])


@cache
def boxes(kind):
    tables = [drawn_table(seed, kind) for seed in range(25)] + [table_of(HAULER if kind == "planetary" else LOADER)]
    return [(table, Reference(table), vehicle_of(table)) for table in tables]


def names_of(vehicle, indexes):
    return [vehicle.clutches[index].name for index in indexes]


@pytest.mark.parametrize("path", [HAULER, LOADER])
def test_the_ratios_are_those_in_the_files_comments(path):
    stated = re.findall(r"(?m)^(\w+) = \[.*\]  # (-?[\d.]+)$", path.read_text("utf-8"))
    assert len(stated) == 7
    assert [(gear.name, f"{gear.ratio:.3f}") for gear in load_vehicle(path).gears] == stated


@KINDS
def test_ratios_and_torque_shares_are_the_independent_solutions(kind):
    for table, reference, vehicle in boxes(kind):
        assert {gear.name for gear in vehicle.gears} == set(table["gears"])
        for gear in vehicle.gears:
            closed, shares = names_of(vehicle, gear.clutches), torque_shares(vehicle.layout, gear)
            assert gear.ratio == pytest.approx(reference.outcome(closed), rel=1e-9)
            assert [shares[index] for index in gear.clutches] == pytest.approx(reference.pack_torques(closed), rel=1e-8)


@KINDS
def test_any_set_of_elements_is_refused_for_what_the_independent_solution_finds(kind):
    seen = Counter()
    for table, reference, _ in boxes(kind)[:-1]:
        others = [closed for closed in element_sets(table) if closed not in table["gears"].values()]
        short = [closed[1:] for closed in table["gears"].values() if closed[1:]]
        for closed in Random(1).sample(others, min(len(others), 8)) + short[:3]:
            if isinstance(outcome := reference.outcome(closed), str):
                # Clutches that fight between two idle shafts tie up too, though they hold neither engine nor output.
                with pytest.raises(InputError, match=f'^gears.odd ({outcome}|ties up: .* shaft "s\\d")') as caught:
                    vehicle_of(table | {"gears": table["gears"] | {"odd": closed}})
                seen[outcome] += outcome in str(caught.value)
    assert seen["ties up"] > 20 and seen["carries nothing"] > 20


@KINDS
def test_a_slip_is_told_exactly_when_the_measured_speeds_settle_it(kind):
    told = Counter()
    for _, reference, vehicle in boxes(kind)[:-1]:
        sensors = np.array([reference.speed(sensor.name) for sensor in vehicle.layout.sensors])
        for gear in vehicle.gears[:4]:
            for clutch in vehicle.clutches:
                holding = [index for index in gear.clutches[1:] if index != clutch.index]
                motions = reference.motions(names_of(vehicle, holding), locked=False)
                readings, slip = sensors @ motions, reference.slip(clutch.name) @ motions
                settled = np.linalg.matrix_rank(readings, SMALL) == np.linalg.matrix_rank([*readings, slip], SMALL)
                weights = measured_slip(vehicle.layout, clutch, holding)
                assert (weights is not None) == settled
                told[settled] += 1
                if settled:
                    assert [weights.get(sensor, 0) for sensor in vehicle.layout.sensors] @ readings == pytest.approx(
                        slip
                    )
    assert min(told[True], told[False]) > 20


def test_a_sensor_without_direction_counts_only_where_its_sign_is_known():
    layout = load_vehicle(LOADER).layout
    clutch = {each.name: each for each in layout.clutches}

    def slip(name, *holding):
        weights = measured_slip(layout, clutch[name], [clutch[other].index for other in holding])
        return weights and {sensor.name: weight for sensor, weight in weights.items()}

    assert slip("K2") is None
    assert slip("K2", "KV") == pytest.approx({"counter": 1, "output": -2.1})
    assert slip("K2", "KR") == pytest.approx({"counter": -1, "output": -2.1})
    assert slip("KR", "K1") == pytest.approx({"turbine": 1, "output": 0.95 * 3.9})


@KINDS
def test_a_node_moves_as_the_whole_gearbox_does(kind):
    random, coupled, count = Random(2), 0, 0
    for table, reference, vehicle in boxes(kind):
        swaps = [(a, b) for a, b in permutations(vehicle.gears, 2) if len({*a.clutches} ^ {*b.clutches}) == 2]
        for old, new in [
            (None, vehicle.gears[0]),
            *(pair for pair in swaps if len(pair[0].clutches) == len(pair[1].clutches)),
        ][:6]:
            locked = random.random() < 0.5
            node = swap_node(vehicle, old, new, locked=locked)
            driving = reference.speed("turbine" if "converter" in table and not locked else "engine")
            drive_nm, on_nm, off_nm, output_nm = (random.uniform(-900, 900) for _ in range(4))
            off_nm *= old is not None
            torques = drive_nm * driving - output_nm * reference.speed("output")
            torques -= on_nm * node.oncoming_share * reference.slip(node.oncoming.name)
            torques -= off_nm * node.offgoing_share * reference.slip(node.offgoing.name) if old else 0
            holding = names_of(vehicle, (index for index in new.clutches if index != node.oncoming.index))
            found = reference.accelerations(holding, torques, locked)
            x, y = driving @ found, new.ratio * reference.speed("output") @ found
            net = (
                drive_nm - on_nm - off_nm,
                on_nm + (off_nm * old.ratio / new.ratio if old else 0) - output_nm / new.ratio,
            )
            assert node.driving_kgm2 * x + node.coupling_kgm2 * y == pytest.approx(net[0], rel=1e-6)
            assert node.coupling_kgm2 * x + node.driven_kgm2 * y == pytest.approx(net[1], rel=1e-6)
            assert net[0] / node.uncoupled_kgm2[0] - net[1] / node.uncoupled_kgm2[1] == pytest.approx(x - y, rel=1e-6)
            assert (node.ratio, node.ratio_step) == pytest.approx((new.ratio, new.ratio / old.ratio if old else 0))
            coupled, count = coupled + (node.coupling_kgm2 != 0), count + 1
    assert count > 60 and (coupled > 30 if kind == "planetary" else coupled == 0)


def test_the_node_of_a_series_box_is_the_papers(tractor):
    node = swap_node(tractor, tractor.gear("F2"), tractor.gear("F3"))  # from b to c, which sits on the output side
    assert (node.offgoing.name, node.oncoming.name, node.coupling_kgm2) == ("b", "c", 0)
    assert (node.ratio_step, node.offgoing_share, node.oncoming_share) == pytest.approx((1.2 / 1.44, 1, 1.2))
    driven_kgm2 = 0.12 / 1.2**2 + (0.3 + 9000 * (0.85 / 45) ** 2) / (1.2 * 2.074) ** 2
    assert (node.driving_kgm2, node.driven_kgm2) == pytest.approx((1.8 + 0.08, driven_kgm2))


def test_behind_an_open_converter_the_turbine_is_the_driving_mass():
    loader = load_vehicle(LOADER)
    gears = loader.gear("F1"), loader.gear("F2")
    assert swap_node(loader, *gears).driving_kgm2 == pytest.approx(0.3 + 0.15)
    assert swap_node(loader, *gears, locked=True).driving_kgm2 == pytest.approx(1.8 + 0.3 + 0.15)


def test_a_double_swap_and_a_gear_with_no_launch_element_have_no_node(tractor):
    with pytest.raises(InputError, match="F4:F5 is no elementary node: it opens 2 elements and closes 2"):
        swap_node(tractor, tractor.gear("F4"), tractor.gear("F5"))
    with pytest.raises(InputError, match=r"F4 has no element of gearbox\.launch; move off in another, such as F1"):
        swap_node(loader := load_vehicle(LOADER), None, loader.gear("F4"))


def test_in_a_series_box_the_pairs_within_a_group_tie_up():
    vehicle = load_vehicle("utility-25kw")  # a shuttle, three speeds, and a PTO with a brake
    assert tie_up_sets(vehicle.layout) == [(0, 1), (2, 3), (2, 4), (3, 4), (5, 6)]


def test_in_the_hauler_a_pair_that_is_no_gear_ties_up_and_so_do_any_three_elements():
    hauler = load_vehicle(HAULER)
    found = ["".join(names_of(hauler, closed)) for closed in tie_up_sets(hauler.layout)]
    assert found == ["C2C5", "C3C4", "C4C5", "C1C2C3", "C1C2C4", "C1C3C5"]
