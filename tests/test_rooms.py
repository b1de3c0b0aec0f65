"""Imports run down the list of rooms only."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# From the top. Those on one line are one room: the checker of the law is also its translator.
ROOMS = [
    "slipwork",
    "hil.exploring",
    "hil.recordings",
    "hil.tuning",
    "hil.verify",
    "hil.campaign",
    "hil.results",
    "hil.workers",
    "hil.bench",
    "hil.judge",
    "hil.targets",
    "hil.scenario",
    "hil.plant",
    "codegen.fmu",
    "codegen.firmware",
    "codegen.can",
    "codegen.toolchain",
    "codegen.calibration",
    "codegen.c codegen.law",
    "firmware_c",
    "controller.calibration",
    "controller.timing",
    "controller.methods",
    "controller.vehicle",
    "controller.files",
    "controller.errors controller.processes controller.units",
    "controller.tcu",
    "controller.interface",
    "slipwork_rooms",
]
LEVELS = {name: level for level, room in enumerate(ROOMS) for name in room.split()} | {"tests": -1, "benchmarks": -1}
PACKAGES = sorted({name.partition(".")[0] for room in ROOMS for name in room.split()})


def level_of(module):
    """None for other people's modules."""
    return next((level for name, level in LEVELS.items() if f"{module}.".startswith(f"{name}.")), None)


def imported_modules(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def forbidden_imports(source, module):
    imported = list(imported_modules(source, module.rpartition(".")[0]))
    if module == "controller.tcu.declare":  # for mypy only; the MicroPython target shows that these never run
        return [name for name in imported if not name.startswith(("enum.", "typing."))]
    if module.startswith("controller.tcu."):
        return [name for name in imported if not name.startswith("controller.tcu.")]
    own = LEVELS["slipwork_rooms"] if module.count(".") == 1 and level_of(module) is None else level_of(module)
    return [name for name in imported if level_of(name) is not None and level_of(name) < own]


def modules_of(package):
    return {".".join(file.relative_to(ROOT).with_suffix("").parts): file for file in (ROOT / package).rglob("*.py")}


@pytest.mark.parametrize("package", PACKAGES)
def test_every_module_is_in_a_room_and_imports_only_from_the_rooms_below_it(package):
    modules = modules_of(package)
    assert modules
    assert [name for name in modules if level_of(name) is None and name != f"{package}.__init__"] == []
    found = {name: forbidden_imports(file.read_bytes(), name) for name, file in modules.items()}
    assert {name: imported for name, imported in found.items() if imported} == {}


@pytest.mark.parametrize(
    ("module", "source", "forbidden"),
    [
        ("controller.vehicle.model", "def late():\n    import hil.plant", ["hil.plant"]),
        ("hil.__init__", "from slipwork import cli", ["slipwork.cli"]),
        ("hil.judge.verdict", "from hil.bench.state import Rig", ["hil.bench.state.Rig"]),
        ("hil.results.report.page", "from ...campaign import runner", ["hil.campaign.runner"]),
        ("controller.tcu.cycle", "from ..errors import InputError", ["controller.errors.InputError"]),
        ("controller.tcu.cycle", "import math", ["math"]),
        ("controller.tcu.cycle", "from .fixed import clamp", []),
        ("hil.bench.bench", "import numpy, hil.judge.verdict, codegen.law", []),
    ],
)
def test_a_planted_import_is_judged_rightly(module, source, forbidden):
    assert forbidden_imports(source, module) == forbidden
