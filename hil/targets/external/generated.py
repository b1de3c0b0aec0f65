"""A folder that any release's `slipwork generate` wrote. Its tcu.h declares the signals, so it needs no map."""

import re
from pathlib import Path

from codegen.c.files import ONE_UNIT, as_one_unit
from codegen.c.templating import render
from codegen.c.text import harmless
from codegen.law.program import Field, Record, Signal
from codegen.law.source import Place
from controller.errors import InputError
from controller.files.mistakes import listing, shown
from controller.vehicle import Vehicle
from hil.targets.external.controller import digest_of, note_other_vehicle
from hil.targets.external.native import GLUE, Native
from hil.targets.external.sources import read_sources

_HEADER = "tcu.h"
_MEMBER = re.compile(r"(?:/\*((?:(?!\*/).)*)\*/\s*)?(\w+) (\w+)(?:\[(\w+)\])?;", re.S)
_SCALING = re.compile(r".*\[(?:1/(\d+) ?(.*?) a count; )?(-?\d+) to (-?\d+)(?:, that is .*| (.*))?\]")
_CALIBRATION = re.compile(r"/\*[\s*]*The calibration of:(.*?)\*/\s*const tcu_Calibration (\w+) =", re.S)
_MAX_WORDS = 2**16


def is_generated(folder: Path) -> bool:
    return (folder / _HEADER).is_file() and any(folder.glob("tcu_calibration*.c"))


def load_generated(folder: Path, vehicle: Vehicle) -> Native:
    files = read_sources(folder, sorted(path.name for path in folder.glob("tcu*.[ch]")))
    source, symbol = _calibration(folder, files, vehicle)
    place = Place(str(folder), _HEADER, 1)
    records = {name: _record(name, files[_HEADER], place) for name in ("Inputs", "Outputs", "Stored")}
    records |= {name: Record(name, place, "", {}) for name in ("Calibration", "State")}
    tick = re.search(r"\.tick_ms = (\d{1,9})\b", files[source])
    glue = render("external/generated.c", calibration=symbol, records=records)
    digest, built = digest_of(symbol, files), as_one_unit(files) | {GLUE: glue}
    return Native(str(folder), digest, records, int(tick[1]) if tick else None, built, [ONE_UNIT, source], [])


def _calibration(folder: Path, files: dict[str, str], vehicle: Vehicle) -> tuple[str, str]:
    """The file and the symbol. Of several, it is the one that was made for this vehicle."""
    found = {name: match for name, text in files.items() if (match := _CALIBRATION.search(text))}
    made_for = {name: _unwrapped(match[1]) for name, match in found.items()}
    own = [name for name in found if made_for[name] == _unwrapped(harmless(vehicle.name))]
    if len(own or found) != 1:
        held = listing(f"{name} for {shown(made_for[name])}" for name in found) if found else "none"
        raise InputError(
            f"{folder}: needs one calibration for {shown(vehicle.name)}, and holds {held}; generate it again"
        )
    name = (own or list(found))[0]
    note_other_vehicle(folder, None if own else made_for[name], vehicle)
    return name, found[name][2]


def _unwrapped(comment: str) -> str:
    return " ".join(re.sub(r"\n *\*", " ", comment).split())


def _record(name: str, header: str, place: Place, within: tuple[str, ...] = ()) -> Record:
    damaged = InputError(
        f"{place.folder}: {_HEADER} does not declare tcu_{name} as slipwork wrote it; generate it again"
    )
    before, ending, _ = header.partition(f"\n}} tcu_{name};")
    if not ending or name in within:
        raise damaged
    fields = {}
    for comment, kind, member, size in _MEMBER.findall(before.rpartition("typedef struct {")[2]):
        defined = re.search(rf"#define {size} (\d+)\b", header) if size else None
        length = defined[1] if defined else size
        if length and not (length.isdecimal() and len(length) < 9 and 0 < int(length) <= _MAX_WORDS):
            raise damaged
        if kind == "int32_t":
            item: Signal | Record = _signal(_unwrapped(comment))
        else:
            item = _record(kind.removeprefix("tcu_"), header, place, (*within, name))
        fields[member] = Field(member, place, item, int(length) if length else None, None, [])
    if (record := Record(name, place, "", fields)).words > _MAX_WORDS:
        raise damaged
    return record


def _signal(comment: str) -> Signal:
    """A flag or an enumeration has no scale and no unit."""
    if found := _SCALING.fullmatch(comment):
        return Signal(found[2] or found[5] or "", int(found[1] or 1), int(found[3]), int(found[4]), comment, ())
    return Signal("", 1, -(2**31), 2**31 - 1, comment, ())
