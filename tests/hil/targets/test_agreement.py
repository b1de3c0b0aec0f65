import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from codegen.law import load_law
from controller.errors import InputError
from controller.vehicle import shipped_vehicles
from hil.targets import TargetError, open_target


def lockstep(*arguments):
    script = Path(__file__).with_name("lockstep.py")
    return subprocess.run([sys.executable, script, *map(str, arguments)], capture_output=True, text=True)


def one_tick(name, folder):
    law = load_law(folder)
    outputs = law.layout("Outputs").zeros()
    with open_target(name, law) as target:
        target.reset(law.flatten(law.new("Calibration")))
        target.step(np.array([-7, 2, 3, 0, 0, 0, 0], np.int32), outputs)
    return outputs


def test_python_and_sanitized_c_agree_on_every_construct_of_the_subset(edited):
    done = lockstep(3000, "--controller", edited())
    assert done.stdout == "agreed\n", done.stderr


@pytest.mark.parametrize("ticks", [500, pytest.param(10000, marks=pytest.mark.slow)])
def test_python_and_sanitized_c_agree_on_the_shipped_law(ticks):
    done = lockstep(ticks, *(f"--vehicle={name}" for name in shipped_vehicles()))
    assert done.stdout == "agreed\n", done.stderr


@pytest.mark.parametrize("fault", ["(a + b) // 2", "(a << 4) >> 8", "seen.speed[seen.mode]"])
def test_the_sanitizer_stops_a_planted_fault(edited, fault):
    done = lockstep(3000, "--controller", edited("a // 1000", fault))
    assert done.returncode not in (0, 1), done.stderr  # neither agreement nor a Python exception: a trap


def test_an_output_left_unwritten_is_found(edited):
    assert "Outputs differs at tick 0" in lockstep(250, "--controller", edited("clear(outputs)", "pass")).stderr


def test_an_edit_of_the_python_changes_what_the_c_does(edited):
    assert one_tick("c", edited("a // 1000", "a // 2"))[5] == -4


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("seen.speed[a + 6]", r"cycle.py:\d+: operators failed: the index -1 is negative"),
        ("seen.speed[-a]", r"cycle.py:\d+: operators failed: list index"),
        ("a // seen.mode", r"cycle.py:\d+: operators failed: .*by zero"),
        ("a * 1000000000", r"Outputs.result\[5\] \(-7000000000\)"),
    ],
)
def test_python_reports_what_would_be_undefined_in_c(edited, fault, message):
    with pytest.raises(TargetError, match=message):
        one_tick("python", edited("a // 1000", fault))


def test_an_array_of_the_wrong_shape_never_reaches_the_c(edited):
    law = load_law(edited())
    with pytest.raises(ValueError, match="Outputs is 20"):
        open_target("c", law).step(law.layout("Inputs").zeros(), np.zeros(3, np.int32))


def test_an_unknown_target_is_answered_with_the_known_ones(edited):
    with pytest.raises(InputError, match="python, c"):
        open_target("z80", load_law(edited()))
