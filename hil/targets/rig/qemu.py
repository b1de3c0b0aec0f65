"""An image booted in QEMU. Its serial port is a pair of pipes, and it has no network."""

import ctypes
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

from codegen.firmware.boards import is_arm
from controller.errors import InputError
from hil.targets.rig.link import Link, LinkError, SlcanReader, slcan_text
from hil.targets.tap.frames import Frame

_ARM = ("qemu-system-arm", "qemu-system-arm", ("-machine", "mps2-an386"))
_RISCV = ("qemu-system-riscv32", "qemu-system-misc", ("-machine", "virt", "-bios", "none"))
_BARE = ("-nodefaults", "-display", "none", "-monitor", "none", "-nic", "none")
_SERIAL = ("-chardev", "stdio,id=link,signal=off", "-serial", "chardev:link")
_PR_SET_PDEATHSIG = 1


def qemu_command(mcu: str) -> list[str]:
    name, package, machine = _ARM if is_arm(mcu) else _RISCV
    program = shutil.which(name)
    if program is None:
        raise InputError(f"{name} is not on PATH; install QEMU (on Debian: apt-get install {package})")
    return [program, *machine, *_BARE, *_SERIAL]


class QemuLink(Link):
    """Unless `arguments` say otherwise, QEMU ends when the firmware restarts, as it does after a fault."""

    def __init__(self, elf: Path, mcu: str, arguments: Sequence[str] = ("-no-reboot",)) -> None:
        command = [*qemu_command(mcu), *arguments, "-kernel", str(elf)]
        self._messages = tempfile.TemporaryFile()  # noqa: SIM115 (it lasts as long as the process)
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, 0, None, pipe, pipe, self._messages, preexec_fn=_dying_with_us())
        self._frames: SimpleQueue[Frame | None] = SimpleQueue()
        self._stop = weakref.finalize(self, _stop, self.process, self._messages)
        threading.Thread(target=_listen, args=(self.process.stdout, self._frames), daemon=True).start()

    def send(self, frames: Sequence[Frame]) -> None:
        assert self.process.stdin
        try:
            self.process.stdin.write(slcan_text(frames))
        except OSError:
            raise self._ended() from None

    def receive(self, timeout_s: float) -> Frame | None:
        try:
            frame = self._frames.get(timeout=timeout_s)
        except Empty:
            return None
        if frame is None:
            self._frames.put(None)
            raise self._ended()
        return frame

    def _ended(self) -> LinkError:
        status = self.process.wait()
        if status == 0:
            return LinkError("has restarted: the firmware met a fault, such as a bad address or instruction")
        self._messages.seek(0)
        lines = self._messages.read().decode(errors="replace").splitlines()
        said = "; ".join(line for line in lines if "warning" not in line)[:300]
        return LinkError(f"is dead: QEMU ended with status {status} {said}".rstrip())

    def close(self) -> None:
        self._stop()


def _listen(stream: IO[bytes], frames: "SimpleQueue[Frame | None]") -> None:
    """Always reading, so that the firmware never finds its transmitter blocked. None marks the end."""
    reader = SlcanReader()
    with stream, suppress(OSError):
        while data := stream.read(4096):
            for frame in reader.frames(data):
                frames.put(frame)
    frames.put(None)


def _stop(process: "subprocess.Popen[bytes]", messages: IO[bytes]) -> None:
    process.kill()
    process.wait()
    for stream in (process.stdin, messages):
        with suppress(OSError):
            assert stream
            stream.close()


def _dying_with_us() -> Callable[[], Any] | None:
    """QEMU does not end when its pipes close, so it would outlive a campaign's worker that is killed."""
    if sys.platform != "linux" or threading.current_thread() is not threading.main_thread():
        return None  # Linux would kill it as soon as the thread that started it had ended
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
