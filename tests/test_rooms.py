"""Imports run down the list of rooms only."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "slipwork": {"hil", "codegen", "firmware_c", "controller"},
    "hil": {"codegen", "controller"},
    "codegen": {"controller", "firmware_c"},
    "firmware_c": set(),
    "controller": set(),
}


def imported_modules(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def forbidden_imports(source, package):
    modules = list(imported_modules(source, package))
    if package in MAY_IMPORT:  # a room's __init__ loads the bare package, which names clashes with a user's modules
        modules = [module for module in modules if module != "slipwork"]
    if f"{package}.".startswith("controller.tcu."):
        return [module for module in modules if not module.startswith("controller.tcu.")]
    room = package.split(".")[0]
    closed = {*MAY_IMPORT, "tests", "benchmarks"} - MAY_IMPORT[room] - {room}
    return [module for module in modules if module.split(".")[0] in closed]


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_a_room_imports_only_from_the_rooms_below_it(room):
    files = sorted((ROOT / room).rglob("*.py"))
    assert files
    found = {
        str(file.relative_to(ROOT)): forbidden_imports(file.read_bytes(), ".".join(file.relative_to(ROOT).parts[:-1]))
        for file in files
    }
    assert {file: modules for file, modules in found.items() if modules} == {}


@pytest.mark.parametrize(
    ("package", "source", "forbidden"),
    [
        ("controller.vehicle", "def late():\n    import hil.plant", ["hil.plant"]),
        ("hil", "from slipwork import cli", ["slipwork.cli"]),
        ("controller.tcu", "from ..errors import InputError", ["controller.errors.InputError"]),
        ("controller.tcu", "import math", ["math"]),
        ("controller.tcu", "from .fixed import clamp", []),
        ("hil", "import numpy, codegen", []),
    ],
)
def test_a_planted_import_is_judged_rightly(package, source, forbidden):
    assert forbidden_imports(source, package) == forbidden
