"""The map: a TOML file that says what a controller calls the bench's signals, and how it scales them."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from controller.errors import InputError
from controller.files.document import load_document
from controller.files.mistakes import shown
from controller.files.sections import NUMERIC, Name, Section, between

MAP = "slipwork.toml"
_IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_]*"
C_VARIABLE = rf"{_IDENTIFIER}(?:(?:\.|->){_IDENTIFIER}|\[[A-Za-z0-9_]+\])*"
_ARGUMENT = rf" *(?:&?{C_VARIABLE}|-?[0-9][0-9A-Za-z.]*) *"

Number = Annotated[float, between(-1e12, 1e12)]


def _spelt(pattern: str, what: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text.strip()):
            raise InputError(f"({shown(text)}) must be {what}")
        return text.strip()

    return AfterValidator(check)


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _below_the_map(path: str) -> str:
    path = path.strip().replace("\\", "/")
    if not re.fullmatch(r'(?![A-Za-z]:|/)[^"\x00-\x1f]+', path) or ".." in path.split("/"):
        raise InputError(f"({shown(path)}) must lie in the map's folder, or below it; move the map further up")
    return path


_Paths = Annotated[tuple[Annotated[Name, AfterValidator(_below_the_map)], ...], BeforeValidator(_listed)]
_Identifier = Annotated[Name, _spelt(_IDENTIFIER, "a name in C")]
_Call = Annotated[
    Name,
    _spelt(
        rf"{_IDENTIFIER}(?: *\((?:{_ARGUMENT}(?:,{_ARGUMENT})*| *)\))?", 'a call, such as "step" or "step(&in, &out)"'
    ),
]
_Calls = Annotated[tuple[_Call, ...], BeforeValidator(_listed)]


class Signal(Section):
    """The controller's number, times `scale`, plus `offset`, is the value in `unit`."""

    name: Annotated[str, Field(max_length=200)] = ""
    names: Annotated[tuple[Annotated[str, Field(max_length=200)], ...], Field(max_length=64)] = ()
    unit: Annotated[str, Field(max_length=200)] | None = None
    scale: Number = 1.0
    offset: Number = 0.0
    codes: Annotated[dict[Annotated[int, Field(ge=-(2**31), lt=2**32)], Number], Field(max_length=256)] = Field(
        default_factory=dict
    )

    def rules(self) -> Iterable[Iterable[str]]:
        yield self._is_one_thing()

    def _is_one_thing(self) -> Iterator[str]:
        if bool(self.name) == bool(self.names):
            yield " needs either name, or names for the elements of an array"
        if abs(self.scale) < 1e-12:
            yield ".scale must not be 0"


def _in_full(given: Any) -> Any:
    return {"name": given} if isinstance(given, str) else {"names": given} if isinstance(given, list) else given


Signals = dict[str, Annotated[Signal, BeforeValidator(_in_full)]]


class Code(Section):
    """The [c] table. Without `step`, the controller has the functions of slipwork.h."""

    sources: _Paths = ()
    include_dirs: _Paths = ()
    defines: Annotated[
        tuple[Annotated[Name, _spelt(rf"{_IDENTIFIER}(?:=[ -~]*)?", "NAME or NAME=VALUE")], ...],
        BeforeValidator(_listed),
    ] = ()
    headers: _Paths = ()
    variables: dict[_Identifier, Annotated[Name, _spelt(rf"{_IDENTIFIER}(?: +{_IDENTIFIER})*", "a type's name")]] = (
        Field(default_factory=dict)
    )
    reset: _Calls = ()
    step: _Calls = ()
    save: _Calls = ()
    stored: Annotated[Name, _spelt(C_VARIABLE, "a variable in C")] | None = None
    stored_bytes: Annotated[int, between(1, 2**16)] = 1024


class Model(Section):
    """The [fmu] table."""

    parameters: dict[str, bool | Annotated[float, NUMERIC]] = Field(default_factory=dict)


class Ecu(Section):
    """The [ecu] table. A signal of the DBC is written MESSAGE.SIGNAL."""

    dbc: Name
    constants: dict[str, Number] = Field(default_factory=dict)
    cycle_ms: dict[str, Annotated[float, between(1, 60_000)]] = Field(default_factory=dict)
    counters: Annotated[tuple[Name, ...], BeforeValidator(_listed)] = ()
    ignition: Name | None = None
    off_ms: Annotated[float, between(1, 60_000)] = 500.0
    timeout_ms: Annotated[float, between(1, 60_000)] = 1000.0
    spns: Annotated[tuple[Annotated[int, between(1, 2**19 - 1)], ...], Field(max_length=256)] = ()


class Mapping(Section):
    format: Literal[1] = 1
    vehicle: Name | None = None
    tick_ms: Annotated[int, between(1, 50)] | None = None
    unconnected: Annotated[tuple[Name, ...], BeforeValidator(_listed)] = ()
    c: Code = Code()
    fmu: Model = Model()
    ecu: Ecu | None = None
    inputs: Signals = Field(default_factory=dict)
    outputs: Signals = Field(default_factory=dict)


def load_mapping(path: Path, table: str) -> Mapping:
    """`table` is the one of c, fmu and ecu that this kind of controller has. Only an ECU cannot do without a map."""
    mapping = load_document(path, Mapping) if path.exists() or table == "ecu" else Mapping()
    if others := sorted(mapping.model_fields_set & {"c", "fmu", "ecu"} - {table}):
        use = "; an ECU is named as can:INTERFACE:CHANNEL,ecu=MAP" if "ecu" in others else ""
        raise InputError(f"{path}: [{others[0]}] is for another kind of controller; this one takes [{table}]{use}")
    return mapping
