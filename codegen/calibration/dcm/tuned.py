"""Tells the values of a DCM that were tuned from those that only repeat what the vehicle file gave at the time."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from codegen.c.text import physical
from codegen.calibration.dcm.write import PREFIX
from codegen.calibration.parameters import Parameter
from codegen.law import Word, Words
from controller.errors import InputError
from controller.files.mistakes import capped, refuse, shown, suggestion


@dataclass(frozen=True)
class Given:
    """A parameter's counts, and, where that is known, those that the vehicle file gave before anyone tuned them."""

    parameter: Parameter
    counts: list[int]
    untuned: list[int] | None
    line: int | None = None


def with_tuned(derived: Words, given: Sequence[Given], named: Sequence[str], remedy: str) -> Words:
    """`derived` with the tuned values. Of those that cannot be told, the `named` are; with no names it is refused."""
    refuse(_unknown_names(given, named))
    calibration, doubts = derived.copy(), []
    for each in given:
        for place, (word, counts) in enumerate(zip(each.parameter.words, each.counts, strict=True)):
            now, before = int(derived[word.offset]), each.untuned[place] if each.untuned else None
            if counts in (now, before):
                continue
            if before == now or any(_names(name, word, each) for name in named):
                calibration[word.offset] = counts
            elif not named:
                doubts.append(_doubt(each, word, counts, before, now))
    if doubts:
        raise InputError(*capped(doubts), f"these may be tuned, or left from an earlier vehicle file; {remedy}")
    return calibration


def _names(pattern: str, word: Word, given: Given) -> bool:
    """A star stands for any text, and brackets for themselves."""
    literal = pattern.casefold().replace("[", "[[]")
    parameter = given.parameter
    paths = word.path, parameter.path, parameter.name_of(word), parameter.name + parameter.part, parameter.name
    return any(fnmatchcase((PREFIX + path).casefold(), literal) for path in paths)


def _unknown_names(given: Sequence[Given], named: Sequence[str]) -> list[str]:
    known = [PREFIX + each.parameter.name for each in given]
    return [
        f"--tuned {shown(name)} names none of its values; {suggestion(name, known)}"
        for name in named
        if not any(_names(name, word, each) for each in given for word in each.parameter.words)
    ]


def _doubt(given: Given, word: Word, counts: int, before: int | None, now: int) -> str:
    def amount(number: int) -> str:
        return f"{physical(number, word.counts_per_unit)} {word.unit}".rstrip()

    place = f"line {given.line}: " if given.line else ""
    name = PREFIX + given.parameter.name_of(word)
    history = "" if before is None else f", changed from {amount(before)}"
    return f"{place}{name} is {amount(counts)}{history}, and the vehicle file now gives {amount(now)}"
