"""A controller in machine code, behind a glue that the compiled loop calls directly."""

import _ctypes
import ctypes
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codegen.c.templating import render
from codegen.law import Words
from codegen.toolchain.compiler import build_library
from controller.errors import InputError
from controller.files.cache import cache_folder
from controller.files.write import write_file
from controller.vehicle import Vehicle
from hil.targets.external.controller import External, ExternalTarget
from hil.targets.target import BoardError, TargetError

GLUE, _C_LIBRARY = "slipwork_glue.c", "slipwork_c_library.c"
# zig turns assertions off when it optimises. Machines differ in whether they fuse a multiplication and an addition.
_FLAGS = ("-std=gnu11", "-w", "-UNDEBUG", "-ffp-contract=off")


@dataclass(frozen=True, eq=False)
class Native(External):
    """`files` hold GLUE. `library` is the user's own build, if any, and the glue reaches its `symbols` by address.

    `troubles` says what each number that the glue reports means, from 1.
    """

    files: dict[str, str]
    sources: list[str]
    flags: list[str]
    library: bytes = b""
    symbols: tuple[str, ...] = ()
    troubles: tuple[str, ...] = ()

    def open(self, target: str, vehicle: Vehicle) -> "NativeTarget":
        files = self.files | {_C_LIBRARY: render("external/c_library.c")}
        sources = ["-x", "c", *(name if name[0].isalnum() else f"./{name}" for name in self.sources), GLUE, _C_LIBRARY]
        try:
            paths = [build_library(files, sources, [*_FLAGS, *self.flags], with_libc=True)]
        except InputError as error:
            raise error.within(self.folder) from None
        if self.library:
            paths.append(cache_folder() / f"external-{self.digest[:24]}{paths[0].suffix}")
            write_file(paths[1], self.library, force=True)
        return NativeTarget(self, paths)


def refuse_if_loaded(library: Path, name: str) -> None:
    """Unloading is what clears a controller's static variables, and a library can decline it."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL(str(library), os.RTLD_NOLOAD)
        raise BoardError(
            f"{name}: stays in memory when it is unloaded, so one run would leave its state to the next; "
            "build it with -fno-gnu-unique, and without -z nodelete"
        )


class NativeTarget(ExternalTarget):
    """Each reset loads the code afresh, which gives every static variable its first value, as a power-up does."""

    def __init__(self, native: Native, paths: list[Path]) -> None:
        super().__init__(native)
        self._native, self._paths = native, paths
        self._loaded: list[ctypes.CDLL] = []

    def _load(self, path: Path) -> ctypes.CDLL:
        name = self._native.folder
        refuse_if_loaded(path, name)
        try:  # a controller's `step` or `index` is its own, and not the C library's
            self._loaded.append(ctypes.CDLL(str(path), getattr(os, "RTLD_DEEPBIND", 0) if self._loaded else 0))
        except OSError as error:
            cause = str(error).replace(f"{path}: ", "")
            raise BoardError(f"{name}: cannot be loaded: {cause}; it must be built for this machine") from None
        return self._loaded[-1]

    def _address(self, library: ctypes.CDLL, symbol: str) -> int:
        try:
            return ctypes.addressof(ctypes.c_char.in_dll(library, symbol))
        except ValueError:
            raise BoardError(f"{self._native.folder}: exports no {symbol}; export it, or correct the map") from None

    def _reset(self, calibration: Words, stored: Words) -> None:
        self.close()
        glue = self._load(self._paths[0])
        if self._native.library:
            library = self._load(self._paths[1])
            addresses = np.array([self._address(library, symbol) for symbol in self._native.symbols], np.uintp)
            glue.slipwork_glue_link(addresses.ctypes)
        glue.slipwork_reset_c_library()
        glue.slipwork_glue_reset(stored.ctypes)
        self.step_addresses = self._address(glue, "slipwork_glue_step"), 0, 0

    def _step(self, inputs: Words, outputs: Words) -> None:
        self._loaded[0].slipwork_glue_step(None, None, inputs.ctypes, outputs.ctypes)

    def save(self) -> Words:
        stored = np.zeros(self.words["Stored"], np.int32)
        if trouble := self._loaded[0].slipwork_glue_save(stored.ctypes):
            raise TargetError(self._native.troubles[trouble - 1])
        return stored

    def close(self) -> None:
        self.step_addresses = 0, 0, 0
        while self._loaded:
            if sys.platform == "win32":
                _ctypes.FreeLibrary(self._loaded.pop()._handle)
            else:
                _ctypes.dlclose(self._loaded.pop()._handle)
