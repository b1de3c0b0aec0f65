"""The controller's stored record as a file, so that what it has learned carries from one run to the next."""

import json
from pathlib import Path

from controller.errors import InputError
from controller.files.text import read_text
from controller.files.versions import refuse_unknown_format
from controller.files.write import write_file

FORMAT = 1
_KIND = "slipwork stored record"


def read_learned(path: Path) -> tuple[int, ...] | None:
    """None where there is no file yet. The words are the controller's own business: it checks them itself."""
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
    return tuple(words)


def write_learned(path: Path, words: tuple[int, ...]) -> None:
    """Call `read_learned` first: it refuses a file that is not a stored record."""
    write_file(path, json.dumps({"kind": _KIND, "format": FORMAT, "words": words}) + "\n", force=True)
