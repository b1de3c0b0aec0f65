"""Which channel a user means by the NAME of `--signal ROLE=NAME`."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from controller.errors import InputError
from controller.files.mistakes import listing, shown
from hil.recordings.recording import no_such_channel
from hil.recordings.roles import unit_of
from hil.recordings.units import is_unit, without_unit


def parse_signals(flags: Iterable[str]) -> dict[str, str]:
    """From the values of `--signal`."""
    signals: dict[str, str] = {}
    for flag in flags:
        role, _, name = (part.strip() for part in flag.partition("="))
        if not name:
            raise InputError(f"--signal {shown(flag)} must be ROLE=NAME, such as output_rpm=n_out")
        unit_of(role)
        if signals.setdefault(role, name) != name:
            raise InputError(f"--signal gives {role} twice; keep one")
    return signals


def named(path: Path, wanted: str, units: Mapping[str, str]) -> tuple[str, str]:
    """The channel, and the unit if one follows as in NAME:rad/s. Letter case, a unit and a message may be left out."""
    name, colon, unit = wanted.rpartition(":")
    if wanted in units or not (colon and is_unit(unit)):
        name, unit = wanted, ""
    if name in units:
        return name, unit
    for spelling in (str, without_unit, lambda each: re.split(r"\.|::", without_unit(each))[-1]):
        found = [each for each in units if spelling(each).casefold() == name.casefold()]
        if found[1:]:
            raise InputError(f"{path}: {shown(name)} may be {listing(map(shown, found), 'or')}; give the whole name")
        if found:
            return found[0], unit
    raise no_such_channel(path, name, units)
