import itertools
from pathlib import Path

import cffi
import pytest

from codegen.c.files import PRIMITIVE_FILES
from codegen.c.templating import firmware_text
from codegen.toolchain.compiler import build_library
from controller.tcu import fixed

SIZES = [0, 1, 2, 3, 1000, 32767, 32768, 65535, 65536, 65537, 2**27 - 1, 2**27, 2**30 + 1, 2**31 - 1]
EDGES = sorted({*SIZES, *(-size for size in SIZES), -(2**31)})


@pytest.fixture(scope="module", params=[0, 1], ids=["divider", "no divider"])
def c(request):
    files = {name: firmware_text(f"fixed/{name}") for name in PRIMITIVE_FILES}
    files["sweep.c"] = Path(__file__).with_name("sweep_fixed.c").read_text()
    ffi = cffi.FFI()
    ffi.cdef("int mul_div(int, int, int), scale(int, int), root_of_product(int, int), count_wrong(int);")
    flags = [f"-DTCU_NO_DIVIDER={request.param}", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"]
    return ffi.dlopen(str(build_library(files, ["tcu_fixed.c", "sweep.c"], flags)))


@pytest.mark.parametrize(("name", "arity"), [("mul_div", 3), ("scale", 2), ("root_of_product", 2)])
def test_each_primitive_equals_its_python_twin_at_the_extremes(c, name, arity):
    twin, primitive = getattr(fixed, name), getattr(c, name)
    assert [given for given in itertools.product(EDGES, repeat=arity) if primitive(*given) != twin(*given)] == []


def test_the_primitives_equal_64_bit_arithmetic_on_a_million_operands(c):
    assert c.count_wrong(1_000_000) == 0
