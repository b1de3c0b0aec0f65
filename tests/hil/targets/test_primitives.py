"""The primitives on each core, where the compiler's library does their long arithmetic."""

from io import BytesIO

import numpy as np
import pytest
from elftools.elf.elffile import ELFFile

from codegen.c.files import PRIMITIVE_FILES
from codegen.c.templating import firmware_text, render
from codegen.firmware.stack import UNKNOWN_FRAME_BYTES, worst_stack
from codegen.toolchain.mcus import CODE_ADDRESS, compile_for
from controller.tcu.fixed import mul_div, root_of_product, scale
from tests.codegen.firmware.test_image import EVERY_MCU
from tests.firmware_c.test_fixed import operands

Core = pytest.importorskip("hil.targets.core").Core

BATCH = 500
PAINT = 0x5A5A5A5A


def sweeper(mcu, statements):
    """A core, the address of a function that runs these for each three operands, and its relocatable object."""
    files = {name: firmware_text(f"fixed/{name}") for name in PRIMITIVE_FILES}
    files["sweep.c"] = f"""#include "tcu_fixed.h"
        void sweep(const int32_t *in, int32_t *out, const int32_t *end)
        {{
            for (; in < end; in += 3) {{
                const int32_t a = in[0], b = in[1], c = in[2];
                {statements}
            }}
        }}"""
    objects = compile_for(mcu, dict.fromkeys(["sweep.c", "tcu_fixed.c"], files))
    elf = ELFFile(BytesIO(objects.linked(render("controller.ld", address=CODE_ADDRESS), "sweep").read_bytes()))
    core = Core(mcu, elf.get_section_by_name(".text").data(), CODE_ADDRESS)
    return core, elf["e_entry"], ELFFile(BytesIO(objects.joined().read_bytes()))


def swept(core, sweep, cases, results_each):
    (inputs_at, inputs), (outputs_at, outputs) = core.allocate(3 * BATCH), core.allocate(results_each * BATCH)
    for start in range(0, len(cases), BATCH):
        given = np.ravel(cases[start : start + BATCH])
        inputs[: given.size] = given
        core.call(sweep, [inputs_at, outputs_at, inputs_at + 4 * given.size])
        yield from outputs.reshape(BATCH, -1)[: given.size // 3].tolist()


@pytest.mark.parametrize("mcu", EVERY_MCU)
def test_each_primitive_equals_its_python_twin(mcu):
    calls = "*out++ = tcu_mul_div(a, b, c); *out++ = tcu_scale(a, b); *out++ = tcu_root_of_product(a, b);"
    core, sweep, _ = sweeper(mcu, calls)
    cases = list(operands(10_000))
    results = zip(cases, swept(core, sweep, cases, 3), strict=True)
    assert [
        (a, b, c) for (a, b, c), got in results if got != [mul_div(a, b, c), scale(a, b), root_of_product(a, b)]
    ] == []


@pytest.mark.parametrize("mcu", EVERY_MCU)
def test_the_librarys_integer_routines_keep_within_the_stack_allowed_for_them(mcu):
    kinds = ("int32_t", "uint32_t", "int64_t", "uint64_t")
    statements = "".join(
        f"{{ volatile {kind} x = ({kind})a * b, y = ({kind})c * (a | 1); if (y != 0) {{ x = x {operator}; }} }}"
        for kind in kinds
        for operator in ("/ y", "% y", "* y", "<< (y & 31)", ">> (y & 31)")
    )
    for call in ("memcpy(out, in,", "memmove(out, out + 1,", "memset(out, b,"):
        statements += f"__builtin_{call} a & 255);"
    core, sweep, relocatable = sweeper(mcu, statements + "*out = __builtin_memcmp(out, in, a & 3);")
    core.stack[:] = PAINT
    list(swept(core, sweep, list(operands(2000))[-2000:-200], 1))
    used_bytes = 4 * (len(core.stack) - np.argmax(core.stack != PAINT))
    bound = worst_stack(relocatable, "sweep", ())
    assert bound.guessed == ()
    assert bound.bytes - UNKNOWN_FRAME_BYTES < used_bytes <= bound.bytes
