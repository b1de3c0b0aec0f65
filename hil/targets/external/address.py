"""The targets that name an external controller: `external:PATH`, and `can:INTERFACE:CHANNEL,ecu=MAP`."""

import os
import re
from collections.abc import Callable
from pathlib import Path

FORM = "external:PATH"
_ADDRESS = re.compile(r"\s*(external:|(?P<bus>can:.*?),\s*ecu=)(?P<path>.*)", re.S)


def external_path(target: str) -> Path | None:
    """It comes last, so it may hold any character."""
    found = _ADDRESS.fullmatch(target)
    return Path(found["path"]).expanduser() if found and found["path"] else None


def bus_of(target: str) -> str | None:
    """The rig's address of the bus that an ECU is on."""
    found = _ADDRESS.fullmatch(target)
    return found["bus"] if found else None


def placeless(target: str) -> str:
    """As results name it. They can be moved and sent, so they keep only the last part of a path."""
    return _with_path(target, os.path.basename)


def from_anywhere(target: str) -> str:
    """The same target in any working folder."""
    return _with_path(target, str)


def _with_path(target: str, of_absolute: Callable[[str], str]) -> str:
    found, path = _ADDRESS.fullmatch(target), external_path(target)
    return found[1] + of_absolute(os.path.abspath(path)) if found and path else target
