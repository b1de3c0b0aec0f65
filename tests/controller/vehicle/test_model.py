import json
import re
from itertools import pairwise
from pathlib import Path

import pytest

from controller.errors import InputError
from controller.files.document import json_schema, parse_toml, validate
from controller.vehicle import (
    Vehicle,
    load_vehicle,
    parse_assignments,
    shipped_vehicles,
    starting_text,
    value_at,
    with_values,
)
from controller.vehicle.review import clutch_duties, design_warnings, driveline_mode_hz

DOCS = Path(__file__).parents[3] / "docs"
CURVE = "[[850, 560], [1200, 850], [1500, 920], [1800, 795], [2100, 682]]"


def test_gears_are_every_combination_slowest_first(tractor):
    assert [gear.number for gear in tractor.gears] == [*range(1, 9), *range(-1, -9, -1)]
    assert [gear.ratio for gear in tractor.gears[:8]] == pytest.approx([1.2**n for n in range(7, -1, -1)], rel=1e-3)
    assert [tractor.clutches[index].name for index in tractor.gear("r5").clutches] == ["reverse", "a", "high"]
    with pytest.raises(InputError, match="F1 to F8 and R1 to R8"):
        tractor.gear("F9")


def test_a_file_may_list_its_gears(edited):
    listed = '[["high", "d", "forward"], ["forward", "a", "low"], ["reverse", "b", "low"]]'
    vehicle = edited({"[pto]": f"[gearbox]\ngears = {listed}\n[pto]"})
    assert [(g.name, g.clutches) for g in vehicle.gears] == [("F1", (0, 2, 6)), ("F2", (0, 5, 7)), ("R1", (1, 3, 6))]
    assert 'clutch "c" is in no gear of gearbox.gears' in design_warnings(vehicle)


def test_clutches_run_from_the_groups_to_the_pto_and_its_brake():
    roles = [(clutch.role, clutch.between) for clutch in load_vehicle("utility-25kw").clutches]
    assert roles == [("gear", (0, 1))] * 2 + [("gear", (1, 2))] * 3 + [("pto", (0, 3)), ("pto_brake", (-1, 3))]


def test_the_launch_group_is_the_marked_one_or_else_the_first(edited):
    assert load_vehicle("wheel-loader-280kw").layout.launch == (2, 3)
    assert edited({"launch = true": ""}, "wheel-loader-280kw").layout.launch == (0, 1)


def test_pack_figures_match_a_hand_calculation(tractor):
    pack = tractor.pack["speed"]
    # 12 surfaces of 137.44 cm² at a radius of 87.5 mm; one bar on 75 cm² is 750 N.
    assert (pack.lining_area_cm2, pack.torque_per_bar_nm) == pytest.approx((1649.3, 94.5), rel=1e-4)
    assert pack.capacity_nm == pytest.approx(94.5 * 16.5)
    assert pack.drag_nm_per_rad_s == pytest.approx(0.002, rel=0.01)
    magnet = load_vehicle("utility-25kw").pack["magnet"]
    assert (magnet.capacity_nm, magnet.release_current_a) == pytest.approx((0.16 * 6 * 0.06 * 3400, 4))


def test_the_engine_curve_is_straight_between_points_and_level_beyond(tractor):
    engine = tractor.engine
    assert [engine.full_load_nm(rpm) for rpm in (0, 1350, 2100, 3000)] == [560, 885, 682, 682]
    assert (engine.peak_torque_nm, engine.rated_power_kw) == pytest.approx((920, 150), rel=1e-3)
    assert engine.drag_nm(1050) == pytest.approx(0.15 * 682 * 0.7)


def test_a_long_unsorted_curve_with_a_run_out_is_read_from_beside_the_file(edited, tmp_path):
    rows = [f"{rpm};{min(700, 7 * (2300 - rpm))}" for rpm in range(2300, 300, -2)]
    (tmp_path / "données").mkdir()
    (tmp_path / "données/full load.csv").write_text("\n".join(["rpm;Nm", *rows]), encoding="utf-16")
    engine = edited({CURVE: "'données\\full load.csv'"}).engine
    assert (len(engine.full_load), engine.rated_torque_nm, engine.full_load_nm(2250)) == (1000, 700, 350)


def test_a_windows_path_that_toml_takes_for_escapes_is_named(edited):
    with pytest.raises(InputError, match="holds a control character; write a Windows path with /"):
        edited({CURVE: '"data\\test.csv"'})


def test_letter_case_of_keys_and_words_does_not_matter(edited, tractor):
    changes = {"[vehicle]": "[Vehicle]", "mass_kg": "MASS_KG", 'actuator = "hydraulic"': 'Actuator = "Hydraulic"'}
    assert edited(changes | {'shaft = "input"': 'shaft = "INPUT"'}) == tractor


def test_the_defaults_that_the_template_shows_are_the_real_ones():
    template = starting_text()
    spelt_out, count = re.subn(r"(?m)^# (?=\w+ = (?:[\d.]+|true)(?: +#|$))", "", template)
    assert count == 15
    plain, explicit = (validate(Vehicle, parse_toml(text)) for text in (template, spelt_out))
    assert plain.model_dump() == explicit.model_dump()
    assert design_warnings(plain) == []


@pytest.mark.parametrize("name", shipped_vehicles())
def test_a_shipped_vehicle_is_a_sensible_machine(name):
    vehicle = load_vehicle(name)
    assert design_warnings(vehicle) == []
    assert 2 <= driveline_mode_hz(vehicle) <= 3.5
    widest = 2 if vehicle.converter else 1.45  # a converter bridges wider steps
    assert all(1.14 <= a.ratio / b.ratio <= widest for a, b in pairwise(vehicle.gears) if a.number * b.number > 0)
    assert vehicle.engine.rated_power_kw == pytest.approx(int(re.search(r"(\d+)kw", name)[1]), rel=0.01)


def test_a_clutch_is_judged_in_its_worst_gear_and_on_its_own_shaft(tractor):
    duties = {duty.clutch.name: duty for duty in clutch_duties(tractor)}
    assert (duties["high"].worst_gear.name, duties["high"].torque_nm) == ("F5", pytest.approx(920 * 1.728))
    assert [duties[name].torque_nm for name in ("b", "c", "pto_1000")] == pytest.approx([920, 920 * 1.2, 920])


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (
            {"pack.speed.surfaces": 10},
            r'clutch "c" is too weak: it holds 1299 N·m.*1104 N·m on it in F3 \(reserve 1.18',
        ),
        ({"group.range.clutches.low.ratio": 1.728}, "F4 and F5 have equal ratios"),
        ({"group.range.clutches.low.ratio": 3.4}, "the step from F4 to F5 is 1.97"),
        ({"vehicle.mass_kg": 90000}, "rolling resistance alone .* in F8, R8$"),
        ({"vehicle.driveline_stiffness_nm_per_rad": 900 * 45**2}, "not at the wheels"),
        ({"engine.idle_rpm": 700}, "starts at 850 rpm"),
    ],
)
def test_a_doubtful_design_is_accepted_with_a_warning(tractor, values, warning):
    assert any(re.search(warning, found) for found in design_warnings(with_values(tractor, values)))


@pytest.mark.parametrize("friction", ["0.16", ".16", '"0.16"'])
def test_a_deviation_changes_its_keys_and_keeps_the_friction_ratio(tractor, friction):
    words = [f"pack.speed.friction_dynamic={friction}", "sensors.teeth = 30", "engine.high_idle_rpm=2400"]
    actual = with_values(tractor, parse_assignments(words))
    assert actual.pack["speed"].friction_static == pytest.approx(0.18)
    assert (actual.sensors.teeth, actual.engine.max_rpm, value_at(actual, "pto.max_rpm")) == (30, 3000, 1260)
    assert (actual.pack["heavy"], tractor.sensors.teeth) == (tractor.pack["heavy"], 60)


def test_a_deviation_finds_a_name_with_a_full_stop_in_it(edited):
    vehicle = edited({'name = "b"': 'name = "a.2"'})
    assert with_values(vehicle, {"group.speed.clutches.a.2.ratio": 1.5}).clutches[3].ratio == 1.5


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("pack.sped.surfaces=3", "did you mean speed?"),
        ("vehicle.mass_kg=-1", r"vehicle.mass_kg \(-1\) must be at least 50"),
        ("vehicle.mass_kg=9,5", "must be a number"),
        ("vehicle=1", "is a table"),
        ("pto.brake.pack=speed", "no such key"),
        ("mass", "must be KEY=VALUE"),
    ],
)
def test_a_wrong_deviation_is_named(tractor, assignment, cause):
    with pytest.raises(InputError, match=cause):
        with_values(tractor, parse_assignments([assignment]))


def test_the_published_schema_is_current():
    published = json.loads((DOCS / "vehicle.schema.json").read_text(encoding="utf-8"))
    assert published == json_schema(Vehicle), "run: slipwork schema > docs/vehicle.schema.json"


def test_the_manual_names_every_key():
    schema = json_schema(Vehicle)
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table["properties"]}
    page = (DOCS / "vehicle-file.md").read_text(encoding="utf-8")
    assert {key for key in keys if not re.search(rf"`\[*{key}\b", page)} == set()
