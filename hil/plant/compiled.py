"""How the plant's Python becomes machine code, and how the two sides share memory.

State lives in records. A record is a class of annotated fields: Python sees a ctypes structure, numba sees a
structured scalar over the same bytes, and both spell access `plant.engine.torque_nm`.

numba compiles once, in a process of its own, and the machine code is kept in the cache. No other process imports it.
"""

import atexit
import ctypes
import functools
import pickle
import struct
import subprocess
import typing
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from controller.errors import waiting
from controller.files.cache import is_remembered, remembered, source_digest
from controller.processes import start_serving

Function = TypeVar("Function", bound=Callable[..., Any])
Words = NDArray[np.int32]
Table = NDArray[np.float64]

KERNELS: list[Callable[..., Any]] = []
_ENGINES: list[Any] = []  # each owns the memory of an entry point's code
SYMBOL = "entry_point"
# Each folder with kernels, and the constants that they import.
_SOURCES = ("hil/plant", "hil/scenario", "hil/judge", "hil/bench", "controller/interface", "controller/units.py")
SCALARS: dict[Any, Any] = {float: ctypes.c_double, int: ctypes.c_int64}


class Record(ctypes.Structure):
    """Base of every record. A field is a number, a record or `Annotated[list[...], length]`, and starts at 0."""


Kind = TypeVar("Kind", bound=Record)


def record(kind: type[Kind]) -> type[Kind]:
    """Lay a record out from its annotations."""
    kind._fields_ = [(name, _c_type(hint)) for name, hint in kind.__annotations__.items()]
    return kind


def _c_type(hint: Any) -> Any:
    if hint not in SCALARS and typing.get_origin(hint) is Annotated:
        sequence, length = typing.get_args(hint)
        return _c_type(typing.get_args(sequence)[0]) * length
    return SCALARS.get(hint, hint)


@functools.cache
def _dtype(kind: type[Record]) -> np.dtype[Any]:
    return np.dtype(kind)


def allocate(kind: type[Kind], count: int) -> tuple[list[Kind], NDArray[np.void]]:
    """`count` zeroed records, as Python sees them and as numba sees them."""
    records: Any = (kind * count)()
    return cast(list[Kind], records), np.frombuffer(records, _dtype(kind), count)


def kernel(function: Function) -> Function:
    """Compile a function into the entry points that call it. Called from Python, it is interpreted."""
    KERNELS.append(function)
    return function


class EntryPoint:
    """A kernel that Python calls. Its arguments are contiguous arrays and numbers, and it returns an int or None."""

    def __init__(self, function: Callable[..., int | None]) -> None:
        self._function = function
        self._compiler: subprocess.Popen[bytes] | None = None
        self._native: Callable[[bytes], int] | None = None

    @functools.cached_property
    def _recipe(self) -> list[str]:
        host = llvm.get_process_triple(), llvm.get_host_cpu_features().flatten()
        return [self._function.__name__, source_digest(*_SOURCES), *host]

    def prepare(self) -> None:
        """Begin to compile, if that is needed, so that the caller can do other work meanwhile."""
        if not (self._native or self._compiler or is_remembered("plant", self._recipe)):
            self._compiler = self._start_compiler()

    def _start_compiler(self) -> "subprocess.Popen[bytes]":
        # numba would optimise each kernel again within each of its callers; the child does it once, for the whole.
        child = start_serving("hil.plant.machine_code", NUMBA_OPT="0", NUMBA_DISABLE_JIT="0")
        atexit.register(child.kill)
        assert child.stdin
        child.stdin.write(pickle.dumps(self._function))
        child.stdin.flush()
        return child

    def _compiled(self) -> bytes:
        child, self._compiler = self._compiler or self._start_compiler(), None
        with waiting("compiling the plant, which is done only once"):
            code, _ = child.communicate()
        if child.returncode:
            raise RuntimeError(f"compiling {self._function.__name__} failed with status {child.returncode}")
        return code

    def load(self) -> Callable[[bytes], int]:
        if self._native is None:
            code = llvm.ObjectFileRef.from_data(remembered("plant", self._recipe, self._compiled))
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
            engine.add_object_file(code)
            engine.finalize_object()
            _ENGINES.append(engine)
            self._native = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p)(engine.get_function_address(SYMBOL))
        return self._native

    def __call__(self, *arguments: NDArray[Any] | int | float) -> int:
        """Each argument is passed as three words: an array's address, rows and columns, or a number and two spare."""
        slots = (
            struct.pack("3q", each.ctypes.data, *(*each.shape, 0)[:2])
            if isinstance(each, np.ndarray)
            else struct.pack("d16x" if isinstance(each, float) else "q16x", each)
            for each in arguments
        )
        return self.load()(b"".join(slots))


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    host = {"cpu": llvm.get_host_cpu_name(), "features": llvm.get_host_cpu_features().flatten()}
    return llvm.Target.from_default_triple().create_target_machine(**host, opt=3, jit=True)


_STEP = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)


def call_step(function: int, calibration: int, state: int, inputs: Words, outputs: Words) -> None:
    """Call the compiled controller. Its address is an argument, so that cached code is good for any controller."""
    _STEP(function)(calibration, state, inputs.ctypes.data, outputs.ctypes.data)
