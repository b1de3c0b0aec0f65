"""The generated C, compiled for this machine and called through cffi."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from codegen.c.files import ONE_UNIT, as_one_unit
from codegen.law import Law, Words
from codegen.law.modules import ENTRY_POINTS
from codegen.toolchain.compiler import Compiler, build_library, host_compiler
from hil.targets.target import Target

ffi = cffi.FFI()
# Each record is an unpadded run of int32_t, as tcu.c asserts.
ffi.cdef("".join(f"void tcu_{name}({', '.join('int32_t *' for _ in kinds)});" for name, kinds in ENTRY_POINTS.items()))


def controller_library(law: Law, flags: Sequence[str] = ()) -> Path:
    """`flags` go to the compiler: `codegen.toolchain.compiler.SANITIZE`, for example."""
    return build_library(as_one_unit(law.c_files), [ONE_UNIT], flags)


def _loaded(library: Path) -> Any:
    return ffi.dlopen(str(library))


@lru_cache(maxsize=16)
def _usual_library(law: Law, _compiler: Compiler) -> Any:
    return _loaded(controller_library(law))


def _pointer(words: Any) -> Any:
    return ffi.from_buffer("int32_t[]", words)


class CTarget(Target):
    """`library` is another build of the same law, such as one with a sanitizer.

    `calibration_words` and `state_words` stay the same objects for life.
    """

    def __init__(self, law: Law, library: Path | None = None) -> None:
        super().__init__(law)
        self._library = _loaded(library) if library else _usual_library(law, host_compiler())
        self.step_function = self._library.tcu_step
        self.calibration_words = np.zeros(self.words["Calibration"], np.int32)
        self.state_words = np.zeros(self.words["State"], np.int32)
        self._own = _pointer(self.calibration_words), _pointer(self.state_words)
        step_address = int(ffi.cast("uintptr_t", self.step_function))
        self.step_addresses = step_address, self.calibration_words.ctypes.data, self.state_words.ctypes.data

    def _reset(self, calibration: Words, stored: Words) -> None:
        self.calibration_words[:] = calibration
        self._library.tcu_reset(*self._own, _pointer(stored))

    def _step(self, inputs: Words, outputs: Words) -> None:
        self.step_function(*self._own, _pointer(inputs), _pointer(outputs))

    def save(self) -> Words:
        stored = np.zeros(self.words["Stored"], np.int32)
        self._library.tcu_save(*self._own, _pointer(stored))
        return stored

    def state(self) -> Words:
        return self.state_words.copy()
