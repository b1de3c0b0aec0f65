"""The standard campaign's hills, pedal work, starts and restarts."""

import pytest

from controller.vehicle import load_vehicle, shipped_vehicles
from hil.bench import Bench
from hil.scenario.deck import Deck
from hil.scenario.hard_driving import hard_driving
from hil.scenario.reach import Reach
from hil.scenario.standard import standard_plan


@pytest.mark.parametrize("name", shipped_vehicles())
def test_they_are_a_modest_share_of_the_campaign_and_every_draw_of_them_can_start(name, plain_law):
    vehicle = load_vehicle(name)
    deck, own = Deck(standard_plan(vehicle), vehicle, 0), {table["name"] for table in hard_driving(Reach(vehicle))}
    draws = [draw for draw in map(deck.draw, range(deck.size)) if draw.scenario.name in own]
    assert {draw.scenario.name for draw in draws} == own and 0.1 < len(draws) / deck.size < 0.2
    bench = Bench(vehicle, "c", plain_law)
    for draw in draws:
        bench.check(draw.scenario, bench.drawn_machine(draw.actual | {"vehicle.mass_kg": 2 * vehicle.vehicle.mass_kg}))


def test_a_hill_start_is_uphill_and_as_steep_as_its_gear_allows():
    (table,) = (t for t in hard_driving(Reach(load_vehicle("wheel-loader-280kw"))) if t["name"] == "hill start")
    slopes = {case["gear"]: case["slope"] for case in table["grid"]["hill"]}
    assert slopes["F1"] == 20 == -slopes["R2"] and 5 < -slopes["R4"] < slopes["F3"] < 20
