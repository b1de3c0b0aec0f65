"""The primitives as each core has them: with the compiler's hints, and on Arm in assembly."""

import itertools
from io import BytesIO
from random import Random

import numpy as np
import pytest
from elftools.elf.elffile import ELFFile

from codegen.c.files import PRIMITIVE_FILES
from codegen.c.templating import firmware_text, render
from codegen.toolchain.compiler import build, zig
from codegen.toolchain.mcus import CODE_ADDRESS, MCUS, law_objects
from controller.tcu.fixed import clamp, mul_div, root_of_product, scale

Core = pytest.importorskip("hil.targets.core").Core

# Each is both Python and, with the prefix, C. The constants pick the special forms.
CALLS = [
    "mul_div(a, b, c)",
    "scale(a, b)",
    "root_of_product(a, b)",
    "abs(a >> 1)",
    *(f"mul_div(a, b, {divisor})" for divisor in (32, 33, 10000, 1048576)),
    *(f"mul_div(a, {pair})" for pair in ("65536, c", "1000, c", "1000, 5", "3, 256", "5, 100", "40000, 1")),
    *(f"clamp(a, {bounds})" for bounds in ("b, c", "0, 10000", "0, 255", "-1, 1", "-300000, 300000", "0, 2147483647")),
]
TWINS = {"clamp": clamp, "mul_div": mul_div, "root_of_product": root_of_product, "scale": scale}
SIZES = [0, 1, 32, 33, 32768, 65536, 2**20 - 1, 2**20, 2**25 - 1, 2**25, 2**27 - 1, 2**31 - 1]
BATCH = 500


def operands():
    """The extremes, then products beside each rounding edge and each length at which the method changes."""
    yield from itertools.product(sorted({*SIZES, *(-size for size in SIZES), -(2**31)}), repeat=3)
    random = Random(0)

    def any_length():
        return random.choice([-1, 1]) * max(random.getrandbits(random.randint(1, 31)), 1)

    for _ in range(30_000):
        b, c = any_length(), any_length()
        edges = [2**32, 2**32 - abs(c) // 2, 2**44, 2032 << 32, 2**42, 2**43, c << 27, c * any_length() + c // 2, b * b]
        a = random.choice([-1, 1]) * random.choice([*edges, b * any_length()]) // b + random.randint(-1, 1)
        yield clamp(a, -(2**31), 2**31 - 1), b, c


@pytest.fixture(scope="module")
def cases():
    given = list(operands())
    twins = eval(f"lambda a, b, c: [{', '.join(CALLS)}]", TWINS)
    return np.array(given), np.array([twins(*each) for each in given])


def sweeper(mcu):
    """A core, and the address of a function that makes every call for a batch of operands."""
    files = {name: firmware_text(f"fixed/{name}") for name in PRIMITIVE_FILES}
    files["sweep.c"] = f"""#include "tcu_fixed.h"
        void sweep(const int32_t *in, int32_t *out, const int32_t *end)
        {{
            for (; in < end; in += 3) {{
                const int32_t a = in[0], b = in[1], c = in[2];
                {" ".join(f"*out++ = tcu_{call};" for call in CALLS)}
            }}
        }}"""
    if mcu == "rv32imc":
        files["registers.c"] = firmware_text("startup/registers_riscv.c")
    linking = [*MCUS[mcu], "-g", "-nostdlib", "-Wl,-e,sweep", "-Wl,-T,sweep.ld", *law_objects(files, mcu)]
    path = build(zig(), {"sweep.ld": render("controller.ld", address=CODE_ADDRESS)}, linking, ".elf")
    elf = ELFFile(BytesIO(path.read_bytes()))
    return Core(mcu, elf.get_section_by_name(".text").data(), CODE_ADDRESS), elf["e_entry"]


@pytest.mark.parametrize("mcu", MCUS)
def test_each_form_of_a_primitive_equals_its_python_twin(cases, mcu):
    core, sweep = sweeper(mcu)
    (inputs_at, inputs), (outputs_at, outputs) = core.allocate(3 * BATCH), core.allocate(len(CALLS) * BATCH)
    for start in range(0, len(cases[0]), BATCH):
        given, expected = (each[start : start + BATCH] for each in cases)
        inputs[: given.size] = given.ravel()
        core.call(sweep, [inputs_at, outputs_at, inputs_at + 4 * given.size])
        wrong = np.argwhere(outputs[: expected.size].reshape(expected.shape) != expected)
        assert [(CALLS[call], given[row].tolist()) for row, call in wrong] == []
