"""Drives the C compiler, and keeps what it builds in a cache that is named by content."""

import hashlib
import importlib.metadata
import importlib.util
import json
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from controller.errors import InputError, waiting
from controller.files.cache import cache_folder

SANITIZE = ("-fsanitize=undefined", "-fsanitize-undefined-trap-on-error")
_MAX_MESSAGE = 4000


@dataclass(frozen=True)
class Compiler:
    """`identity` changes whenever the compiler does."""

    command: tuple[str, ...]
    identity: str
    is_zig: bool = False

    def run(self, arguments: Sequence[str], folder: Path) -> None:
        zig_cache = str(cache_folder() / "zig")
        environment = {"ZIG_GLOBAL_CACHE_DIR": zig_cache, "ZIG_LOCAL_CACHE_DIR": zig_cache, **os.environ}
        try:
            done = subprocess.run([*self.command, *arguments], cwd=folder, env=environment, capture_output=True)
        except OSError as error:
            raise InputError(f"the C compiler {self.command[0]} cannot be run: {error.strerror}") from None
        if done.returncode:
            message = (done.stderr + done.stdout).decode(errors="replace")[:_MAX_MESSAGE].strip()
            remedy = "" if self.is_zig else "; unset CC to use the one that comes with slipwork"
            raise InputError(f"the C compiler {self.command[0]} failed{remedy}:\n{message}")


def zig() -> Compiler:
    """The compiler that comes with slipwork. It builds for the host and for every MCU."""
    package = importlib.util.find_spec("ziglang")
    if package is None or package.origin is None:
        raise InputError("the C compiler is missing; run `pip install ziglang`")
    program = Path(package.origin).with_name("zig.exe" if os.name == "nt" else "zig")
    # Debug information would otherwise say where zig's headers and the scratch folder are.
    placeless = f"-ffile-prefix-map={program.parent}=zig", "-fdebug-compilation-dir=."
    return Compiler((str(program), "cc", *placeless), f"zig {importlib.metadata.version('ziglang')}", is_zig=True)


def host_compiler() -> Compiler:
    """The one that CC names, or else zig."""
    setting = os.environ.get("CC", "").strip()
    if not setting:
        return zig()
    try:
        name, *flags = [setting] if shutil.which(setting) else shlex.split(setting, posix=os.name != "nt")
    except ValueError as error:
        raise InputError(f"CC ({setting}) is not a command: {error}") from None
    found = shutil.which(name.strip('"'))
    if found is None:
        raise InputError(f"CC names {name}, which is not a program here; unset CC to use the compiler of slipwork")
    status = os.stat(found)
    return Compiler((os.path.abspath(found), *flags), f"{found} {flags} {status.st_size} {status.st_mtime_ns}")


def build(compiler: Compiler, files: Mapping[str, str], arguments: Sequence[str], suffix: str) -> Path:
    """Compile in a folder that holds `files`, unless the same has been built before, and return the product.

    A product appears under its final name only when whole, and that name holds its own hash. So commands may build
    side by side, and a damaged file is built again.
    """
    recipe = [compiler.identity, sys.platform, platform.machine(), sorted(files.items()), list(arguments)]
    key, folder = _hash(json.dumps(recipe).encode()), cache_folder()
    for product in folder.glob(f"{key}-*{suffix}"):
        if product.name == f"{key}-{_hash(product.read_bytes())}{suffix}":
            return product
    with tempfile.TemporaryDirectory(prefix="building-", dir=folder) as scratch:
        write_sources(Path(scratch), files)
        built = Path(scratch) / f"product{suffix}"
        compiler.run([*arguments, "-o", built.name], Path(scratch))
        if not built.is_file():
            raise InputError(f"{compiler.command[0]} built nothing; is it a C compiler?")
        product = folder / f"{key}-{_hash(built.read_bytes())}{suffix}"
        with suppress(PermissionError):  # Windows will not replace a library that another command has just loaded
            os.replace(built, product)
    return product


def write_sources(folder: Path, files: Mapping[str, str]) -> None:
    """Put C files in a scratch folder."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())


def build_library(
    files: Mapping[str, str], sources: Sequence[str], flags: Sequence[str] = (), *, with_libc: bool = False
) -> Path:
    """A shared library for this machine. With `SANITIZE` among the flags, undefined behaviour kills the process."""
    compiler = host_compiler()
    arguments = ["-std=c99", "-O2", "-shared", *flags, *sources]
    if compiler.is_zig:
        arguments += ["-mcpu=baseline", "-g0"]  # machines may share a cache folder
    if os.name != "nt":
        arguments += ["-fPIC"]
    if sys.platform == "linux":
        arguments += ["-Wl,-Bsymbolic"]
        if with_libc:
            arguments += ["-lm", "-Wl,-z,defs"]
        elif compiler.is_zig:
            arguments += ["-ffreestanding", "-fno-stack-protector", "-nostdlib"]  # or zig first builds a C library
    with waiting("compiling the C for this machine"):
        return build(compiler, files, arguments, ".dll" if os.name == "nt" else ".so")


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]
