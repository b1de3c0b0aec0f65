"""Vehicles from files."""

import os
from pathlib import Path

from controller.errors import InputError
from controller.files.document import load_document
from controller.vehicle.model import Vehicle


def shipped_vehicles() -> dict[str, Path]:
    """The example machines that come with slipwork, by name."""
    return {path.stem: path for path in sorted((Path(__file__).parent / "examples").glob("*.toml"))}


def starting_text(example: str | None = None) -> str:
    """A file for a user to edit: the commented template, or a shipped vehicle."""
    shipped = shipped_vehicles()
    if example is not None and example not in shipped:
        raise InputError(f'there is no example "{example}"; choose from {", ".join(shipped)}')
    path = Path(__file__).with_name("template.toml") if example is None else shipped[example]
    return path.read_text(encoding="utf-8")


def load_vehicle(path: str | os.PathLike[str]) -> Vehicle:
    """Read a vehicle file. Where no such file exists, the name of a shipped vehicle will do."""
    file = Path(path)
    if not os.path.isfile(file):
        shipped = shipped_vehicles()
        if str(file) in shipped:
            file = shipped[str(file)]
        elif not os.path.exists(file):
            raise InputError(f"{file}: no such file; name a vehicle file, or one of {', '.join(shipped)}")
    return load_document(file, Vehicle)
