"""The cache folder. All in it is named by what it was made from, so nothing there is ever stale."""

import hashlib
import json
import os
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

from platformdirs import user_cache_path

from controller.errors import InputError
from controller.files.write import read_sealed, write_sealed

Product = TypeVar("Product")

_ROOT = Path(__file__).parents[2]


def cache_folder() -> Path:
    """SLIPWORK_CACHE, or the user's cache folder; where that cannot be written, one that lasts as long as we do."""
    chosen = os.environ.get("SLIPWORK_CACHE")
    with suppress(OSError, RuntimeError):
        folder = (Path(chosen) if chosen else user_cache_path("slipwork", appauthor=False)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    if chosen:
        raise InputError(f"SLIPWORK_CACHE ({chosen}) is not a folder that can be written; name another, or unset it")
    return Path(_temporary_cache().name)


@cache
def _temporary_cache() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="slipwork-", ignore_cleanup_errors=True)


@cache
def source_digest(*rooms: str) -> str:
    """Of slipwork's own code and templates in these folders and files, such as "codegen/c", with any line ends."""
    found = [_ROOT / room for room in rooms]
    found += [Path(folder, name) for room in found for folder, _, names in os.walk(room) for name in names]
    digest = hashlib.sha256()
    for path in sorted(str(path) for path in found if path.suffix in (".py", ".j2", ".c", ".h", ".ld")):
        digest.update(Path(path).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _entry(kind: str, recipe: object) -> Path:
    return cache_folder() / f"{kind}-{hashlib.sha256(json.dumps(recipe).encode()).hexdigest()[:24]}"


def is_remembered(kind: str, recipe: object) -> bool:
    return _entry(kind, recipe).exists()


def remembered(kind: str, recipe: object, make: Callable[[], Product]) -> Product:
    """What `make` returns, made once for each `recipe`: plain data that holds all that the product depends on.

    A damaged entry is made again.
    """
    path = _entry(kind, recipe)
    if (data := read_sealed(path)) is not None:
        return cast(Product, pickle.loads(data))
    product = make()
    write_sealed(path, pickle.dumps(product))
    return product
