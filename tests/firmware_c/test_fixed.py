import itertools
import operator
from random import Random

import cffi
import pytest

from codegen.c.files import PRIMITIVE_FILES
from codegen.c.templating import firmware_text
from codegen.toolchain.compiler import SANITIZE, build_library
from controller.tcu import fixed

SIZES = [0, 1, 2, 3, 1000, 32767, 32768, 65535, 65536, 65537, 2**27 - 1, 2**27, 2**30 + 1, 2**31 - 1]
EDGES = sorted({*SIZES, *(-size for size in SIZES), -(2**31)})
OPERATORS = {"floor_div": operator.floordiv, "floor_mod": operator.mod}


@pytest.fixture(scope="module")
def c():
    files = {name: firmware_text(f"fixed/{name}") for name in PRIMITIVE_FILES}
    files["python.c"] = "".join(
        f'#include "tcu_fixed.h"\nint {name}(int a, int b) {{ return tcu_{name}(a, b); }}\n' for name in OPERATORS
    )
    ffi = cffi.FFI()
    ffi.cdef("int tcu_mul_div(int, int, int), tcu_scale(int, int), tcu_root_of_product(int, int);")
    ffi.cdef("".join(f"int {name}(int, int);" for name in OPERATORS))
    flags = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"]
    return ffi.dlopen(str(build_library(files, ["tcu_fixed.c", "python.c"], [*flags, *SANITIZE])))


def operands(count):
    """The extremes, then numbers of every length, with products beside a half, a square and the saturation."""
    yield from itertools.product(EDGES, repeat=3)
    random = Random(0)

    def any_length():
        return random.choice([-1, 1]) * max(random.getrandbits(random.randint(1, 31)), 1)

    for _ in range(count):
        b, c = any_length(), any_length()
        product = random.choice([b * any_length(), c * any_length() + c // 2, b * b, c << 27, 2**43, 2**54])
        yield fixed.clamp(random.choice([-1, 1]) * product // b + random.randint(-1, 1), -(2**31), 2**31 - 1), b, c


@pytest.mark.parametrize(("name", "arity"), [("mul_div", 3), ("scale", 2), ("root_of_product", 2)])
def test_each_primitive_equals_its_python_twin(c, name, arity):
    twin, primitive = getattr(fixed, name), getattr(c, f"tcu_{name}")
    assert [given for given in operands(30_000) if primitive(*given[:arity]) != twin(*given[:arity])] == []


@pytest.mark.parametrize("name", OPERATORS)
def test_division_rounds_as_pythons_does(c, name):
    wanted = {(a, b): OPERATORS[name](a, b) for a, b, _ in operands(10_000) if b != 0}
    assert [given for given, result in wanted.items() if result < 2**31 and getattr(c, name)(*given) != result] == []
