"""Bytes on disk to text, however an editor or a test bench saved them."""

import codecs
import re
import stat
from pathlib import Path

from controller.errors import InputError, note

MAX_TEXT_BYTES = 4 * 2**20

_WIDE_UNICODE = ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp850", "cp866", "koi8-r")
_DECLARATION = re.compile(rb"(?:[^\r\n]*[\r\n]+)??[ \t]*(?:#[^\r\n]*?|\*[ \t]*)coding[:=][ \t]*([\w.-]{1,30})")
_PADDING = b"\0\x1a"  # after the text, as loggers and DOS leave it


def read_bytes(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """A whole file, or an error that says why not."""
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path}: is a folder; name a file")
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes / 2**20:g} MiB")
    return data


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A text file in any common encoding, with every line ending in a line feed."""
    return decode(read_bytes(path, max_bytes), path)


def decode(data: bytes, source: Path) -> str:
    """Unicode in any form; else the code page that a `coding:` comment declares; else the likeliest, with a note."""
    encoding = _encoding(data, source)
    try:
        text = data.decode(encoding).rstrip(_PADDING.decode())
    except UnicodeError:
        raise InputError(f"{source}: is damaged, or not in the {encoding} that it claims; save it as UTF-8") from None
    except LookupError:
        raise InputError(f"{source}: declares the unknown coding {encoding}; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{source}: is not a text file")
    return re.sub(r"\r\r?\n|\r", "\n", text.replace("\N{ZERO WIDTH NO-BREAK SPACE}", ""))


def _encoding(data: bytes, source: Path) -> str:
    wide = b"\0" in data.rstrip(_PADDING)
    # UTF-8 is never guessed at, which also spares nearly every command the time that chardet takes to load.
    if not wide and (data.startswith(codecs.BOM_UTF8) or data.decode(errors="ignore").encode() == data):
        return "utf-8"
    if declared := _DECLARATION.match(data[:1000]):
        return declared[1].decode()
    import chardet

    # Among English keys and comments, a few words of another alphabet would be outvoted, so they go alone. The space
    # keeps a title such as "BMW" from being taken for the signature of a picture.
    words = re.findall(rb"[\x80-\xff]{3,}", data) or [data.rstrip(_PADDING)]
    sample = data if wide else b" " + b" ".join(words)
    found = chardet.detect(sample, include_encodings=_WIDE_UNICODE + _CODE_PAGES, compat_names=False)["encoding"]
    if found is None:
        raise InputError(f"{source}: is not a text file")
    if found in _CODE_PAGES:
        example = " ".join(word for word in data.decode(found, "replace").split() if not word.isascii())[:40]
        note(
            f'{source}: is not UTF-8 and was read as {found}, which gives "{example}"; '
            'if that is wrong, save it as UTF-8 or begin it with a comment that says "coding: cp1250"'
        )
    return found
