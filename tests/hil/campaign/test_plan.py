import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from controller.errors import InputError, InputWarning
from controller.files.document import parse_toml, validate
from controller.vehicle import load_vehicle, shipped_vehicles, with_values
from hil.bench import Bench
from hil.bench.state import Rig
from hil.campaign.runner import Runner
from hil.plant.faults import FAULT_KINDS
from hil.scenario.deck import Deck
from hil.scenario.plan import Plan, load_plan
from hil.scenario.standard import demo_plan, standard_plan
from hil.scenario.variation import _INDEPENDENT, quick_parts, quickly_varied
from slipwork.simulation import campaign_job
from tests.drawn_gearboxes import LOADER, table_of, vehicle_of

SHIFT = 'format = 1\n[[scenario]]\nname = "s"\nshift = "F3:F4"\n'

NO_HEAT = '[[requirement]]\nname = "r"\nmeasure = "slip_work_j"\nmax = 1\n'


def deck_of(text, vehicle, seed=0):
    return Deck(validate(Plan, parse_toml(text)), vehicle, seed)


def test_one_pass_runs_every_case_as_often_as_its_weight(tractor):
    text = """format = 1
        grid = { "vehicle.oil_temperature_c" = [0, 80] }
        [[scenario]]
        name = "pairs"
        weight = 2
        start = { gear = "$from" }
        events = [{ gear = "F${to}" }]
        grid = { pair = [{ from = "F1", to = 2 }, { from = "F5", to = 4 }] }
        [[scenario]]
        name = "own oil"
        shift = "N:F1"
        grid = { "vehicle.oil_temperature_c" = [30] }"""
    deck = deck_of(text, tractor)
    draws = [deck.draw(run) for run in range(deck.size)]
    cases = Counter((d.scenario.start.gear, d.scenario.events[0].gear, *d.actual.values()) for d in draws)
    assert cases == {
        ("F1", "F2", 0): 2,
        ("F1", "F2", 80): 2,
        ("F5", "F4", 0): 2,
        ("F5", "F4", 80): 2,
        ("N", "F1", 30): 1,
    }


def test_spreads_fill_their_ranges_and_each_pack_is_drawn_apart(tractor):
    spreads = """[spread]
        "pack.*.fill_time_ms" = { percent = 25 }
        "vehicle.mass_kg" = { scale = [1, 2], distribution = "normal" }
        "sensors.teeth" = { range = [30, 32] }"""
    deck = deck_of(SHIFT + spreads, tractor)
    speed, heavy, mass, teeth = np.transpose([list(deck.draw(run).actual.values()) for run in range(2000)])
    assert [speed.min(), speed.max(), heavy.min(), heavy.max()] == pytest.approx([90, 150, 120, 200], abs=0.5)
    assert abs(np.corrcoef(speed, heavy)[0, 1]) < 0.08
    assert [mass.mean(), mass.std()] == pytest.approx([13500, 1500], rel=0.06)
    assert set(teeth) == {30, 31, 32}


def test_a_run_depends_on_the_seed_and_its_number_alone(tractor):
    text = SHIFT + '[spread]\n"vehicle.mass_kg" = { percent = 20 }'
    used = deck_of(text, tractor)
    draws = [used.draw(run) for run in range(9)]
    assert deck_of(text, tractor).draw(7) == draws[7] != deck_of(text, tractor, seed=1).draw(7)


def test_the_short_cut_to_a_plant_gives_what_editing_the_file_does(tractor):
    values = {
        f"{table}.{key}": 77 if key.endswith(("_kg", "_rad", "_ms", "_per_k", "seed")) else 0.11
        for name, keys in _INDEPENDENT.items()
        for key in keys
        for table in [name.replace("pack", "pack.heavy").replace("clutch", "clutch.low")]
    }
    quick, long = quickly_varied(tractor, sum(quick_parts(values), ())), with_values(tractor, values)
    assert quick.model_dump() == long.model_dump()
    assert [c.pack.model_dump() for c in quick.clutches] == [c.pack.model_dump() for c in long.clutches]
    assert quick_parts({"pack.heavy.kiss_pressure_bar": 2}) is None
    bench, patched, rebuilt = Bench(tractor), Rig(), Rig()
    bench.drawn_machine(values).build(patched)
    bench.machine(values).build(rebuilt)
    assert bytes(patched) == bytes(rebuilt)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 1", "scenario"),
        (SHIFT + "events = [{ after_s = 50000 }, { after_s = 50000 }]", "the limit is 86,400 s"),
        (SHIFT + "wieght = 2", "did you mean weight"),
        (SHIFT + "start = { lod = 0.2 }", "did you mean load"),
        (
            SHIFT + 'start = { load = "$lod" }\ngrid = { load = [0.2] }',
            r"\$lod is in no grid or spread; did you mean load",
        ),
        (SHIFT + "grid = { load = [0.2] }", "load is varied but never used"),
        (SHIFT + "[grid]\nload = [0.2]", "no scenario uses it"),
        (SHIFT + 'start = { load = "$k" }\ngrid = { k = [0.2, 1.5] }', r'scenario\[1\] "s": the engine cannot pull'),
        (SHIFT + 'start = { gear = "f3", load = "$k" }\ngrid = { k = [0.2, 1.5] }', r"pull.* \(with k = 1.5\)$"),
        (SHIFT + 'events = [{ gear = "$g" }]\ngrid = { g = ["F2", "F12"] }', 'no gear "F12"'),
        (SHIFT + 'events = [{}, { when = "fil" }]', r"events\[2\].*did you mean fill"),
        (SHIFT + 'spread = { "vehicle.mas_kg" = { percent = 5 } }', "did you mean mass_kg"),
        (SHIFT + 'spread = { "vehicle.mass_kg" = { percent = 100 } }', "mass_kg"),
        (SHIFT + 'spread = { "vehicle.mass_kg" = { range = [9, 5] } }', "lower end first"),
        (SHIFT + 'spread = { "vehicle.mass_kg" = { range = [5, 9], percent = 3 } }', "exactly one"),
        (SHIFT + 'spread = { "pack.*.fill_tme_ms" = { percent = 5 } }', "did you mean fill_time_ms"),
        (SHIFT + 'spread = { "limits.jerk_m_s3" = { percent = 5 } }', "not a property of the plant"),
        (
            SHIFT + 'grid = { "vehicle.mass_kg" = [9000] }\nspread = { "vehicle.mass_kg" = { percent = 5 } }',
            "varied twice",
        ),
        (SHIFT + 'spread = { "sensors.teeth" = { scale = [1, 1e308] } }', "must be at most"),
        (SHIFT + 'repeat = "$n"\nspread = { n = { range = [1, 2] } }', r"repeat \(1.5\) must be a whole number"),
        (SHIFT + 'start = { load = "$k" }\ngrid = { k = [0.2] }\n' + NO_HEAT + 'unvaried = ["k"]', "no key of the"),
        (SHIFT + '[[requirement]]\nname = "r"\nmeasure = "flare"\nmax = 1', "did you mean flare_rpm"),
        (SHIFT + '[[requirement]]\nname = "r"\nmeasure = "flare_rpm"', "needs a max"),
        (SHIFT + 'spread = { "clutch.*.kis_offset_bar" = { range = [0, 1] } }', "did you mean kiss_offset_bar"),
        (SHIFT + 'spread = { "clutch.*.valve_gain" = { percent = 95 } }', "valve_gain"),
        (SHIFT + "events = [{ brake = 1, duration_s = 2 }]", "duration_s needs a fault"),
        (SHIFT + "[limits]\njerk_m_s3 = 40", "jerk_m_s3 is not a known key"),
        (SHIFT + '[[requirement]]\nname = "r"\nmeasure = "flare_rpm"\nmax = 1\nscenarios = ["t"]', "which is none"),
        (
            SHIFT
            + "[grid]\n"
            + "".join(
                f'"vehicle.{k}" = {list(range(100, 201))}\n'
                for k in ("mass_kg", "final_drive_ratio", "oil_temperature_c")
            ),
            "limit is 1,000,000",
        ),
    ],
    ids=lambda value: value[-30:] if len(value) < 60 and "format" not in value else "",
)
def test_a_mistake_in_a_plan_is_named_before_anything_runs(job_of, text, cause):
    with pytest.raises(InputError, match=cause):
        Runner(job_of(text)).check_plan()


def test_unvaried_takes_every_pack_as_a_grid_does_and_a_misspelt_key_is_noted(job_of):
    text = SHIFT + 'grid = { "pack.*.valve_lag_ms" = [25, 30] }\n' + NO_HEAT
    runner = Runner(job_of(text + 'unvaried = ["pack.*.valve_lag_ms"]'))
    judged = {
        runner.deck.draw(run).actual["pack.speed.valve_lag_ms"]: "asks for" in str(runner.run(run).failures)
        for run in (0, 1)
    }
    assert judged == {25: True, 30: False}
    with pytest.warns(InputWarning, match="did you mean pack.speed.valve_lag_ms"):
        Runner(job_of(text + 'unvaried = ["pack.sped.valve_lag_ms"]')).check_plan()


def test_more_events_than_a_scenario_holds_are_refused():
    with pytest.raises(InputError, match="the limit is 100000"):
        validate(Plan, {"format": 1, "scenario": [{"name": "s", "events": [{}] * 100_001}]})


def test_a_dotted_key_means_the_same_with_and_without_quotes(tractor):
    quoted = '[spread]\n"pack.speed.fill_time_ms" = { percent = 5 }\n[grid]\n"vehicle.mass_kg" = [8000]'
    assert deck_of(SHIFT + quoted.replace('"', ""), tractor).draw(0) == deck_of(SHIFT + quoted, tractor).draw(0)


@pytest.mark.parametrize("name", shipped_vehicles())
def test_the_standard_campaign_fits_each_vehicle_and_has_every_fault(name):
    job = campaign_job(name, None, 0, "c", None)
    Runner(job).check_plan()
    names = {scenario.name for scenario in job.plan.scenario}
    assert {"upshift", "downshift", "launch", "reversal", "inching", "ploughing", "loader work"} <= names
    assert {f"fault: {kind}" for kind in FAULT_KINDS} <= names
    assert ("PTO" in names) == (job.vehicle.pto is not None)


def test_a_machine_with_one_gear_and_no_reverse_still_has_plans(tractor):
    table = tractor.model_dump(mode="json", exclude_unset=True, exclude={"pto"})
    table["group"] = [table["group"][2] | {"clutches": table["group"][2]["clutches"][:1]}]
    vehicle = validate(type(tractor), table)
    for plan in (standard_plan(vehicle), demo_plan(vehicle)):
        deck = Deck(plan, vehicle, 0)
        assert {event.gear for run in range(deck.size) for event in deck.draw(run).scenario.events} <= {None, "N", "F1"}


def test_a_dollar_sign_in_a_gears_name_is_no_variable():
    table = table_of(LOADER)
    table["gears"] = {f"${name}": elements for name, elements in table["gears"].items()}
    vehicle = vehicle_of(table)
    deck = Deck(standard_plan(vehicle), vehicle, 0)
    asked = {event.gear for run in range(300) for event in deck.draw(run).scenario.events}
    assert asked - {None, "N"} == set(table["gears"])


def test_an_engine_that_idles_at_its_working_speed_has_plans(tractor):
    vehicle = with_values(tractor, {"engine.idle_rpm": 2095})
    assert standard_plan(vehicle).scenario and demo_plan(vehicle).scenario


def test_the_manuals_example_plan_is_valid(tmp_path):
    example = re.search(
        r"```toml\n(.*?)```", (Path(__file__).parents[3] / "docs" / "plan-file.md").read_text("utf-8"), re.S
    )[1]
    (tmp_path / "plan.toml").write_text(example, "utf-16")
    job = campaign_job("row-crop-150kw", tmp_path / "plan.toml", None, "c", None)
    Runner(job).check_plan()
    assert job.plan == load_plan(tmp_path / "plan.toml")
    assert job.deck.size == 2 * 3 * 2 + 2 * 4 + 2 * 3
    assert load_vehicle("row-crop-150kw").name == job.provenance["vehicle"]
