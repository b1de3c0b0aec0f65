"""Turns the entries that name values of release 0.1 into entries of today's law."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from codegen.calibration.dcm.read import Dcm, Entry
from codegen.calibration.dcm.release_0_1 import WORDS, OldWord, converted, restored
from codegen.calibration.dcm.values import marks_in, number_in
from codegen.calibration.dcm.write import PREFIX
from codegen.calibration.parameters import Parameter, parameters
from codegen.calibration.slots import Slots, has_machine_tables
from codegen.law import Law, Words
from controller.errors import InputError
from controller.files.mistakes import refuse, shown

_Values = dict[str, float]
_BY_NAME: dict[str, list[OldWord]] = defaultdict(list)
for _word in WORDS.values():
    _BY_NAME[PREFIX + _word.name].append(_word)


def upgraded(law: Law, slots: Slots, derived: Words, dcm: Dcm) -> tuple[Dcm, list[str]]:
    """The same file in today's names, and what its author should be told."""
    layout = law.layout("Calibration")
    old = [e for e in dcm.entries if (words := _BY_NAME.get(e.name.casefold())) and words[0].path not in layout]
    if not old or not has_machine_tables(law):
        return dcm, []
    values, untuned = _values_in(old, marks_in(dcm))
    untuned |= {path: 0 for path in values if WORDS[path].is_packed}
    is_whole = dcm.derived is not None and values.keys() == WORDS.keys()
    remarks = []
    if is_whole and untuned.keys() != values.keys():
        untuned |= restored(law, derived, values, dcm.derived or "") or {}
    if is_whole and untuned.keys() != values.keys():
        untuned = _as_today(law, derived, values) | untuned
        remarks.append(
            "was written by release 0.1, and its fingerprint no longer tells what was tuned. Each value that differs "
            "from the vehicle file's is taken as tuned: check the list that `slipwork dcm import` prints"
        )
    gone = converted(law, values)[1]
    if lost := [path for path in gone if untuned.get(path) != values[path]]:
        remarks.append(f"the control law no longer has these values, so they are left out: {_listed(lost)}")
    elif gone:
        remarks.append(f"the control law no longer has these values, none of which was tuned: {_listed(gone)}")
    lines = {word.path: entry for entry in old for word in _BY_NAME[entry.name.casefold()]}
    entries = _entries(parameters(law, slots), derived, law, lines, values, untuned)
    upgraded_lines = {entry.line for entry in old}
    others = [entry for entry in dcm.entries if entry.line not in upgraded_lines]
    return replace(dcm, entries=[*others, *entries]), remarks


def _values_in(entries: Iterable[Entry], marks: set[str]) -> tuple[_Values, _Values]:
    """By path: the values, and what the descriptions say that the vehicle file gave."""
    values: _Values = {}
    untuned: _Values = {}
    problems = []
    for entry in entries:
        words, texts = _BY_NAME[entry.name.casefold()], entry.numbers.get("W", [])
        try:
            if words[0].path in values:
                raise InputError("is given twice; keep one")
            values |= _rounded(words, texts, marks)
        except InputError as error:
            problems.append(f"line {entry.line}: {entry.name} {error}")
        with suppress(InputError):
            untuned |= _rounded(words, entry.untuned, marks)
    refuse(problems)
    return values, untuned


def _rounded(words: list[OldWord], texts: list[str], marks: set[str]) -> _Values:
    if len(texts) != len(words):
        raise InputError(f"has {len(texts)} values after WERT, and needs {len(words)}")
    values = {}
    for word, text in zip(words, texts, strict=True):
        counts = number_in(text, marks) * word.counts_per_unit
        if not (math.isfinite(counts) and abs(counts) < 2**31 - 1):
            raise InputError(f"({shown(text)}) is too large")
        values[word.path] = round(counts) / word.counts_per_unit
    return values


def _as_today(law: Law, derived: Words, paths: Iterable[str]) -> _Values:
    layout = law.layout("Calibration")
    words = {path: layout[today] for path in paths if (today := WORDS[path].today) and today in layout}
    return {path: int(derived[word.offset]) / word.counts_per_unit for path, word in words.items()}


def _listed(paths: Iterable[str]) -> str:
    """A value that several clutches have is named once."""
    groups = defaultdict(set)
    for path in paths:
        groups[re.sub(r"\[\d+\]", "[*]", WORDS[path].name)].add(WORDS[path].name)
    return ", ".join(PREFIX + (names.pop() if len(names) == 1 else any_one) for any_one, names in groups.items())


def _entries(
    wanted: Iterable[Parameter],
    derived: Words,
    law: Law,
    sources: Mapping[str, Entry],
    values: _Values,
    untuned: _Values,
) -> Iterator[Entry]:
    """One for each of today's parameters that the values reach. The rest of an array is left as it was."""
    origins = {today: path for path, value in values.items() for today in converted(law, {path: value})[0]}
    stated, before = converted(law, values)[0], converted(law, untuned)[0]
    for parameter in wanted:
        if paths := [origins[word.path] for word in parameter.words if word.path in origins]:
            source, words = sources[paths[0]], parameter.words
            now = {word.path: int(derived[word.offset]) / word.counts_per_unit for word in words}
            numbers, description = ([f"{each.get(path, now[path]):.12f}" for path in now] for each in (stated, before))
            yield Entry(
                source.line,
                "FESTWERTEBLOCK" if parameter.length else "FESTWERT",
                PREFIX + parameter.name,
                {} if WORDS[paths[0]].is_packed else source.units,
                {"W": numbers},
                untuned=description if paths[0] in untuned else [],
            )
