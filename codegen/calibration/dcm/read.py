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
_IN_A_VALUE = ("WERT", "EINHEIT_W", "LANGNAME", "DISPLAYNAME", "FUNKTION", "VAR", "TEXT", "END")
_COMMENT_MARKS = ("*", "!", ".")
_MAX_PROBLEMS = 100
_UNTUNED = re.compile(rf"\[{UNTUNED}([^\[\]]*)\]", re.IGNORECASE)


@dataclass
class Entry:
    """`untuned` is what its description says that the vehicle file gave."""

    line: int
    kind: str
    name: str
    unit: str | None = None
    values: list[str] = field(default_factory=list)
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
        elif keyword == "WERT":
            block.values += re.split(r"[!*]", line, maxsplit=1)[0].split()[1:]
        elif keyword == "EINHEIT_W":
            block.unit = " ".join(words[1:]).strip('"').strip()
        elif keyword == "LANGNAME":
            block.untuned = found[1].split() if (found := _UNTUNED.search(line)) else []
        elif block.kind in _VALUES and keyword not in _IN_A_VALUE:
            problems.append(f"line {number}: {shown(words[0])} is no keyword; {suggestion(keyword, _IN_A_VALUE)}")
        if len(problems) > _MAX_PROBLEMS:
            refuse(problems)
    if block:
        problems.append(f"line {block.line}: {block.kind} has no END; the file may have been cut short")
    refuse(problems)
    return dcm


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
