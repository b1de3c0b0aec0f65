"""The frames of a CAN log: candump, ASC, BLF or TRC."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple, TextIO

from controller.errors import InputError, note

# As `candump -l` writes it, or as `candump -ta` prints it. python-can reads only the first, and stops at a torn line.
_CANDUMP = re.compile(
    r"\s*\((\d+\.\d+)\)\s+(\S+)\s+([0-9A-F]{3}|[0-9A-F]{8})"
    r"(?:#(?:#[0-9A-F]|R\d?)?([0-9A-F]*)(?:_[0-9A-F])?(?:\s+[RT])?"
    r"|\s+\[\d+\]\s+([0-9A-F ]*)(?:'.*'|remote request)?)\s*$",
    re.IGNORECASE,
)
_SIGNS = {
    "ASC": re.compile(r"\s*(?:base\s+(?:hex|dec)|Begin Triggerblock)", re.IGNORECASE),
    "TRC": re.compile(r";(?:\$FILEVERSION|.*\bMessage Number)"),
}


class Sender(NamedTuple):
    bus: object
    identifier: int
    extended: bool


@dataclass
class Frames:
    """Those of one identifier, packed: an hour of a bus has millions."""

    time_s: "array[float]" = field(default_factory=lambda: array("d"))
    lengths: bytearray = field(default_factory=bytearray)
    data: bytearray = field(default_factory=bytearray)

    def payloads(self) -> Iterator[bytes]:
        data = bytes(self.data)
        return (data[start:stop] for start, stop in pairwise(accumulate(self.lengths, initial=0)))


_Frame = tuple[float, tuple[object, int, bool], bytes | bytearray]


def log_format(head: bytes) -> str | None:
    """By a file's first bytes, whatever its name."""
    if head.startswith(b"LOGG"):
        return "BLF"
    lines = head[:4096].decode(_encoding(head), "replace").splitlines()
    if any(map(_CANDUMP.match, lines)):
        return "candump"
    return next((name for name, sign in _SIGNS.items() if any(map(sign.match, lines))), None)


def read_frames(path: Path, head: bytes) -> dict[Sender, Frames]:
    """Times count from the log's first frame."""
    kind, first_s = log_format(head), None
    found = defaultdict[tuple[object, int, bool], Frames](Frames)
    with path.open(encoding=_encoding(head), errors="replace") as text:
        for time_s, sender, data in _candump(path, text) if kind == "candump" else _logged(path, text, kind):
            first_s = time_s if first_s is None else first_s
            frames = found[sender]
            frames.time_s.append(time_s - first_s)
            frames.lengths.append(len(data))
            frames.data += data
    if not found:
        raise InputError(f"{path}: is a CAN log ({kind}) with no frame in it")
    return {Sender(*sender): frames for sender, frames in found.items()}


def _encoding(head: bytes) -> str:
    """Frames are ASCII, so a code page matters only to comments."""
    return "utf-16" if head.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"


def _candump(path: Path, text: TextIO) -> Iterator[_Frame]:
    first_unread, unread = 0, 0
    for number, line in enumerate(text, 1):
        try:
            time_s, bus, identifier, packed, spaced = _CANDUMP.match(line).groups("")  # type: ignore[union-attr]
            data = bytes.fromhex(packed or spaced)[:64]
        except (AttributeError, ValueError):
            if line.strip("\0\x1a \t\n"):
                first_unread, unread = first_unread or number, unread + 1
        else:
            yield float(time_s), (bus, int(identifier, 16), len(identifier) > 3), data
    if unread:
        note(f"{path}: line {first_unread} is no frame, so it was left out ({unread:,} such in all)")


def _logged(path: Path, text: TextIO, kind: str | None) -> Iterator[_Frame]:
    import can

    if kind == "ASC":
        if re.search(r"timestamps\s+relative", text.read(4096)):
            raise InputError(f"{path}: has relative timestamps; export it with absolute ones")
        text.seek(0)
    with can.BLFReader(path) if kind == "BLF" else (can.ASCReader if kind == "ASC" else can.TRCReader)(text) as reader:
        if isinstance(reader, can.BLFReader) and reader.file_size > path.stat().st_size:
            note(f"{path}: is cut short, and was read as far as it goes")
        for frame in reader:
            if not (frame.is_error_frame or frame.is_remote_frame):
                yield frame.timestamp, (frame.channel, frame.arbitration_id, frame.is_extended_id), frame.data[:64]
