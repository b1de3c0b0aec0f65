"""slipwork's other packages have plain names, which a user's own folder or module may have too."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path

ROOMS = ("codegen", "controller", "firmware_c", "hil")
_HOME = Path(__file__).resolve().parents[1]


class _OwnRooms:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(_HOME)]) if name in ROOMS else None


def prefer_own_rooms() -> None:
    """For the command, whose process is ours: the working directory and PYTHONPATH no longer matter."""
    sys.meta_path.insert(0, _OwnRooms)


def refuse_hidden_rooms() -> None:
    """For a user's program, which may need its own module of that name."""
    for name in ROOMS:
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != _HOME / name:
            raise ImportError(
                f"{spec.origin} hides slipwork's own package `{name}`; rename yours, or use the slipwork command"
            )
