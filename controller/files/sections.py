"""The base of every table in a TOML file, and the kinds of value that its keys hold."""

import ast
import inspect
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from controller.errors import InputError, quietly
from controller.files.mistakes import MAX_REPORTED, nearest, refuse, relative_sentences, shown, steps_in, suggestion

MAX_NAME_LENGTH = 200


class _FaultyTableError(InputError):
    """A table's mistakes, with what is valid in it, so that the rules of the table around it can still be checked."""

    valid_part: "Section"


def _describe_keys(schema: dict[str, Any], section: type[BaseModel]) -> None:
    """Put each key's docstring into the JSON Schema. pydantic would read them all at every start of a command."""
    for table in reversed(section.__mro__[: section.__mro__.index(Section)]):
        for pair in pairwise(ast.iter_child_nodes(ast.parse(inspect.getsource(table)).body[0])):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(meaning))):
                    schema["properties"][section.model_fields[key].alias or key]["description"] = inspect.cleandoc(
                        meaning
                    )


class Section(BaseModel):
    """A table whose attributes are its keys: frozen, finite, with no unknown key, in any letter case.

    Rules between keys go in `rules`; a validator of one key raises `InputError`. A sentence that begins with a full
    stop continues the table's path: ".idle_rpm (900) must be ..." is reported as "engine.idle_rpm (900) must be ...".
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, serialize_by_alias=True, json_schema_extra=_describe_keys
    )

    def rules(self) -> Iterable[Iterable[str]]:
        """One generator for each rule, which yields a sentence for each breach.

        They also run on a table with other mistakes, which then lacks its invalid keys: a rule that reads one of
        those ends there, so it must read keys only once it is iterated.
        """
        return ()

    def last_rule(self) -> Iterable[str]:
        """It runs only on a table with no other mistake, so it may take every other rule for granted."""
        return ()

    @classmethod
    @cache
    def attributes(cls) -> dict[str, str]:
        """By each key, the attribute that holds it. They differ only where a field has an alias."""
        return {field.alias or name: name for name, field in cls.model_fields.items()}

    @classmethod
    def outright_refusals(cls, table: dict[str, Any]) -> Iterator[str]:
        """What is reported alone and before validation, which would first find fault with every entry."""
        for key, limit in cls._most_entries():
            if isinstance(entries := table.get(key), list | dict) and len(entries) > limit:
                yield f".{key} has too many entries; the limit is {limit}"

    @classmethod
    @cache
    def _most_entries(cls) -> list[tuple[str, int]]:
        bounds = ((key, bound) for key, name in cls.attributes().items() for bound in cls.model_fields[name].metadata)
        return [(key, bound.max_length) for key, bound in bounds if hasattr(bound, "max_length")]

    def must_be_below(self, low: str, high: str, otherwise: str = "", *, or_equal: bool = False) -> Iterator[str]:
        """The rule that one key is less than another."""
        small, large = getattr(self, low), getattr(self, high)
        if small > large or (small == large and not or_equal):
            yield f".{low} ({small:g}) must be {'at most' if or_equal else 'below'} {high} ({large:g}){otherwise}"

    @model_validator(mode="wrap")
    @classmethod
    def _find_all_mistakes(cls, given: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        if not isinstance(given, dict):
            return validate(given)
        table, problems, misspelt = _sort_keys(given, list(cls.attributes()))
        refuse(cls.outright_refusals(table))
        try:
            section = validate(table)
        except ValidationError as error:
            details = error.errors()
            unexplained = [d for d in details if d["type"] != "missing" or d["loc"][0] not in misspelt]
            problems += relative_sentences(unexplained, table)
            section = cls._valid_part(table, details, info.context)
        for key in misspelt & cls.attributes().keys():
            vars(section).pop(cls.attributes()[key], None)  # nor may a default stand in for a misspelt key
        incomplete = (AttributeError,) if problems else ()
        for rule in section.rules():
            with suppress(*incomplete):
                problems.extend(rule)
        if problems := problems or list(section.last_rule()):
            fault = _FaultyTableError(*problems)
            fault.valid_part = section
            raise fault
        return section

    @classmethod
    def _valid_part(cls, table: dict[str, Any], details: list[ErrorDetails], context: Any) -> Self:
        for detail in details[:MAX_REPORTED]:
            if isinstance(fault := detail.get("ctx", {}).get("error"), _FaultyTableError):
                table = _replaced(table, steps_in(table, detail), fault.valid_part)
        valid, given = {}, {name: table[key] for key, name in cls.attributes().items() if key in table}
        for name, value in given.items():
            with suppress(ValidationError, AttributeError), quietly():
                valid[name] = _key_validator(cls, name).validate_python(value, context=context)
        part = cls.model_construct(**valid)
        for name in given.keys() - valid.keys():
            vars(part).pop(name, None)  # a default must not stand in for a wrong value
        return part


@cache
def _key_validator(section: type[Section], name: str) -> TypeAdapter[Any]:
    field = section.model_fields[name]
    kind: Any = Annotated[(field.annotation, *field.metadata)] if field.metadata else field.annotation
    return TypeAdapter(kind)


def _replaced(node: Any, steps: list[str | int], value: Any) -> Any:
    if not steps:
        return value
    copy: Any = dict(node) if isinstance(node, dict) else list(node)
    copy[steps[0]] = _replaced(node[steps[0]], steps[1:], value)
    return copy


def _sort_keys(given: dict[str, Any], known: list[str]) -> tuple[dict[str, Any], list[str], set[str]]:
    """The known keys in lower case; a sentence for each other key; and the keys that those were probably meant as."""
    table: dict[str, Any] = {}
    problems = []
    unknown = []
    for key, value in given.items():
        name = key if key in known else key.lower()
        if name in table:
            problems.append(f".{name} is given twice, in different letter case; keep one")
        elif name in known:
            table[name] = value
        else:
            unknown.append(key)
    absent = [name for name in known if name not in table]
    meant = {key: nearest(key, absent) for key in unknown[:MAX_REPORTED]}
    for key, match in meant.items():
        problems.append(
            f".{shown(key).strip(chr(34))} is not a known key; {suggestion(key, [match] if match else known)}"
        )
    return table, problems, set(filter(None, meant.values()))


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
