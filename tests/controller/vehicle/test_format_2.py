"""A gearbox described by its shafts: what is read, and what is refused."""

import re
import tomllib
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.errors import InputError
from controller.vehicle import ENGINE, HOUSING, Planetary, Sensor, load_vehicle, starting_text, value_at, with_values
from controller.vehicle.review import clutch_duties, design_warnings
from tests.controller.vehicle.damage import JUNK, damaged, places
from tests.drawn_gearboxes import HAULER, LOADER, by_shafts, table_of, vehicle_of

MAGNET = starting_text("utility-25kw").partition("[pack.magnet]")[2].partition("\n[")[0]
PTO = '[pto]\ninertia_kgm2 = 3\nclutches = [{ name = "p", ratio = 2, shaft = "input", pack = "brake" }]\n[sensors]'


def meshes(*entries):
    listed = (f'{{ between = ["{a}", "{b}"], ratio = {ratio} }}' for a, b, ratio in entries)
    return {"planetaries = [": f"meshes = [{', '.join(listed)}]\nplanetaries = ["}


def magnets(*ends):
    changes = {f'{end}], pack = "{pack}"': f'{end}], pack = "magnet"' for end, pack in ends}
    return changes | {"[shafts]": f"[pack.magnet]{MAGNET}\n[shafts]"}


def test_the_hauler_is_read_into_the_layout(edited):
    layout = edited({"[sensors]": PTO}, HAULER).layout
    assert [s.name for s in layout.shafts] == ["engine", "turbine", "ring1", "ring2", "ring3", "main", "output", "pto"]
    assert (layout.output, layout.pto, layout.converter, layout.launch) == (6, 7, (ENGINE, 1), (1, 3))
    assert layout.planetaries[0] == Planetary(sun=1, ring=2, carrier=3, sun_teeth=65, ring_teeth=109)
    ends = [(clutch.role, clutch.between) for clutch in layout.clutches]
    assert (ends[0], ends[5], ends[6]) == (("lockup", (0, 1)), ("gear", (4, HOUSING)), ("pto", (ENGINE, 7)))
    assert layout.sensors == (
        Sensor("engine", 0, 60, False),
        Sensor("turbine", 1, 40, False),
        Sensor("output", 6, 40, True),
    )
    launches = [layout.launch_clutch(gear) for gear in layout.gears]
    assert [clutch and clutch.name for clutch in launches] == ["C1", "C1", "C1", "C1", "C3", None, "C3"]


def test_gears_keep_the_users_names_and_order_within_a_direction(edited):
    vehicle = edited({"F1 =": '"Rück" = ["KR", "K2"]\n"2 High" =', "R2 = ": "# ", "F2 =": "crawl ="}, LOADER)
    numbered = [(gear.name, gear.number) for gear in vehicle.gears]
    assert numbered == [("2 High", 1), ("crawl", 2), ("F3", 3), ("F4", 4), ("Rück", -1), ("R1", -2), ("R3", -3)]
    assert (vehicle.gear("RÜCK").number, vehicle.gear(" 2 high").number) == (-1, 1)
    with pytest.raises(InputError, match="did you mean crawl"):
        vehicle.gear("crwal")


def test_groups_are_valid_in_format_2_and_may_then_list_their_sensors(edited, tractor):
    assert edited({"format = 1": "format = 2"}).layout == tractor.layout
    speeds = '[sensors]\nteeth = 48\nspeeds = [{ shaft = "speed" }, { shaft = "output", direction = true }]\n[pto]'
    sensors = edited({"format = 1": "format = 2", "[pto]": speeds}).layout.sensors
    assert sensors == (Sensor("speed", 2, 48, False), Sensor("range", 3, 48, True))
    with pytest.raises(InputError, match=r"format \(1\) has no sensors.speeds; write format = 2"):
        edited({"[pto]": speeds})


def test_eighty_one_gears_and_sixteen_elements_are_allowed_and_no_more(tractor):
    table, shafts = by_shafts(tractor), ["engine", "a", "b", "c", "output"]
    table["shafts"] = dict.fromkeys(shafts[1:], 0.1)
    table["pto"]["clutches"].append({"name": "third", "ratio": 3, "shaft": "input", "pack": "speed"})
    table["pto"]["brake"] = {"name": "stop", "pack": "speed"}
    elements = [
        {"name": f"{group}{n}", "between": shafts[group : group + 2], "ratio": 1.02 ** (n * 3**group), "pack": "heavy"}
        for group, n in product(range(4), range(3))
    ]
    table["gearbox"] = {"elements": elements, "launch": ["00", "01", "02"]}
    table["gears"] = {"".join(ns): [f"{g}{n}" for g, n in enumerate(ns)] for ns in product("012", repeat=4)}
    vehicle = vehicle_of(table)
    assert (vehicle.gears[-1].number, len(vehicle.clutches)) == (81, 16)
    assert vehicle.gears[-1].ratio == pytest.approx(1.02**80)
    with pytest.raises(InputError, match=r"^gears has too many entries; the limit is 81$"):
        vehicle_of(table | {"gears": table["gears"] | {"more": ["00"]}})
    elements.append(elements[0] | {"name": "spare"})
    with pytest.raises(InputError, match="have 17 elements; the limit is 16"):
        vehicle_of(table)


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"format = 2": "format = 1"}, "format (1) has no [shafts], [gears], [converter], gearbox.planetaries"),
        ({"[shafts]": "[shaft]"}, "shaft is not a known key; did you mean shafts?"),
        ({'launch = ["C1", "C3"]': ""}, "gearbox.launch is missing"),
        ({"launch = [": 'gears = [["C1", "C5"]]\nlaunch = ['}, "gearbox.gears is for [[group]]"),
        ({"main = 0.06": "main = 0"}, "shafts.main (0) must be at least 0.0001"),
        ({"main = 0.06": "main = 0.06\nengine = 1"}, "shafts.engine exists already"),
        ({"main = 0.06": "main = 0.06\nspare = 1"}, "nothing joins shafts.spare to the engine"),
        ({"output = 0.5": ""}, "shafts.output is missing"),
        ({"main = 0.06": "".join(f"s{n} = 1\n" for n in range(900))}, "shafts has too many entries; the limit is 15"),
        ({'["turbine", "main"]': '["turbine", "mian"]'}, '[2].between names "mian", which is not in [shafts]; did you'),
        ({'["turbine", "main"]': '["main", "main"]'}, 'gearbox.elements[2].between names "main" twice'),
        ({'ring = "ring1"': 'ring = "ring 1"'}, 'gearbox.planetaries[1].ring names "ring 1"'),
        ({'ring = "ring1"': 'ring = "turbine"'}, "gearbox.planetaries[1] has two members on one shaft"),
        ({"sun_teeth = 65": "sun_teeth = 165"}, "sun_teeth (165) must be at most ring_teeth (109)"),
        ({'pack = "low"': 'pack = "lo"'}, 'gearbox.elements[6].pack ("lo") has no [pack] table; did you mean low?'),
        ({'kind = "clutch"': 'kind = "band"'}, "gearbox.elements[2].kind (\"band\") must be 'clutch' or 'lockup'"),
        ({'"turbine"], pack = "lockup"': '"main"], pack = "lockup"'}, "must be the converter's shafts"),
        ({'kind = "lockup"': 'kind = "lockup", ratio = 2'}, "gearbox.elements[1].ratio (2) must be 1"),
        (meshes(("main", "housing", 2)), 'gearbox.meshes[1].between names "housing", which never turns'),
        (meshes(("main", "ring1", 2), ("main", "ring1", 3)), "meshes[2] and the gearing before it lock each other"),
        (meshes(("main", "ring1", 2), ("ring1", "main", 0.5)), "gearbox.meshes[2] only repeats"),
        (meshes(("engine", "turbine", 1)), "converter.between names shafts that gears join already"),
        (meshes(*[("main", "ring1", 2)] * 10), "has 13 meshes and planetary sets; the limit is 12"),
        (
            {'F2 = ["C1", "C4"]': 'F2 = ["C1", "C4", "C5"]'},
            'gears.F2 ties up: with "C4" and "C5" closed, shaft "output"',
        ),
        ({'F2 = ["C1", "C4"]': 'F2 = ["C3", "C4"]'}, 'gears.F2 ties up: with "C3" and "C4" closed, shaft "engine"'),
        ({'F2 = ["C1", "C4"]': 'F2 = ["C1"]'}, 'gears.F2 carries nothing: with "C1" closed'),
        ({'F2 = ["C1", "C4"]': "F2 = []"}, "gears.F2 closes no element"),
        ({'F2 = ["C1", "C4"]': 'F2 = ["C5", "C1"]'}, "gears.F2 closes the same elements as gears.F1"),
        ({'F2 = ["C1", "C4"]': 'F2 = ["C1", "C4", "C4"]'}, 'gears.F2 names "C4" twice'),
        ({'F2 = ["C1", "C4"]': 'F2 = ["C1", "c4"]'}, "not in gearbox.elements; did you mean C4?"),
        ({'F2 = ["C1", "C4"]': 'F2 = ["C1", "C4", "lockup"]'}, 'gears.F2 names the lockup "lockup"'),
        (
            {
                'F4 = ["C1", "C2"]': 'F4 = ["C1", "C2", "C6"]',
                '{ name = "C5"': '{ name = "C6", between = ["main", "output"], pack = "low" },\n{ name = "C5"',
            },
            'gears.F4 closes more than it needs: "C1", "C2" and "C6"',
        ),
        ({"F2 =": "n ="}, "gears.n has, in any letter case, the name of neutral"),
        ({"F2 =": "N = []\nF2 ="}, "neutral, which needs no entry"),
        ({"F2 =": "f1 ="}, "gears.f1 has, in any letter case, the name of gears.F1"),
        ({"F2 =": '"F:2" ='}, "has a colon in its name"),
        ({'launch = ["C1", "C3"]': 'launch = ["C1"]'}, "gearbox.launch names no element of a reverse gear"),
        ({'shaft = "turbine"': 'shaft = "housing"'}, 'sensors.speeds[2].shaft ("housing") is no shaft that turns'),
        ({'shaft = "turbine"': 'shaft = "output"'}, "has a sensor already, sensors.speeds[2]"),
        (magnets(('"main"', "rotating")), 'an electromagnetic clutch ("C1") moves the vehicle off'),
        (magnets(('"ring2", "housing"', "brake"), ('"ring3", "housing"', "low")), "without power and tie up"),
        (magnets(('"ring2", "housing"', "brake"), ('"ring3"', "rotating")), "without power and make a gear"),
    ],
)
def test_one_mistake_gives_one_sentence(edited, changes, sentence):
    with pytest.raises(InputError, match=re.escape(sentence)) as caught:
        edited(changes, HAULER)
    assert len(caught.value.problems) == 1


def test_the_manuals_example_is_a_gearbox():
    page = (HAULER.parents[3] / "docs" / "vehicle-file.md").read_text("utf-8")
    example = re.search(r"(?s)```toml\n(\[shafts\].*?)```", page)[1]
    machine = starting_text("row-crop-150kw").partition("[[group]]")[0].replace("format = 1", "format = 2")
    gears = vehicle_of(tomllib.loads(machine + example)).gears
    assert {gear.name: gear.ratio for gear in gears} == pytest.approx({"low": 2.5, "high": 1, "back": -2.5})


def test_groups_and_shafts_do_not_mix(edited):
    with pytest.raises(InputError, match=re.escape("[[group]] cannot go with [shafts]; describe")):
        edited({"format = 1": "format = 2", "[pto]": "[shafts]\noutput = 1\n[pto]"})


def test_an_element_may_be_closed_only_to_be_ready_but_then_cannot_launch():
    table = table_of(LOADER)
    table["shafts"]["idle"] = 0.1
    table["gearbox"]["elements"].append({"name": "ready", "between": ["idle", "output"], "pack": "speed"})
    table["gears"]["F1"].append("ready")
    assert clutch_duties(vehicle_of(table))[-1].torque_nm == 0
    table["gearbox"]["launch"].insert(0, "ready")
    with pytest.raises(InputError, match=r"gears\.F1 still drives with it open"):
        vehicle_of(table)


@pytest.mark.parametrize("kind", ["synchroniser", "Synchronizer", "dog", "freewheel"])
def test_a_kind_with_no_model_gets_one_refusal_whatever_its_pack_says(edited, kind):
    changes = {f'"{name}", kind = "clutch"': f'"{name}", kind = "{kind}"' for name in ("K1", "K2")}
    cone = '[pack.cone]\nactuator = "synchroniser"\ncone_torque_nm = 90\n[shafts]'
    with pytest.raises(InputError, match=rf'has {kind[:3].lower()}\w+ \("K1" and "K2"\), which') as caught:
        edited(changes | {"[shafts]": cone}, LOADER)
    assert len(caught.value.problems) == 1


def test_dotted_keys_reach_the_new_tables():
    values = {
        "shafts.output": 0.9,
        "gearbox.planetaries.3.ring_teeth": 78,
        "gearbox.elements.C5.pack": "brake",
        "sensors.speeds.turbine.teeth": 24,
        "gears.F6": ["C4", "C2"],
        "converter.curve": [[0, 1, 300], [1, 1, 0]],
        "clutch.C1.friction_factor": 0.9,
    }
    actual = with_values(load_vehicle(HAULER), values)
    assert (actual.gear("F1").ratio, actual.layout.shafts[6].inertia_kgm2) == pytest.approx((1 + 78 / 39, 0.9))
    assert (actual.layout.sensors[1].teeth, actual.clutches[5].pack_name) == (24, "brake")
    assert (actual.converter.table[0], value_at(actual, "clutch.C1.friction_factor")) == ((0, 1, 300), 0.9)
    assert value_at(actual, "gears.F6") == ("C4", "C2")


@pytest.mark.parametrize("path", [HAULER, LOADER])
def test_a_stored_vehicle_reads_back_the_same_and_has_no_warning(path):
    vehicle = load_vehicle(path)
    assert vehicle_of(vehicle.model_dump(mode="json", exclude_unset=True)).layout == vehicle.layout
    assert design_warnings(vehicle) == []


@pytest.mark.parametrize(
    ("path", "changes", "warning"),
    [
        (
            HAULER,
            {'{ shaft = "turbine"': "#"},
            r'"C4" in F1:F2, F2:F3 and F5:F6; add to sensors.speeds one on "turbine"',
        ),
        (HAULER, {'{ shaft = "engine"': "#"}, r'"lockup" in F1, F2, .* and R1; add to sensors.speeds one on "engine"$'),
        (
            LOADER,
            {"direction = true": "direction = false"},
            r'"KV" in N:F1, .*direction = true on "counter" or "output"',
        ),
        (HAULER, {"[sensors]": PTO}, r'"p"; add to sensors.speeds one on "pto"$'),
    ],
)
def test_a_slip_that_the_sensors_cannot_tell_is_named_with_its_cure(edited, path, changes, warning):
    found = design_warnings(edited(changes, path))
    assert any(re.search(f"^the speed sensors cannot tell the slip of {warning}", each) for each in found), found


TABLE = table_of(HAULER)
ODD = [*JUNK, "housing", "engine", "output", "C1", "lockup", ["C3"], ["main", "engine"]]
NEW_PLACES = [path for path in places(TABLE) if path[0] in ("shafts", "gearbox", "gears", "converter", "sensors")]


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.lists(st.tuples(st.sampled_from(NEW_PLACES), st.sampled_from(ODD)), min_size=1, max_size=3))
def test_any_damage_gives_a_usable_vehicle_or_sentences(damage):
    try:
        vehicle = vehicle_of(damaged(TABLE, damage))
    except InputError as error:
        assert error.problems
        assert not any(re.search(r"is not valid|Error|\n", problem) for problem in error.problems)
    else:
        assert vehicle.gears[0].ratio > 0
        assert "nan" not in " ".join(design_warnings(vehicle)).split()
