import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.errors import InputError
from controller.files.document import parse_toml, validate
from controller.vehicle import Vehicle, starting_text
from controller.vehicle.review import design_warnings
from tests.controller.vehicle.damage import JUNK, damaged, places


def extra_clutches(count):
    return "".join(f'{{ name = "x{n}", ratio = {3 + n}, shaft = "input", pack = "speed" }},' for n in range(count))


def gears(listed):
    return {"[pto]": f"[gearbox]\ngears = {listed}\n[pto]"}


def test_all_mistakes_come_at_once_even_within_one_table(edited, tmp_path):
    with pytest.raises(InputError) as caught:
        edited(
            {
                "mass_kg": "mas_kg",
                "wheel_radius_m = 0.85": "wheel_radius_m = 850",
                "inner_diameter_mm = 150": "inner_diameter_mm = 210",
                "fill_time_ms = 120": "fill_time_ms = nan",
                'name = "high"': 'name = "low"',
                'shaft = "input", pack = "speed"': 'shaft = "in", pack = "sped"',
            }
        )
    assert [problem.removeprefix(f"{tmp_path / 'tractor.toml'}: ") for problem in caught.value.problems] == [
        "vehicle.mas_kg is not a known key; did you mean mass_kg?",
        "vehicle.wheel_radius_m (850) must be at most 3",
        "pack.speed.fill_time_ms (nan) must be a finite number",
        "pack.speed.inner_diameter_mm (210) must be below outer_diameter_mm (200)",
        "group[2].clutches[1].shaft (\"in\") must be 'input' or 'output'",
        'group[3].clutches[2].name ("low") is also the name of group[3].clutches[1]; rename one',
        'group[2].clutches[1].pack ("sped") has no [pack] table; did you mean speed?',
    ]


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"format = 1": "format = 3\nnew_key = 1"}, "format (3) is newer than this slipwork reads (2)"),
        ({"mass_kg = 9000": ""}, "vehicle.mass_kg is missing"),
        ({"mass_kg = 9000": "mass_kg = inf"}, "vehicle.mass_kg (inf) must be a finite number"),
        ({"mass_kg = 9000": "mass_kg = true"}, "vehicle.mass_kg (true) must be a number"),
        ({"mass_kg = 9000": "mass_kg = 9000\nMass_kg = 1"}, "vehicle.mass_kg is given twice"),
        ({"[engine]": "[engin]"}, "engin is not a known key; did you mean engine?"),
        ({"high_idle_rpm = 2260": ""}, "engine.high_idle_rpm is missing"),
        ({"high_idle_rpm = 2260": "high_idle_rpm = 2100"}, "engine.rated_rpm (2100) must be below high_idle_rpm"),
        ({", [2100, 682]": ""}, "engine.full_load runs from 850 to 1800 rpm"),
        ({"[1200, 850]": "[1500, 850]"}, "engine.full_load gives two torques at 1500 rpm (850 and 920)"),
        ({"[1200, 850]": "[1200, 0]"}, "engine.full_load gives no torque at 1200 rpm"),
        ({"full_load = ": 'full_load = "absent.csv" # '}, "absent.csv: no such file"),
        ({'"hydraulic"': '"air"'}, "pack.speed.actuator (\"air\") must be 'hydraulic' or 'electromagnetic'"),
        ({"surfaces = 12": "surfaces = 12.5"}, "pack.speed.surfaces (12.5) must be a whole number"),
        ({"static = 0.135": "static = 0.1"}, "friction_dynamic (0.12) must be at most friction_static (0.1)"),
        ({"kiss_pressure_bar = 1.5": "kiss_pressure_bar = 18"}, "kiss_pressure_bar (18) must be below max_pressure"),
        ({"ratio = 1.44": "ratio = 1.2"}, 'group[2].clutches "b" and "c" have equal ratios'),
        ({"ratio = 1.44": "ratio = 0"}, "group[2].clutches[2].ratio (0) must be at least 0.05 in size"),
        ({"ratio = 1.0": "ratio = -2.0"}, "no gear drives forward"),
        ({"ratio = 1.6": "ratio = -1.6"}, "pto.clutches[2].ratio (-1.6) must be positive"),
        ({'name = "range"': 'name = "range"\nlaunch = true'}, 'groups "shuttle" and "range" have launch = true'),
        ({'name = "range"': 'name = "speed"'}, '2 groups are named "speed"'),
        ({'{ name = "a"': extra_clutches(5) + '{ name = "a"'}, "the groups have 13 clutches; the limit is 12"),
        ({'{ name = "pto_1000"': extra_clutches(2) + '{ name = "p"'}, "pto.clutches has too many entries"),
        (gears('[["forward", "a", "lo"]]'), 'gearbox.gears[1] names "lo", which is in no group; did you mean low?'),
        (gears('[["forward", "a", "b", "low"]]'), 'gearbox.gears[1] closes 2 clutches of group "speed"'),
        (gears('[["forward", "a", "low"], ["low", "a", "forward"]]'), "gearbox.gears[2] repeats gearbox.gears[1]"),
        ({"[pto]": "[[group]]\n" * 1000 + "[pto]"}, "group has too many entries; the limit is 4"),
        ({"[pto]": "#" * 2**20}, "larger than the limit of 1 MiB"),
    ],
)
def test_one_mistake_gives_one_sentence(edited, changes, sentence):
    with pytest.raises(InputError, match=re.escape(sentence)) as caught:
        edited(changes)
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"spring_force_n = 600": "spring_force_n = 4000"}, "never holds"),
        ({"magnet_force_open_n = 900": "magnet_force_open_n = 400"}, "stays open"),
        ({"coil_force_n_per_a = 1000": "coil_force_n_per_a = 200"}, "needs 20 A"),
        ({'1.3, shaft = "input", pack = "wet"': '1.3, shaft = "input", pack = "magnet"'}, "tie up"),
        ({'pack = "wet"': 'pack = "magnet"'}, "could drive off"),
        ({'5.0, shaft = "input", pack = "wet"': '5.0, shaft = "input", pack = "magnet"'}, "implement would start"),
    ],
)
def test_an_electromagnetic_clutch_must_work_and_be_safe_without_power(edited, changes, cause):
    with pytest.raises(InputError, match=cause):
        edited(changes, "utility-25kw")


TABLE = parse_toml(starting_text("utility-25kw") + '[gearbox]\ngears = [["forward", "low"], ["reverse", "high"]]')


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.lists(st.tuples(st.sampled_from(list(places(TABLE))), st.sampled_from(JUNK)), min_size=1, max_size=4))
def test_any_damage_gives_a_usable_vehicle_or_sentences(damage):
    try:
        vehicle = validate(Vehicle, damaged(TABLE, damage))
    except InputError as error:
        assert error.problems
        assert not any(re.search(r"is not valid|Error|\n", problem) for problem in error.problems)
    else:
        assert vehicle.gear("F1").ratio > 0
        assert "nan" not in " ".join(design_warnings(vehicle)).split()
