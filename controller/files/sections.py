"""The base of every table in a TOML file, and the kinds of value that its keys hold."""

import difflib
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from controller.errors import InputError

MAX_NAME_LENGTH = 200


class Section(BaseModel):
    """A table whose attributes are its keys: frozen, finite, with no unknown key, in any letter case.

    A validator that finds faults raises `InputError` with one sentence each. A sentence that begins with a full stop
    continues the table's own path, so ".idle_rpm (900) must be ..." is reported as "engine.idle_rpm (900) must be ...".
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_case(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        known = {field.alias or name for name, field in cls.model_fields.items()}
        folded = {}
        for key, value in table.items():
            name = key.lower() if isinstance(key, str) and key.lower() in known else key
            if name in folded:
                raise InputError(f".{name} is given twice, in different letter case; keep one")
            folded[name] = value
        return folded


def refuse(problems: Iterable[str]) -> None:
    """Raise all of these at once, if there are any."""
    if found := list(problems):
        raise InputError(*found)


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that a misspelt or shortened word most likely meant."""
    folded = {choice.casefold(): choice for choice in choices}
    word = word[:MAX_NAME_LENGTH].casefold()
    matches = difflib.get_close_matches(word, folded, 1, 0.8)
    matches = matches or [choice for choice in folded if word and choice.startswith(word)]
    matches = matches or difflib.get_close_matches(word, folded, 1, 0.6)
    return folded[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest right one, or else all of them."""
    listed = list(choices)
    if match := nearest(word, listed):
        return f"did you mean {match}?"
    return f"choose from {', '.join(listed)}" if listed else "there is none to choose from"


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise PydanticCustomError("float_type", "must be a number")
    return value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _visible(name: str) -> str:
    if not name.strip():
        raise InputError("must not be empty")
    return name


NUMERIC = BeforeValidator(_not_boolean)
"""Put it after the bounds, as in `Annotated[float, Field(ge=0), NUMERIC]`, so that they reach the JSON Schema."""

ANY_CASE = BeforeValidator(_lower)
"""For a `Literal` of lower-case words."""

Name = Annotated[str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(_visible)]


def between(low: float, high: float) -> Any:
    """The bounds of a number, as in `Annotated[float, between(0, 1)]`. True and false are not numbers."""
    field = Field(ge=low, le=high)
    field.metadata.append(NUMERIC)
    return field
