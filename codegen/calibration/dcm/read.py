"""Reads a DCM, as calibration tools and editors leave it."""

import json
import re
from dataclasses import dataclass, field

from codegen.calibration.dcm.write import FORMAT, ORIGIN, UNTUNED
from controller.errors import InputError
from controller.files.mistakes import refuse, shown, suggestion
from controller.files.versions import refuse_unknown_format

_VALUES = ("FESTWERT", "FESTWERTEBLOCK")
_CURVES_AND_MAPS = tuple(f"{kind}KENN{shape}" for kind in ("", "FEST", "GRUPPEN") for shape in ("LINIE", "FELD"))
_OTHER_VALUES = (*_CURVES_AND_MAPS, "STUETZSTELLENVERTEILUNG", "TEXTSTRING")
_BLOCKS = (*_VALUES, *_OTHER_VALUES, "FUNKTIONEN", "VARIANTENKODIERUNG")
_SINGLE_LINES = ("KONSERVIERUNG_FORMAT", "MODULKOPF")
_IN_A_VALUE: tuple[str, ...] = ("WERT", "EINHEIT_W", "LANGNAME", "DISPLAYNAME", "FUNKTION", "VAR", "TEXT", "END")
NUMBER_KEYWORDS = {"X": "ST/X", "Y": "ST/Y", "W": "WERT"}
_LETTERS = {keyword: letter for letter, keyword in NUMBER_KEYWORDS.items()}
_IN_A_CURVE = (*_IN_A_VALUE, "ST/X", "ST/Y", "EINHEIT_X", "EINHEIT_Y")
_KEYWORDS = dict.fromkeys(_VALUES, _IN_A_VALUE) | dict.fromkeys(_CURVES_AND_MAPS, _IN_A_CURVE)
_COMMENT_MARKS = ("*", "!", ".")
_MAX_PROBLEMS = 100
_UNTUNED = re.compile(rf"\[{UNTUNED}([^\[\]]*)\]", re.IGNORECASE)


@dataclass
class Entry:
    """`untuned` is what its description says that the vehicle file gave.

    `units` and `numbers` go by the format's letters: X and Y for the axes, and W for the values. `rows` counts the
    values after each ST/Y, and `texts` are names in place of values.
    """

    line: int
    kind: str
    name: str
    units: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, list[str]] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    untuned: list[str] = field(default_factory=list)


@dataclass
class Dcm:
    """`vehicle` and `derived` come from our own first line, which a tool may have dropped."""

    entries: list[Entry] = field(default_factory=list)
    vehicle: str | None = None
    derived: str | None = None


def read_dcm(text: str) -> Dcm:
    dcm, block = Dcm(), None
    problems: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not words or words[0].startswith(_COMMENT_MARKS):
            _read_origin(dcm, line, number)
            continue
        keyword = words[0].upper()
        if keyword in _BLOCKS:
            if block:
                problems.append(f"line {block.line}: {block.kind} has no END")
            block = Entry(number, keyword, "".join(words[1:2]).strip('"'))
            if keyword in _VALUES + _OTHER_VALUES:
                dcm.entries.append(block)
        elif block is None:
            if keyword not in _SINGLE_LINES:
                if not dcm.entries:
                    raise InputError(
                        f"line {number}: {shown(line.strip())} is not of a DCM file; comments begin with *"
                    )
                problems.append(f"line {number}: {shown(words[0])} stands outside any FESTWERT ... END")
        elif keyword == "END":
            block = None
        elif keyword in (known := _KEYWORDS.get(block.kind, (keyword,))):
            _read_line(block, keyword, line)
        else:
            problems.append(f"line {number}: {shown(words[0])} is no keyword; {suggestion(keyword, known)}")
        if len(problems) > _MAX_PROBLEMS:
            refuse(problems)
    if block:
        problems.append(f"line {block.line}: {block.kind} has no END; the file may have been cut short")
    refuse(problems)
    return dcm


def _read_line(entry: Entry, keyword: str, line: str) -> None:
    items = re.split(r"[!*]", line, maxsplit=1)[0].split()[1:]
    if keyword in _LETTERS:
        entry.numbers.setdefault(_LETTERS[keyword], []).extend(items)
        if keyword == "ST/Y":
            entry.rows.append(0)
        elif keyword == "WERT" and entry.rows:
            entry.rows[-1] += len(items)
    elif keyword == "TEXT":
        entry.texts += [item.strip('"') for item in items]
    elif keyword.startswith("EINHEIT_"):
        entry.units[keyword[-1]] = " ".join(line.split()[1:]).strip('"').strip()
    elif keyword == "LANGNAME":
        entry.untuned = found[1].split() if (found := _UNTUNED.search(line)) else []


def _read_origin(dcm: Dcm, line: str, number: int) -> None:
    found = re.match(rf"\s*\*\s*{ORIGIN}\s*(\{{.*)", line, re.IGNORECASE)
    if not found:
        return
    try:
        origin = json.loads(found[1])
        version, dcm.vehicle, dcm.derived = origin["format"], str(origin["vehicle"]), str(origin["derived"])
    except (ValueError, KeyError, RecursionError):
        raise InputError(
            f"line {number}: the comment that names the vehicle is damaged; restore or delete it"
        ) from None
    refuse_unknown_format(version, FORMAT, f"line {number}")
