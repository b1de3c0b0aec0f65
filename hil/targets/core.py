"""One CPU core in Unicorn, with no peripherals: it calls a function and counts the instructions."""

import ctypes
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import unicorn
from numpy.typing import NDArray
from unicorn import arm_const, riscv_const
from unicorn.unicorn_py3.unicorn import Uc, UcError, uclib

from codegen.law import Words
from codegen.toolchain.compiler import build_library
from hil.targets.target import TargetError

MAX_INSTRUCTIONS = 5_000_000
MAX_BLOCKS_KEPT = 100_000
STACK_WORDS = 4096
_PAGE = 0x1000
_RAM = 0x2000_0000
_ARM_MODELS = {"cortex-m0plus": arm_const.UC_CPU_ARM_CORTEX_M0, "cortex-m4": arm_const.UC_CPU_ARM_CORTEX_M4}
# The four arguments, the stack pointer, the return address and the program counter.
_ARM_REGISTERS = [getattr(arm_const, f"UC_ARM_REG_{name}") for name in ("R0", "R1", "R2", "R3", "SP", "LR", "PC")]
_RISCV_REGISTERS = [getattr(riscv_const, f"UC_RISCV_REG_{n}") for n in ("A0", "A1", "A2", "A3", "SP", "RA", "PC")]


class _Counter(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("code", "blocks")),
        *((name, ctypes.c_uint32) for name in ("code_address", "code_bytes", "is_thumb", "capacity")),
        *((name, ctypes.c_uint32) for name in ("block_count", "instructions")),
    )


@cache
def _block_hook() -> ctypes.c_void_p:
    source = files("hil.targets").joinpath("count_instructions.c").read_text(encoding="utf-8")
    return ctypes.cast(ctypes.CDLL(str(build_library({"hook.c": source}, ["hook.c"]))).count_block, ctypes.c_void_p)


def _whole_pages(size: int) -> int:
    return -(-size // _PAGE) * _PAGE


class Core:
    """`code` is loaded at `code_address`, read-only. The Cortex-M0+ runs as an M0, which has the same instructions."""

    def __init__(self, mcu: str, code: bytes, code_address: int) -> None:
        self._mcu = mcu
        self._thumb = int(mcu in _ARM_MODELS)
        self._registers = _ARM_REGISTERS if self._thumb else _RISCV_REGISTERS
        self._engine: Any
        if self._thumb:
            self._engine = Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB, _ARM_MODELS[mcu])
        else:
            self._engine = Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
        self._engine.ctl_set_tcg_buffer_size(1 << 24)
        self._return = code_address + _whole_pages(len(code))
        self._engine.mem_map(code_address, _whole_pages(len(code)) + _PAGE, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        self._engine.mem_write(code_address, code)
        self._mapped: list[Words] = []
        self._free = _RAM
        stack_address, self.stack = self.allocate(STACK_WORDS)
        self._stack_top = stack_address + 4 * STACK_WORDS

        self._code = np.frombuffer(code + b"\0\0", np.uint8)
        self._blocks = np.zeros((MAX_BLOCKS_KEPT, 2), np.uint32)
        self._counter = _Counter(
            self._code.ctypes.data, self._blocks.ctypes.data, code_address, len(code), self._thumb, MAX_BLOCKS_KEPT
        )
        # Unicorn's Python binding takes only Python hooks, so this goes to its C interface.
        handle, everywhere = ctypes.c_size_t(), (ctypes.c_uint64(1), ctypes.c_uint64(0))
        hook = unicorn.UC_HOOK_BLOCK, _block_hook(), ctypes.byref(self._counter)
        if uclib.uc_hook_add(self._engine._uch, ctypes.byref(handle), *hook, *everywhere):
            raise RuntimeError("Unicorn refused the hook that counts instructions")

    def allocate(self, words: int, writable: bool = True) -> tuple[int, Words]:
        """Memory that we share with the core, and its address there. Running off its end is a fault."""
        size = _whole_pages(4 * words)
        pages = np.zeros(size // 4, np.int32)
        access = unicorn.UC_PROT_READ | (unicorn.UC_PROT_WRITE if writable else 0)
        self._engine.mem_map_ptr(self._free, size, access, pages.ctypes.data)
        self._mapped.append(pages)
        address = self._free + size - 4 * words
        self._free += size + 16 * _PAGE
        return address, pages[-words:]

    def call(self, function: int, arguments: Sequence[int]) -> int:
        """Run a function of up to four arguments to its return, and give the number of instructions that took."""
        *passing, stack, link, counter = self._registers
        self._engine.reg_write_batch(
            [*zip(passing, arguments, strict=False), (stack, self._stack_top), (link, self._return | self._thumb)]
        )
        self._counter.block_count = self._counter.instructions = 0
        try:
            self._engine.emu_start(function | self._thumb, self._return, count=MAX_INSTRUCTIONS)
        except UcError as error:
            place = self._engine.reg_read(counter)
            raise TargetError(f"the controller crashed on the {self._mcu}, near 0x{place:X}: {error}") from None
        if self._engine.reg_read(counter) != self._return:
            raise TargetError(f"the controller hung on the {self._mcu}: no return in {MAX_INSTRUCTIONS} instructions")
        return int(self._counter.instructions)

    def blocks(self) -> NDArray[np.uint32]:
        """The path of the last call: the address and the instruction count of each block, in the order they ran."""
        return self._blocks[: self._counter.block_count].copy()
