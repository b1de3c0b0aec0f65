"""Compiles an entry point, with all the kernels that it calls, into one object file. It runs as a child process."""

import gc
import pickle
import signal
import sys
import typing
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba.cpython import slicing
from numba.extending import intrinsic, overload, register_jitable

from hil.plant.compiled import KERNELS, SCALARS, SYMBOL, Table, Words, call_step, target_machine

# No kernel allocates, so reference counting is off; a division by zero is never relied on, so it is not checked.
_OPTIONS: Any = {"_nrt": False, "error_model": "numpy"}
_typeof: Any = numba.typeof
_tuple_of: Any = numba.types.Tuple
_POINTER = ir.IntType(8).as_pointer()


def _type_call(_: Any, function: Any, calibration: Any, state: Any, inputs: Any, outputs: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, addresses: Any) -> None:
        callee = builder.inttoptr(addresses[0], ir.FunctionType(ir.VoidType(), [_POINTER] * 4).as_pointer())
        builder.call(callee, [builder.inttoptr(address, _POINTER) for address in addresses[1:]])

    return numba.void(function, calibration, state, inputs, outputs), emit


_call_addresses: Any = intrinsic(_type_call)


@overload(call_step, jit_options=_OPTIONS)
def _compile_call_step(function: Any, calibration: Any, state: Any, inputs: Any, outputs: Any) -> Any:
    def call(function: Any, calibration: Any, state: Any, inputs: Any, outputs: Any) -> None:
        _call_addresses(function, calibration, state, inputs.ctypes.data, outputs.ctypes.data)

    return call


def _numba_type(hint: Any) -> Any:
    if hint in (int, float):
        return _typeof(hint())
    item = {Words: np.int32, Table: np.float64}.get(hint) or SCALARS.get(kind := typing.get_args(hint)[0], kind)
    return _typeof(np.empty((0, 0) if hint == Table else 0, item))


def _read_slot(context: Any, builder: Any, kind: Any, words: list[Any]) -> Any:
    if not isinstance(kind, numba.types.Array):
        return builder.bitcast(words[0], context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    item_bytes = words[0].type(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [builder.mul(words[2], item_bytes), item_bytes][-kind.ndim :]
    data = builder.inttoptr(words[0], array.data.type)
    shape = words[1 : 1 + kind.ndim]
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=item_bytes, meminfo=None)
    return array._getvalue()


def _with_slots(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function as `EntryPoint` calls it: with three words for each argument, whose annotation says what it is."""
    *hints, result = typing.get_type_hints(function, include_extras=True).values()
    kinds = _tuple_of([_numba_type(hint) for hint in hints])

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        word = ir.IntType(64)
        words = [builder.load(builder.gep(given[0], [word(place)]), typ=word) for place in range(3 * len(kinds))]
        arguments = [_read_slot(context, builder, kind, words[3 * place :]) for place, kind in enumerate(kinds)]
        return context.make_tuple(builder, kinds, arguments)

    unpacked: Any = intrinsic(lambda _, slots: (kinds(slots), emit))
    if result is int:
        return lambda slots: function(*unpacked(slots))
    return lambda slots: (function(*unpacked(slots)), 0)[1]


def object_code(function: Callable[..., Any]) -> bytes:
    # No kernel counts from the end of an array, and testing each index for that takes a tenth of a step.
    setattr(slicing, "fix_index", lambda builder, index, size: index)  # noqa: B010 (numba's own is not typed)
    for each in KERNELS:
        register_jitable(no_cfunc_wrapper=True, no_rewrites=True, **_OPTIONS)(each)
    callback = numba.cfunc("int64(CPointer(int64))", **_OPTIONS)(_with_slots(function))
    # Once all is inlined, the callback's way of reporting an exception falls away, and with it all need of numba.
    module, machine = llvm.parse_assembly(callback.inspect_llvm().replace("noinline", "alwaysinline")), target_machine()
    for each in module.functions:
        if each.name == callback.native_name:
            each.name = SYMBOL
        elif not each.is_declaration:
            each.linkage = "internal"
            each.add_function_attribute("alwaysinline")
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.loop_interleaving = False  # the loops are all short
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    if needed := [each.name for each in module.functions if each.name.startswith(("numba_", "NRT_", "Py"))]:
        raise TypeError(f"a kernel may neither raise nor allocate, and {function.__name__} needs {', '.join(needed)}")
    return bytes(machine.emit_object(module))


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the parent says what an interrupt means
    gc.disable()  # the process is short-lived, and numba makes many objects
    sys.stdout.buffer.write(object_code(pickle.load(sys.stdin.buffer)))
