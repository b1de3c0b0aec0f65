"""All that public_surface.toml lists is still there, on the tractor and on smaller and larger gearboxes."""

import inspect
import re
import tomllib
from pathlib import Path

import pyarrow.parquet as pq
import pytest
import typer

import firmware_c
import slipwork
from controller.vehicle import load_vehicle, shipped_vehicles, value_at
from hil.scenario.model import Event, Start
from hil.scenario.plan import Plan, PlanScenario, Spread
from hil.scenario.requirements import Requirement
from slipwork import pytest_plugin
from slipwork.cli import application

SURFACE = tomllib.loads(Path(__file__).with_name("public_surface.toml").read_text("utf-8"))
# Each group's ratios. None of these has a PTO.
LAYOUTS = {
    "one group, no reverse": [[2.4, 2.0, 1.7]],
    "twelve clutches": [[1, -1], [1.5, 1.31, 1.14, 1], [1.2, 1.12, 1], [1.9, 1.4, 1]],
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def vehicle_file(layout):
    text = shipped_vehicles()["row-crop-150kw"].read_text("utf-8")
    if layout != "tractor":
        text = text.partition("[[group]]")[0]
        for group, ratios in enumerate(LAYOUTS[layout]):
            clutches = (
                f'{{ name = "c{group}{place}", ratio = {ratio}, shaft = "input", pack = "heavy" }}'
                for place, ratio in enumerate(ratios)
            )
            text += f'[[group]]\nname = "g{group}"\noutput_inertia_kgm2 = 0.15\nclutches = [{", ".join(clutches)}]\n'
    Path("vehicle.toml").write_text(text, "utf-8")
    return "vehicle.toml"


def keys_of(document):
    """Dotted, one level deep; a list stands for its first entry."""
    keys = set(document)
    for key, value in document.items():
        inner = value[0] if isinstance(value, list) and value else value
        keys |= {f"{key}.{name}" for name in inner} if isinstance(inner, dict) else set()
    return keys


def c_code(*paths):
    return " ".join(re.sub(r"/\*.*?\*/", "", "".join(path.read_text("utf-8") for path in paths), flags=re.S).split())


def assert_has_its_keys(name, document):
    assert set(SURFACE["json"][name].split()) - keys_of(document) == set()


@pytest.mark.parametrize("words", SURFACE["flags"])
def test_a_command_keeps_its_flags(words):
    command = typer.main.get_command(application())
    for word in words.split():
        command = command.commands[word]
    assert set(SURFACE["flags"][words].split()) <= {flag for parameter in command.params for flag in parameter.opts}


def test_the_public_names_are_the_listed_ones_and_keep_their_arguments():
    assert {*slipwork.__all__, *(f"calc.{name}" for name in slipwork.calc.__all__)} == set(SURFACE["python"])
    for path, listed in SURFACE["python"].items():
        if arguments := listed.split():
            thing = getattr(slipwork.calc if "." in path else slipwork, path.removeprefix("calc."))
            assert list(inspect.signature(thing).parameters)[: len(arguments)] == arguments, path
    assert all(hasattr(pytest_plugin, name) for name in SURFACE["pytest"]["fixtures"].split())


def test_the_generated_c_keeps_its_interface(command):
    command("generate", "row-crop-150kw", "--out", ".")
    code = c_code(Path("tcu.h"), Path("tcu_calibration.h"))
    assert [line for line in SURFACE["c"]["declarations"] if line not in code] == []
    for name in ("tcu_Inputs", "tcu_Outputs"):
        fields = re.findall(r"int32_t (\w+)", re.search(rf"\{{([^{{}}]*)\}} {name};", code)[1])
        assert fields[: len(kept := SURFACE["c"][name].split())] == kept


@pytest.mark.parametrize("layout", ["tractor", *(pytest.param(name, marks=pytest.mark.slow) for name in LAYOUTS)])
def test_the_commands_keep_their_json_keys_on_any_layout(command, layout):
    vehicle = vehicle_file(layout)
    for name, *words in (
        ("init", "new.toml"),
        ("check", vehicle),
        ("generate", vehicle, "--out", "c"),
        ("run", vehicle, "--shift", "F1:F2", "--load", "0.5"),
        ("run", vehicle, "--shift", "N:F1", "--load", "0.3"),
        ("dcm", "export", vehicle, "--out", "all.dcm"),
        ("dcm", "import", vehicle, "all.dcm"),
    ):
        assert_has_its_keys(name, command(name, *words))
    assert_has_its_keys("campaign", command("campaign", vehicle, "--runs", 20, "--out", "out", exits=(0, 1)))
    again = command("replay", "out", 19, exits=(0, 1))
    assert_has_its_keys("replay", again)
    assert again["same_as_recorded"]


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_slow_commands_do_too(command, layout):
    vehicle = vehicle_file(layout)
    assert_has_its_keys("build", command("build", vehicle, "--mcu", "cortex-m0plus", "--out", "image"))
    tuning = command("tune", vehicle, "--shift", "F1:F2", "--effort", 0.05, "--out", "timing.toml", exits=(0, 1))
    assert_has_its_keys("tune", tuning)
    for name in ("before", "after", "fixed_ramp"):
        assert set(SURFACE["json"]["campaign"].split()) - keys_of(tuning[name]) <= {"resumed_runs"}
    assert command("run", vehicle, "--shift", "F1:F2", "--target", "cortex-m4")["max_instructions_per_tick"] > 0


def test_verify_keeps_its_keys_even_without_its_tool(command, monkeypatch):
    monkeypatch.setattr("hil.verify.misra._cppcheck", lambda: None)
    assert_has_its_keys("verify", command("verify", "row-crop-150kw", "--only", "misra", exits=(1,)))


@pytest.mark.parametrize(("shift", "cause"), [("F1:R1", "R1"), ("pto:off:on", "no [pto]")])
def test_asking_for_what_the_machine_lacks_is_bad_input(command, shift, cause):
    assert cause in command("run", vehicle_file("one group, no reverse"), "--shift", shift, exits=(2,))["errors"][0]


def test_the_codes_keep_their_names_and_numbers(command):
    command("generate", "row-crop-150kw", "--out", ".")
    defined = dict(re.findall(r"#define (\w+) (\d+)", c_code(Path("tcu.h"))))
    for kind, names in SURFACE["codes"].items():
        numbers = [int(defined[f"TCU_{kind}_{name}".upper()]) for name in names.split()]
        assert numbers == list(range(len(numbers))), kind


def test_a_port_keeps_its_interface():
    core = Path(firmware_c.__file__).with_name("core")
    code = c_code(core / "board.h", core / "fw_main.h")
    assert [line for line in SURFACE["board"]["declarations"] if line not in code] == []


@pytest.mark.parametrize("name", SURFACE["dotted_keys"])
def test_a_dotted_key_keeps_its_name(name):
    vehicle = load_vehicle(name)
    assert None not in [value_at(vehicle, key) for key in SURFACE["dotted_keys"][name].split()]


def test_a_plan_keeps_its_keys_and_its_words():
    tables = {"top": Plan, "scenario": PlanScenario, "start": Start, "event": Event}
    for name, table in (tables | {"spread": Spread, "requirement": Requirement}).items():
        assert set(SURFACE["plan"][name].split()) <= set(table.model_fields), name
    for measure in SURFACE["plan"]["measures"].split():
        assert Requirement(name="any", measure=measure, max=1).measure == measure
    for fault in SURFACE["plant"]["faults"].split():
        assert Event(fault=fault).fault == fault
    for phase in SURFACE["codes"]["phase"].split()[1:]:
        assert Event(when=phase).when == phase


def test_the_tables_and_the_trace_keep_their_columns(command):
    command("campaign", "row-crop-150kw", "--runs", 1, "--ideal", "--out", ".")
    for table in ("runs", "shifts"):
        assert set(SURFACE["columns"][table]) <= set(pq.read_schema(f"{table}.parquet").names)
    command("replay", ".", 0, "--trace", "trace.csv")
    heading = Path("trace.csv").read_text("utf-8").partition("\n")[0]
    assert set(SURFACE["columns"]["trace"].split()) <= set(heading.split(","))
