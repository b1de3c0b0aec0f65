"""Validation errors as sentences that name the key, its value and the remedy."""

import difflib
import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from controller.errors import InputError

MAX_REPORTED = 50
_SHOWN_LENGTH = 60
_MAX_CHOICES = 25

_REMEDIES = {
    "finite_number": "must be a finite number",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
    "string_too_long": "must be at most {max_length} characters long",
    "too_long": "has too many entries; the limit is {max_length}",
    "too_short": "has too few entries; it needs at least {min_length}",
    **dict.fromkeys(("float_type", "float_parsing"), "must be a number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "must be a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "must be true or false"),
    **dict.fromkeys(("model_type", "dict_type", "model_attributes_type"), "must be a table of keys"),
    **dict.fromkeys(("tuple_type", "list_type"), "must be a list"),
    "int_parsing_size": "is far too large",
    "string_type": "must be text in quotes",
}


def sentences(error: ValidationError, table: Any) -> list[str]:
    """One for each mistake that validating `table` found."""
    return capped([line.removeprefix(".").strip() for line in relative_sentences(error.errors(), table)])


def relative_sentences(details: list[ErrorDetails], table: Any) -> Iterator[str]:
    """The same, each beginning with a full stop or a space, so that the path of `table` can be put before it."""
    holders = {detail["loc"][:end] for detail in details for end in range(len(detail["loc"]))}
    for detail in details:
        kind, context = detail["type"], detail.get("ctx", {})
        if kind == "default_factory_not_called" or (kind == "too_short" and detail["loc"] in holders):
            continue  # only the echo of another mistake
        steps = steps_in(table, detail)
        key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in steps)
        if isinstance(cause := context.get("error"), ValueError):
            problems = cause.problems if isinstance(cause, InputError) else (str(cause),)
            yield from (key + (text if text.startswith((".", "[", " ")) else f" {text}") for text in problems)
        elif kind == "missing":
            yield f"{key} is missing"
        else:
            value = detail["input"]
            remedy = _REMEDIES[kind].format(**context) if kind in _REMEDIES else f"is not valid: {detail['msg']}"
            if kind.startswith(("greater", "less")) and isinstance(value, float) and math.isnan(value):
                remedy = _REMEDIES["finite_number"]
            if kind in ("tuple_type", "list_type") and isinstance(value, dict):
                remedy += "; each table of a list is headed [[like_this]]"
            yield f"{key} {remedy}" if isinstance(value, dict | list | tuple) else f"{key} ({shown(value)}) {remedy}"


def steps_in(table: Any, detail: ErrorDetails) -> list[str | int]:
    """The keys and places that lead to a mistake, without the names that pydantic gives to the members of a union."""
    steps = []
    for place, step in enumerate(detail["loc"], 1):
        if isinstance(table, dict) and step in table:
            table = table[step]
        elif isinstance(step, int):
            table = table[step] if isinstance(table, list | tuple) and step < len(table) else None
        elif detail["type"] not in ("missing", "default_factory_not_called") or place < len(detail["loc"]):
            continue
        steps.append(step)
    return steps


def shown(value: object) -> str:
    """A value as a file would spell it, cut short if it is long."""
    if isinstance(value, str | bool):
        text = json.dumps(value, ensure_ascii=False)
    else:
        text = f"{value:.10g}" if isinstance(value, float) else str(value)
    return text if len(text) <= _SHOWN_LENGTH else f"{text[:_SHOWN_LENGTH]}..."


def listing(words: Iterable[str], conjunction: str = "and") -> str:
    """As in "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def capped(problems: list[str]) -> list[str]:
    """At most a screenful."""
    if len(problems) <= MAX_REPORTED + 1:
        return problems
    return [*problems[:MAX_REPORTED], f"and {len(problems) - MAX_REPORTED} more mistakes"]


def refuse(problems: Iterable[str]) -> None:
    """Raise all of these at once, if there are any."""
    if found := list(problems):
        raise InputError(*capped(found))


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that a misspelt or shortened word most likely meant."""
    folded = {choice.casefold(): choice for choice in choices}
    word = word[:_SHOWN_LENGTH].casefold()
    matches = difflib.get_close_matches(word, folded, 1, 0.8)
    matches = matches or [
        choice for choice in folded if word and (choice.startswith(word) or word.startswith(f"{choice}_"))
    ]
    matches = matches or difflib.get_close_matches(word, folded, 1, 0.6)
    return folded[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest right one, or else a list of them."""
    listed = list(choices)
    if match := nearest(word, listed):
        return f"did you mean {match}?"
    if not listed:
        return "there is none to choose from"
    more = f" and {len(listed) - _MAX_CHOICES} more" if listed[_MAX_CHOICES:] else ""
    return f"choose from {', '.join(listed[:_MAX_CHOICES])}{more}"
