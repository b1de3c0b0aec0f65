"""Changes some shifts in a timing file, and leaves all else in it as its owner wrote it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import AoT, Null

from controller.errors import InputError, quietly
from controller.files.document import MAX_TOML_BYTES, parse_toml, validate
from controller.files.text import read_bytes, read_text
from controller.files.write import write_file
from controller.timing.by_hand import UNTOUCHED, name_of
from controller.timing.model import (
    FORMAT,
    PERCENT_KEYS,
    Paces,
    TimedShift,
    TimingEntry,
    TimingFile,
    load_timing,
    timed_shift,
)
from controller.timing.text import head_lines
from controller.vehicle import Vehicle

_TUNES_REMARK = re.compile(r"# (gives t_m, ms|gives overlap, ms|meets every limit) ")
_KEYS = (*PERCENT_KEYS.values(), "ramp_ms", "overlap_ms")


class Change(NamedTuple):
    was: Paces  # in the file, as far as the editor knows
    now: Paces


def paces_in(path: Path, vehicle: Vehicle) -> dict[TimedShift, Paces]:
    """A file that is not there yet times nothing."""
    with quietly():
        return load_timing(path, vehicle).paces_for(vehicle) if path.exists() else {}


def keys_of(paces: Paces) -> dict[str, Any]:
    """As a table of the file has them, in the shortest form."""
    bands = {key: [getattr(pace, name) for pace in paces] for name, key in PERCENT_KEYS.items()}
    table = {key: values if len({*values}) > 1 else values[0] for key, values in bands.items() if {*values} != {100}}
    return table | ({"ramp_ms": paces[0].ramp_ms, "overlap_ms": paces[0].overlap_ms} if paces[0].ramp_ms else {})


def save_changes(vehicle: Vehicle, source: Path, out: Path, changes: Mapping[TimedShift, Change]) -> None:
    """`source` is read now, so what was edited in it meanwhile is kept. Such an edit of the same shift is refused."""
    before = paces_in(source, vehicle)
    if clashes := [
        name_of(vehicle, shift) for shift, both in changes.items() if before.get(shift, UNTOUCHED) not in both
    ]:
        raise InputError(
            f"{source}: its timing of {', '.join(clashes)} was changed after this page had read it, so nothing was "
            "saved. Save again to replace that timing, or reload the page to take it"
        )
    with quietly():
        text = (
            read_text(source, MAX_TOML_BYTES)
            if source.exists()
            else "\n".join([*head_lines(TimingFile.of(vehicle, {})), ""])
        )
    document = tomlkit.parse(text)
    for shift, change in changes.items():
        if change.now != before.get(shift, UNTOUCHED):
            _set_timing(vehicle, document, shift, change.now)
    text = tomlkit.dumps(document)
    try:
        validate(
            TimingFile, {key.lower(): value for key, value in parse_toml(text).items()} | {"format": FORMAT}
        ).paces_for(vehicle)
    except InputError as error:
        raise error.within(f"{out}: was not saved, because with these changes it") from None
    has_crlf = source.exists() and b"\r\n" in read_bytes(source)
    write_file(out, text.replace("\n", "\r\n") if has_crlf else text, force=out == source)


def _spelt(table: Any, key: str) -> str:
    """A key may be in any letter case."""
    return next((str(own) for own in table if own.lower() == key), key)


def _set_timing(vehicle: Vehicle, document: Any, shift: TimedShift, paces: Paces) -> None:
    """A shift that shares its table with others moves to one of its own."""
    tables = document.get(_spelt(document, "timing"), ())
    for table in tables:
        names = table[_spelt(table, "shifts")]
        listed = [names] if isinstance(names, str) else list(names)
        place = next((place for place, name in enumerate(listed) if timed_shift(vehicle, name) == shift), None)
        if place is not None and len(listed) == 1:
            return _set_keys(table, paces)
        if place is not None:
            del names[place]
    table = tomlkit.table() if isinstance(tables, AoT | tuple) else tomlkit.inline_table()
    table.update({"shifts": [name_of(vehicle, shift)]} | keys_of(paces))
    if isinstance(tables, tuple):
        document["timing"] = tomlkit.aot()
    elif isinstance(tables, AoT):
        table.trivia.indent = "\n"
    document[_spelt(document, "timing")].append(table)


def _set_keys(table: Any, paces: Paces) -> None:
    """A value that stays keeps its spelling, and every comment stays but those of `tune` on what the timing gave."""
    old, new = keys_of(validate(TimingEntry, table.unwrap()).paces), keys_of(paces)
    for key in (key for key in _KEYS if old.get(key) != new.get(key)):
        if key in new or key in PERCENT_KEYS.values():
            table[_spelt(table, key)] = new.get(key, 100)
        else:
            del table[_spelt(table, key)]
    for place, (key, item) in enumerate(body := table.value.body):
        if key is None and _TUNES_REMARK.match(item.as_string()):
            body[place] = (None, Null())
