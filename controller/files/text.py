"""Bytes on disk to text, however an editor or a test bench saved them."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from controller.errors import InputError, note

MAX_TEXT_BYTES = 4 * 2**20

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp1251", "cp866", "koi8-r", "cp850")  # on a tie the earlier one is taken
_DECLARATION = re.compile(rb"(?:[^\r\n]*[\r\n]+)??[ \t]*(?:#[^\r\n]*?|\*[ \t]*)coding[:=][ \t]*([\w.-]{1,30})")
_RUSSIAN_WORD = re.compile(r"[А-ЯЁІЇЄЎ]*[а-яёіїєў]*")
_USUAL_SIGNS = "°·²³×±–—‘’“”„«»№\N{NO-BREAK SPACE}"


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
    encoding = _unicode_form(data) or _code_page(data, source)
    try:
        text = data.decode(encoding)
    except UnicodeError:
        raise InputError(f"{source}: is damaged, or not in the {encoding} that it claims; save it as UTF-8") from None
    except LookupError:
        raise InputError(f"{source}: declares the unknown coding {encoding}; save it as UTF-8") from None
    text = text.rstrip("\0\x1a").replace("\N{ZERO WIDTH NO-BREAK SPACE}", "")  # padding, DOS's end mark, stray marks
    if "\0" in text:
        raise InputError(f"{source}: is not a text file")
    return re.sub(r"\r\r?\n|\r", "\n", text)


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in its ASCII characters, which have a zero in every second byte.
    head = data.rstrip(b"\0")[:4000]
    even_zeros, odd_zeros = head[0::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 8 + 4 * min(even_zeros, odd_zeros):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(data: bytes, source: Path) -> str:
    if b"\0" in data.rstrip(b"\0"):
        raise InputError(f"{source}: is not a text file")
    if declared := _DECLARATION.match(data[:1000]):
        return declared[1].decode()
    sample = b" ".join([word[:100] for word in data.split() if not word.isascii()][:500])
    pages = [page for page in _CODE_PAGES if "\N{REPLACEMENT CHARACTER}" not in data.decode(page, "replace")]
    page = max(pages, key=lambda page: _likeness(sample.decode(page)))
    note(
        f'{source}: is not UTF-8 and was read as {page}, which gives "{sample.decode(page)[:40]}"; if that is wrong, '
        'save it as UTF-8 or begin it with a comment that says "coding: cp1250"'
    )
    return page


def _likeness(text: str) -> int:
    """How much this looks like Cyrillic or accented Latin words and an engineer's signs.

    General detectors need more text than the few names and units in a file of numbers.
    """
    score = sum(1 if sign in _USUAL_SIGNS else -3 for sign in text if not sign.isascii() and not sign.isalpha())
    for word in re.findall(r"[^\W\d_]+", text):
        foreign = [letter for letter in word if letter.isalpha() and not letter.isascii()]
        latin = all(unicodedata.name(letter, "").startswith(("LATIN", "MICRO")) for letter in foreign)
        if _RUSSIAN_WORD.fullmatch(word) or (latin and len(foreign) < len(word)):
            score += sum(2 if letter.islower() else 1 for letter in foreign)
        elif len(word) > 1:
            score -= len(foreign)
    return score
