"""The controller's stored record as a file, so that what it has learned carries from one run to the next."""

import json
from pathlib import Path

from controller.calibration.hardware import hardware_hash
from controller.errors import InputError
from controller.files.mistakes import shown
from controller.files.text import read_text
from controller.files.versions import refuse_unknown_format
from controller.files.write import write_file
from controller.vehicle import Vehicle
from hil.targets import Controller

FORMAT = 1
_KIND = "slipwork stored record"
_HARDWARE_WORD = 1  # in a file that does not name its vehicle, only this word tells whose it is


def read_learned(path: Path, vehicle: Vehicle, *, force: bool = False) -> tuple[int, ...] | None:
    """The words of this vehicle's record, which the controller checks itself; None stands for a blank memory.

    With `force`, another vehicle's record is taken over if its clutches are the same, and else dropped.
    """
    if not path.exists() or not (text := read_text(path)).strip():
        return None
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not a stored record, or is damaged ({error}); name one, or a new file") from None
    if not isinstance(document, dict) or document.get("kind") != _KIND:
        raise InputError(f"{path}: is not a stored record that slipwork wrote; name one, or a new file")
    refuse_unknown_format(document.get("format"), FORMAT, path)
    words = document.get("words")
    if not isinstance(words, list) or not all(type(word) is int and -(2**31) <= word < 2**31 for word in words):
        raise InputError(f'{path}: "words" must be a list of 32-bit integers; delete the file to start afresh')
    owner = document.get("vehicle", vehicle.name)
    hardware = document.get("hardware", words[_HARDWARE_WORD] if len(words) > _HARDWARE_WORD else None)
    same_clutches = not any(words) or hardware == hardware_hash(vehicle)
    if force or (same_clutches and owner == vehicle.name):
        return tuple(words) if same_clutches else None
    whose = "other clutches than this vehicle has" if owner == vehicle.name else f"another vehicle, {shown(owner)}"
    forced = "take it over" if same_clutches else "replace it with a blank memory"
    raise InputError(f"{path}: holds what was learned on {whose}; name another file, or pass --force to {forced}")


def refuse_other_memory(path: Path | None, stored: tuple[int, ...] | None, controller: Controller) -> None:
    """The file would be replaced by what this controller stores."""
    words = controller.records["Stored"].words
    if path and not words:
        raise InputError(f"{controller.folder}: stores nothing, so it takes no --learned; a map names what C stores")
    if stored and any(stored) and len(stored) != words:
        raise InputError(f"{path}: holds what another controller stored; name another file")


def write_learned(path: Path, vehicle: Vehicle, words: tuple[int, ...]) -> None:
    """Call `read_learned` first: it refuses a file that is not this vehicle's stored record."""
    owner = {"vehicle": vehicle.name, "hardware": hardware_hash(vehicle)}
    write_file(path, json.dumps({"kind": _KIND, "format": FORMAT, **owner, "words": words}) + "\n", force=True)
