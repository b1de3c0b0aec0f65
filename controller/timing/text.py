"""A timing file as text: a line for each value, so that a difference between two files reads well."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from controller.timing.model import BAND_TOPS, PERCENT_KEYS, TimingEntry, TimingFile

BAND_NAMES = (f"<{BAND_TOPS[0]:g}", *(f"{low:g}-{high:g}" for low, high in pairwise(BAND_TOPS)), f">{BAND_TOPS[-1]:g}")

Remarks = Mapping[str, Sequence[str]]  # a label, and a figure for each load band

_SEAL = "# slipwork timing. While this checksum fits the rest, `tune` may replace the file: "
_LEGEND = (
    "Each value is a percentage of what the controller would choose by itself, in one band of engine load.",
    "Its limit check stays in force whatever is written here.",
)
_KEY_WIDTH, _CELL_WIDTH = 23, 9


def timing_text(timing: TimingFile, heading: Iterable[str], remarks: Mapping[str, Remarks]) -> str:
    """`heading` and each entry's remarks, found by its first shift, become comments."""
    lines = [*(f"# {line}" for line in heading), *head_lines(timing)]
    for entry in timing.timing:
        lines += ["", *_entry_lines(entry, remarks.get(entry.shifts[0], {}))]
    body = "\n".join(lines) + "\n"
    return f"{_SEAL}{_checksum(body.encode())}\n{body}"


def head_lines(timing: TimingFile) -> list[str]:
    lines = [*(f"# {line}" for line in _LEGEND), f"format = {timing.format}", f"vehicle = {_quoted(timing.vehicle)}"]
    return lines + ([f"fingerprint = {_quoted(timing.fingerprint)}"] if timing.fingerprint else [])


def is_unedited(path: Path) -> bool:
    """Is this a timing file as slipwork wrote it? A checkout may have changed its line ends."""
    try:
        with path.open("rb") as file:
            seal, _, body = file.read(2**20).replace(b"\r\n", b"\n").partition(b"\n")
    except OSError:
        return False
    return seal == f"{_SEAL}{_checksum(body)}".encode()


def _entry_lines(entry: TimingEntry, remarks: Remarks) -> Iterator[str]:
    yield "[[timing]]"
    yield f"shifts = [{', '.join(map(_quoted, entry.shifts))}]"
    yield _comment("load", BAND_NAMES)
    for key in PERCENT_KEYS.values():
        if entry.ramp_ms is None or "_rate_" not in key:
            cells = ",".join(f"{value:{_CELL_WIDTH - 1}}" for value in getattr(entry, key))
            yield f"{key:{_KEY_WIDTH - 2}} = [{cells}]"
    if entry.ramp_ms is not None:
        yield from (f"{key:{_KEY_WIDTH - 2}} = {getattr(entry, key)}" for key in ("ramp_ms", "overlap_ms"))
    yield from (_comment(label, cells) for label, cells in remarks.items())


def _comment(label: str, cells: Sequence[str]) -> str:
    return f"# {label:{_KEY_WIDTH - 1}}" + "".join(cell.rjust(_CELL_WIDTH) for cell in cells)


def _quoted(text: str) -> str:
    """JSON's escapes are TOML's, but for one control character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _checksum(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()[:12]
