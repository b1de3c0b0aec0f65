"""The law, unchanged, on MicroPython's Unix port in a process of its own."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path

import numpy as np

from codegen.c.templating import render
from codegen.law import Law, Words
from codegen.law.source import file_of
from controller.errors import InputError
from hil.targets.target import Target, TargetError


def _interpreter() -> list[str]:
    if importlib.util.find_spec("micropython_unix"):
        return [sys.executable, "-P", "-m", "micropython_unix"]
    if found := shutil.which("micropython"):
        return [found]
    raise InputError("MicroPython is missing; run `pip install 'slipwork[micropython]'`, or put `micropython` on PATH")


def _stop(process: "subprocess.Popen[bytes]", folder: str) -> None:
    process.kill()
    with suppress(OSError, ValueError):
        process.communicate()
    shutil.rmtree(folder, ignore_errors=True)


class MicroPythonTarget(Target):
    def __init__(self, law: Law) -> None:
        super().__init__(law)
        command = [*_interpreter(), "-X", "heapsize=16M", "serve.py"]
        folder = Path(tempfile.mkdtemp(prefix="slipwork-"))
        for name, text in {"__init__": "", **law.sources}.items():
            path = folder / "law" / file_of(name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode())
        records = {record: law.layout(name) for name, record in law.program.interface.items()}
        (folder / "serve.py").write_bytes(render("micropython_serve.py", records=records).encode())
        self._process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        self._stop = weakref.finalize(self, _stop, self._process, str(folder))

    def _ask(self, request: bytes, sent: list[Words], answer: str | None) -> Words:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None and answers is not None
        with suppress(OSError):  # if it has died, its last words say why
            requests.write(request + b"".join(words.tobytes() for words in sent))
            requests.flush()
        first = answers.read(1)
        size = 4 * self.words[answer] if answer else 0
        data = answers.read(size if first == b"\0" else -1)
        if first != b"\0" or len(data) != size:
            message = (first + data).decode(errors="replace").strip() if first != b"\0" else ""
            raise TargetError(f"the control law failed on MicroPython: {message or 'the interpreter has stopped'}")
        return np.frombuffer(data, np.int32).copy()

    def _reset(self, calibration: Words, stored: Words) -> None:
        self._ask(b"r", [calibration, stored], None)

    def _step(self, inputs: Words, outputs: Words) -> None:
        outputs[:] = self._ask(b"t", [inputs, outputs], "Outputs")

    def save(self) -> Words:
        return self._ask(b"s", [], "Stored")

    def state(self) -> Words:
        return self._ask(b"?", [], "State")

    def close(self) -> None:
        self._stop()
