"""Calls any function of the law in its compiled C, so that a test can hold it against the Python."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cffi
import jinja2
import numpy as np

from codegen.c.files import as_one_unit, controller_files
from codegen.law import Law, Words
from codegen.law.program import Array, Enumeration, Function, Record, Scalar, Type
from codegen.toolchain.compiler import build_library

TEMPLATE = Path(__file__).with_name("probe.c.j2")


class Probe:
    """`Probe(law).call("predict.slip_work", cal, plan, 3)` acts as the Python call does, but runs the C."""

    def __init__(self, law: Law, flags: Sequence[str] = ()) -> None:
        self._law = law
        translation = law.translation
        functions = list(translation.functions)
        files = as_one_unit(controller_files(law, functions))
        template = jinja2.Template(TEMPLATE.read_text(), trim_blocks=True, lstrip_blocks=True)
        files["probe.c"] = template.render(functions=functions, names=translation.names, c_type=translation.c_type)
        self._ffi = cffi.FFI()
        self._ffi.cdef("".join(f"int32_t probe_{translation.names[f]}(const intptr_t *);" for f in functions))
        self._library = self._ffi.dlopen(str(build_library(files, ["probe.c"], flags)))

    def call(self, name: str, *arguments: Any) -> int | bool | None:
        """Records and lists are copied in, and copied back if the function writes them. They must not overlap."""
        module, _, short_name = name.rpartition(".")
        function = self._law.program.modules[module].names[short_name]
        assert isinstance(function, Function), f"{name} is not a function of the law"
        given = list(zip(function.parameters.items(), arguments, strict=True))
        held = [self._flat(kind, argument) for (_, kind), argument in given]
        passed = [value.ctypes.data if isinstance(value, np.ndarray) else value for value in held]
        result = getattr(self._library, f"probe_{self._law.translation.names[function]}")(passed)
        for ((parameter, kind), argument), words in zip(given, held, strict=True):
            if parameter in self._law.translation.functions[function].effects.written:
                self._copy_back(kind, argument, np.asarray(words))
        return {Scalar.BOOL: bool(result), Scalar.NONE: None}.get(function.returns, result)

    def _flat(self, kind: Type, argument: Any) -> int | Words:
        if isinstance(kind, Scalar | Enumeration):
            return int(np.int32(argument))
        if isinstance(kind, Record):
            return self._law.flatten(argument)
        return np.array([self._flat(kind.item, item) for item in argument], np.int32)

    def _copy_back(self, kind: Type, argument: Any, words: Words) -> None:
        if isinstance(kind, Record):
            self._law.layout(kind.name).fill(argument, words)
        elif isinstance(kind, Array) and isinstance(kind.item, Record):
            for item, item_words in zip(argument, words, strict=True):
                self._copy_back(kind.item, item, item_words)
        else:
            argument[:] = words.tolist()
