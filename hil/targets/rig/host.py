"""The rig image, compiled for this machine and called in this process."""

import struct
import threading
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cffi

from codegen.firmware.boards import shipped_files
from codegen.firmware.sources import Firmware, c_sources
from codegen.toolchain.compiler import build_library
from hil.targets.rig.link import Link, LinkError
from hil.targets.tap.frames import Frame

_FRAME = struct.Struct("<IB8s3x")  # a board_Frame
_SPARE_FRAMES = 64  # beside the longest answer, which is the state with a frame for each word
_NEED_HARDWARE = ("firmware/fw_main.c", "firmware/fw_flash.c")
_ONE_EXCHANGE = threading.Lock()  # the library has one bus, however many boards share it

_ffi = cffi.FFI()
_ffi.cdef("""
    size_t host_memory_bytes(void);
    void host_power_up(void *);
    uint32_t host_exchange(void *, const char *, uint32_t, char *, uint32_t);
""")


def _loaded(library: Path) -> Any:
    return _ffi.dlopen(str(library))


class HostLink(Link):
    def __init__(self, firmware: Firmware) -> None:
        files = {name: text for name, text in firmware.portable_files().items() if name not in _NEED_HARDWARE}
        files |= shipped_files("boards/host")
        self._library = _loaded(build_library(files, c_sources(files), ["-Ilaw", "-Ifirmware"]))
        self._memory = _ffi.new("char[]", self._library.host_memory_bytes())
        self._room = len(firmware.law.layout("State")) + len(firmware.law.layout("Stored")) + _SPARE_FRAMES
        self._outgoing = _ffi.new("char[]", self._room * _FRAME.size)
        self._frames: deque[Frame] = deque()
        self._library.host_power_up(self._memory)

    def send(self, frames: Sequence[Frame]) -> None:
        incoming = b"".join([_FRAME.pack(identifier, len(data), data) for identifier, data in frames])
        with _ONE_EXCHANGE:
            count = self._library.host_exchange(self._memory, incoming, len(frames), self._outgoing, self._room)
        answer = _FRAME.iter_unpack(_ffi.buffer(self._outgoing, count * _FRAME.size))
        self._frames += [(identifier, data[:length]) for identifier, length, data in answer]

    def receive(self, timeout_s: float) -> Frame | None:
        if not self._frames:
            raise LinkError("has not answered")
        return self._frames.popleft()

    def close(self) -> None:
        self._frames.clear()
