"""Bytes on disk to text, however an editor or a test bench saved them."""

import re
import stat
from pathlib import Path

from controller.errors import InputError, note

MAX_TEXT_BYTES = 4 * 2**20

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp850", "cp866", "koi8-r")
# Our file formats let a first or second line name any code page, and chardet heeds only those that it may guess.
_DECLARATION = re.compile(rb"(?:[^\r\n]*[\r\n]+)??[ \t]*(?:#[^\r\n]*?|\*[ \t]*)coding[:=][ \t]*([\w.-]{1,30})")


def read_head(path: Path, size: int) -> bytes:
    """A file's first bytes, or an error that says why not."""
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path}: is a folder; name a file")
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_bytes(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """A whole file."""
    data = read_head(path, max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes / 2**20:g} MiB")
    return data


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A text file in any common encoding, with every line ending in a line feed."""
    return decode(read_bytes(path, max_bytes), path)


def decode(data: bytes, source: Path) -> str:
    """Unicode in any form, or a code page: the one that a `coding:` comment declares, or else the likeliest."""
    import chardet

    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_UNICODE + _CODE_PAGES, compat_names=False)
    encoding = found["encoding"] or "utf-8"  # it takes a title such as "BMW" for the signature of a picture
    declared = _DECLARATION.match(data[:1000]) if encoding in _CODE_PAGES else None
    try:
        # Loggers and DOS leave padding at the end.
        text = data.decode(declared[1].decode() if declared else encoding).rstrip("\0\x1a")
    except (UnicodeError, LookupError):
        raise InputError(
            f"{source}: is not a text file, or not in the coding that it claims; save it as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{source}: is not a text file")
    if encoding in _CODE_PAGES and not declared and not text.isascii():
        example = " ".join(word for word in text.split() if not word.isascii())[:40]
        note(f'{source}: was read as {encoding}, which gives "{example}"; if that is wrong, save it as UTF-8')
    return re.sub(r"\r\r?\n|\r", "\n", text.replace("\N{ZERO WIDTH NO-BREAK SPACE}", ""))
