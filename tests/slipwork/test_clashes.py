"""A user's own module may have the name of one of slipwork's packages."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def python(tmp_path):
    def run(files, *words):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        variables = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2]), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        done = subprocess.run([sys.executable, *words], capture_output=True, text=True, env=variables, cwd=tmp_path)
        return done.returncode, done.stdout + done.stderr

    return run


@pytest.mark.parametrize(
    "program",
    ["import slipwork.calc", "from slipwork.calc import solve_heat", "import controller; from slipwork import *"],
)
def test_a_module_that_hides_ours_is_named(python, program):
    _, said = python({"controller.py": ""}, "-c", program)
    assert "controller.py hides slipwork's own package `controller`" in said.splitlines()[-1]


@pytest.mark.parametrize("program", ["import hil.mine", "from hil import mine", "import slipwork, hil.mine"])
def test_a_folder_that_ours_hides_is_named(python, tmp_path, program):
    _, said = python({"hil/mine.py": ""}, "-c", program)
    assert f"slipwork's own package `hil` hides {tmp_path / 'hil'}" in said.splitlines()[-1]


def test_a_module_that_both_have_gets_a_warning(python):
    code, said = python({"controller/units.py": ""}, "-c", "import slipwork, controller.units")
    assert (code, "so `controller.units` is not yours" in said) == (0, True)


def test_the_command_works_beside_both_kinds(python):
    code, said = python({"controller.py": "", "hil/mine.py": ""}, "-W", "error", "-m", "slipwork", "init", "t.toml")
    assert code == 0, said


def test_the_plugin_names_a_clash_only_in_the_tests_that_it_breaks(python):
    tests = """
import controller
def test_unrelated(): assert controller.GAIN == 2
def test_fixture(slipwork_run): slipwork_run("compact-40kw", "F1:F2")
def test_import(): import hil.mine
"""
    files = {
        "controller.py": "GAIN = 2",
        "hil/mine.py": "",
        "hil/test_rig.py": "def test_rig(): pass",
        "test_a.py": tests,
    }
    _, said = python(files, "-m", "pytest", "-p", "slipwork.pytest_plugin", "--tb=line")
    assert "controller.py hides slipwork's own package" in said
    assert "slipwork's own package `hil` hides" in said
    assert "2 failed, 2 passed" in said
