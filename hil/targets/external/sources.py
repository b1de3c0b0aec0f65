"""Reads a controller's C."""

import os
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from controller.errors import InputError, quietly
from controller.files.text import read_text

MAX_ENTRIES = 20_000
MAX_SOURCE_BYTES = 64 * 2**20
INCLUDED = (".h", ".inc", ".inl", ".def")


def names_below(folder: Path, suffixes: tuple[str, ...]) -> list[str]:
    """Hidden files and folders are left out, and so is what CMake leaves in a build folder."""

    def entries() -> Iterator[Path]:
        for place, folders, files in os.walk(folder, followlinks=True):
            folders[:] = [name for name in folders if not name.startswith(".") and name != "CMakeFiles"]
            yield from (Path(place, name) for name in (*folders, *files) if not name.startswith("."))

    found = list(islice(entries(), MAX_ENTRIES + 1))
    if len(found) > MAX_ENTRIES:
        raise InputError(f"{folder}: holds over {MAX_ENTRIES:,} files; name the folder of the controller alone")
    wanted = (path for path in found if path.suffix.lower() in suffixes and path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in wanted)


def read_sources(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """As text, so that neither line ends nor the code page of its comments make it another controller."""
    files, size = {}, 0
    for name in names:
        with quietly():
            files[name] = read_text(folder / name, MAX_SOURCE_BYTES)
        if (size := size + len(files[name])) > MAX_SOURCE_BYTES:
            raise InputError(
                f"{folder}: holds over {MAX_SOURCE_BYTES >> 20} MiB of C; name the controller's folder alone"
            )
    return files
