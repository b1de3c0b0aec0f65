"""How the plant's Python becomes machine code, and how the two sides share memory.

State lives in records. A record is a class of annotated fields: Python sees a ctypes structure, numba sees a
structured scalar over the same bytes, and both spell access `rig.engine.torque_nm`.
"""

import ctypes
import functools
import hashlib
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Words = NDArray[np.int32]
Table = NDArray[np.float64]

_SCALARS = {float: ctypes.c_double, int: ctypes.c_int64}
# No kernel allocates, so reference counting is off; a division by zero is never relied on, so it is not checked.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


class Record(ctypes.Structure):
    """Base of every record. A field is a float, an int, a record or `Annotated[list[...], length]`, and starts at 0."""


Kind = TypeVar("Kind", bound=Record)


def record(kind: type[Kind]) -> type[Kind]:
    """Lay a record out from its annotations."""
    kind._fields_ = [(name, _c_type(hint)) for name, hint in kind.__annotations__.items()]
    return kind


def _c_type(hint: Any) -> Any:
    if typing.get_origin(hint) is typing.Annotated:
        sequence, length = typing.get_args(hint)
        return _c_type(typing.get_args(sequence)[0]) * length
    return _SCALARS.get(hint, hint)


@functools.cache
def _dtype(kind: type[Record]) -> np.dtype[np.void]:
    return np.dtype(kind)


def allocate(kind: type[Kind], count: int) -> tuple[list[Kind], NDArray[np.void]]:
    """`count` zeroed records, as Python sees them and as numba sees them."""
    records = (kind * count)()
    return cast(list[Kind], records), np.frombuffer(records, _dtype(kind), count)


def kernel(function: Function) -> Function:
    """Compile a function into the entry points that call it. Called from Python, it is interpreted."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk.

    Numba drops a cached function only when that function's own file changes. The cache key does include a closure's
    cells, so the wrapper closes over a digest of every file that holds kernels.
    """
    sources = _source_digest()
    inner = kernel(function)

    def call(*arguments: Any) -> Any:
        if sources:
            return inner(*arguments)

    call.__qualname__ = call.__name__ = function.__name__
    return cast(Function, numba.njit(cache=True, **_OPTIONS)(call))


@functools.cache
def _source_digest() -> int:
    room = Path(__file__).parent
    tcu = room.parent / "controller" / "tcu"
    files = [Path(__file__), *room.glob("plant/*.py"), *room.glob("loop/*.py"), tcu / "codes.py", tcu / "sizes.py"]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files)))
    return int.from_bytes(digest.digest()[:7]) + 1


_STEP = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)


def call_step(function: int, calibration: int, state: int, inputs: Words, outputs: Words) -> None:
    """Call the compiled controller. Its address is an argument, so that cached code is good for any controller."""
    _STEP(function)(calibration, state, inputs.ctypes.data, outputs.ctypes.data)


def _emit_call(_: Any, *types: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        callee = builder.inttoptr(values[0], ir.FunctionType(ir.VoidType(), [pointer] * 4).as_pointer())
        builder.call(callee, [builder.inttoptr(address, pointer) for address in values[1:]])

    return numba.void(*types), emit


_call = intrinsic(lambda typing, function, a, b, c, d: _emit_call(typing, function, a, b, c, d))
overload(call_step, jit_options=_OPTIONS, strict=False)(
    lambda *_: lambda *_: _call(_[0], _[1], _[2], _[3].ctypes.data, _[4].ctypes.data)
)
