import importlib.util
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

from codegen.law import load_law
from codegen.toolchain.mcus import CODE_ADDRESS, MCUS
from hil.targets import TargetError, open_target
from hil.targets.core import Core

LOCKSTEP = runpy.run_path(str(Path(__file__).with_name("lockstep.py")))
HAS_MICROPYTHON = importlib.util.find_spec("micropython_unix") or shutil.which("micropython")
MICROPYTHON = pytest.param("micropython", marks=pytest.mark.skipif(not HAS_MICROPYTHON, reason="no MicroPython here"))


def first_tick(name, folder, raw):
    law = load_law(folder)
    with open_target(name, law) as target:
        target.reset(law.flatten(law.new("Calibration")))
        target.step(np.array([raw, 2, 3, 0, 0, 0, 0], np.int32), law.layout("Outputs").zeros())
        return target.max_instructions_per_tick


@pytest.mark.parametrize("name", [MICROPYTHON, *MCUS])
@pytest.mark.parametrize("vehicle", [None, "row-crop-150kw"], ids=["small", "shipped"])
def test_each_target_agrees_with_the_c_on_random_inputs(name, vehicle, edited):
    law = load_law(None if vehicle else edited())
    with open_target(name, law) as target:
        LOCKSTEP["run_in_lockstep"](open_target("c", law), target, LOCKSTEP["calibration_of"](law, vehicle), 750, 1)


@pytest.mark.parametrize(
    ("mcu", "code", "instructions"),
    [
        # subs r0, #1; bne .-2; bx lr
        ("cortex-m0plus", "0138 FDD1 7047", 21),
        # subs.w r0, r0, #1; it eq; moveq r1, r1; bne .-8; bx lr
        ("cortex-m4", "B0F10100 08BF 0946 FAD1 7047", 41),
        # addi a0, a0, -1; c.bnez a0, .-4; c.ret
        ("rv32imc", "1305F5FF 75FD 8280", 21),
    ],
)
def test_the_count_is_exact_for_a_loop_of_ten_turns(mcu, code, instructions):
    core = Core(mcu, bytes.fromhex(code), CODE_ADDRESS)
    assert [core.call(CODE_ADDRESS, [10]) for _ in range(2)] == [instructions] * 2


def test_the_m0_has_no_divide_instruction():
    code = bytes.fromhex("B0FBF1F0 7047")  # udiv r0, r0, r1; bx lr
    assert Core("cortex-m4", code, CODE_ADDRESS).call(CODE_ADDRESS, [6, 3]) == 2
    with pytest.raises(TargetError, match="crashed"):
        Core("cortex-m0plus", code, CODE_ADDRESS).call(CODE_ADDRESS, [6, 3])


def test_code_that_never_returns_is_stopped():
    with pytest.raises(TargetError, match="hung"):
        Core("cortex-m4", bytes.fromhex("FEE7"), CODE_ADDRESS).call(CODE_ADDRESS, [])


@pytest.mark.parametrize(("name", "message"), [("cortex-m4", "crashed"), (*MICROPYTHON.values, "(?s)cycle.py.*Index")])
def test_a_write_past_the_outputs_is_an_error_with_its_cause(edited, name, message):
    if name == "micropython" and not HAS_MICROPYTHON:
        pytest.skip("no MicroPython here")
    folder = edited("result[5] =", "result[a] =")
    first_tick(name, folder, 19)
    with pytest.raises(TargetError, match=message):
        first_tick(name, folder, 20)
