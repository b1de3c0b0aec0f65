"""How the plant's Python becomes machine code, and how the two sides share memory.

State lives in records. A record is a class of annotated fields: Python sees a ctypes structure, numba sees a
structured scalar over the same bytes, and both spell access `rig.engine.torque_nm`.
"""

import ctypes
import functools
import hashlib
import typing
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Words = NDArray[np.int32]
Table = NDArray[np.float64]

_SCALARS = {float: ctypes.c_double, int: ctypes.c_int64}
# No kernel allocates, so reference counting is off; a division by zero is never relied on, so it is not checked.
_OPTIONS: Any = {"_nrt": False, "error_model": "numpy"}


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
def _dtype(kind: type[Record]) -> np.dtype[Any]:
    return np.dtype(kind)


def allocate(kind: type[Kind], count: int) -> tuple[list[Kind], NDArray[np.void]]:
    """`count` zeroed records, as Python sees them and as numba sees them."""
    records: Any = (kind * count)()
    return cast(list[Kind], records), np.frombuffer(records, _dtype(kind), count)


def kernel(function: Function) -> Function:
    """Compile a function into the entry points that call it. Called from Python, it is interpreted."""
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return function


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk.

    Numba drops a cached function only when that function's own file changes, so the cache goes by a name that holds
    a digest of every file with kernels in it.
    """
    inner = kernel(function)

    def call(*arguments: Any) -> Any:
        return inner(*arguments)

    call.__qualname__ = call.__name__ = f"{function.__name__}_{_source_digest()}"
    compiled = numba.njit(nogil=True, **_OPTIONS)(call)
    with suppress(RuntimeError):  # a read-only install with no home has nowhere to keep it
        compiled.enable_caching()
    return cast(Function, compiled)


@functools.cache
def _source_digest() -> str:
    room = Path(__file__).parents[1]
    tcu = room.parent / "controller" / "tcu"
    files = [path for name in ("plant", "scenario", "judge", "bench") for path in room.glob(f"{name}/*.py")]
    files += [tcu / "codes.py", tcu / "sizes.py"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()[:16]


_STEP = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)


def call_step(function: int, calibration: int, state: int, inputs: Words, outputs: Words) -> None:
    """Call the compiled controller. Its address is an argument, so that cached code is good for any controller."""
    _STEP(function)(calibration, state, inputs.ctypes.data, outputs.ctypes.data)


def _type_call(_: Any, function: Any, calibration: Any, state: Any, inputs: Any, outputs: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, addresses: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        callee = builder.inttoptr(addresses[0], ir.FunctionType(ir.VoidType(), [pointer] * 4).as_pointer())
        builder.call(callee, [builder.inttoptr(address, pointer) for address in addresses[1:]])

    return numba.void(function, calibration, state, inputs, outputs), emit


_call_addresses: Any = intrinsic(_type_call)


@overload(call_step, jit_options=_OPTIONS)
def _compile_call_step(function: Any, calibration: Any, state: Any, inputs: Any, outputs: Any) -> Any:
    def call(function: Any, calibration: Any, state: Any, inputs: Any, outputs: Any) -> None:
        _call_addresses(function, calibration, state, inputs.ctypes.data, outputs.ctypes.data)

    return call
