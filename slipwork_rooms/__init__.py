"""slipwork's other packages have plain names, which a user's own folder or module may have too.

Each of them imports this one, so that a clash is named whichever of them a program reaches first.
"""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path

ROOMS = ("codegen", "controller", "firmware_c", "hil")
_HOME = Path(__file__).resolve().parents[1]
_NEED_NO_ROOM = ("__main__", "pytest_plugin")  # they must load whatever a user's modules are called


class _OwnRooms:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(_HOME)]) if name in ROOMS else None


class _Clashes:
    """Finds no module, but speaks up where Python would take one for another, or say only that there is none."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: object = None) -> None:
        package, _, module = name.rpartition(".")
        if package == "slipwork" and module not in _NEED_NO_ROOM:
            refuse_hidden_rooms()
        elif package in ROOMS and path and _is_ours(package, *path) and (folder := _users_folder(package, module)):
            clash = f"slipwork's own package `{package}` hides {folder}, so `{name}` is not yours; rename that folder"
            if PathFinder.find_spec(name, path) is None:
                raise ImportError(clash)
            if not (folder / ".slipwork-files.json").exists():  # as in a copy of the law, which nobody imports
                warnings.warn(clash, stacklevel=2)


def _is_ours(room: str, *folders: str | Path) -> bool:
    return _HOME / room in (Path(folder).resolve() for folder in folders)


def _users_folder(room: str, module: str) -> Path | None:
    """One that has a room's name and holds this module. Python prefers ours, if the user's has no __init__.py."""
    for place in map(Path, sys.path):
        holds_it = os.path.isfile(place / room / f"{module}.py") or any((place / room / module).glob("*.py"))
        if holds_it and not (place / "slipwork/__init__.py").exists():  # another copy of ours is no clash
            return (place / room).absolute()
    return None


def prefer_own_rooms() -> None:
    """For the command, whose process is ours: the working directory and PYTHONPATH no longer matter."""
    sys.meta_path.insert(0, _OwnRooms)


def refuse_hidden_rooms() -> None:
    """For a user's program, which may need its own module of that name."""
    for name in ROOMS:
        spec = find_spec(name)
        if spec and spec.origin and not _is_ours(name, Path(spec.origin).parent):
            raise ImportError(
                f"{spec.origin} hides slipwork's own package `{name}`; rename yours, or use the slipwork command"
            )


sys.meta_path.insert(0, _Clashes)
