"""What the modules of a control law define: constants, enumerations, records and functions."""

import ast
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from codegen.law.source import Place, Source

INT32_MIN = -(2**31)
INT32_MAX = 2**31 - 1


class Scalar(Enum):
    INT = "int"
    BOOL = "bool"
    NONE = "None"

    def __str__(self) -> str:
        return self.value


@dataclass(eq=False)
class Constant:
    name: str
    place: Place
    value: int
    formula: str
    above: list[str]
    beside: list[str]


@dataclass(eq=False)
class Enumeration:
    name: str
    place: Place
    members: dict[str, Constant]

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Signal:
    """The declaration of a word. `defaults` holds none, one for all of an array, or one for each element."""

    unit: str
    counts_per_unit: int
    low: int
    high: int
    doc: str
    defaults: tuple[int, ...]
    type: Scalar | Enumeration = Scalar.INT
    is_axis: bool = False

    @property
    def is_flag(self) -> bool:
        return self.type is Scalar.BOOL

    @property
    def members(self) -> list[Constant]:
        return list(self.type.members.values()) if isinstance(self.type, Enumeration) else []


@dataclass(eq=False)
class Field:
    """A member of a record. `length` is None unless it is an array; `length_name` is the constant that gives it."""

    name: str
    place: Place
    item: "Signal | Record"
    length: int | None
    length_name: Constant | None
    comments: list[str]

    @property
    def table(self) -> str:
        return self.length_name.name if self.length_name else ""

    @property
    def words(self) -> int:
        return (self.length or 1) * (self.item.words if isinstance(self.item, Record) else 1)


@dataclass(eq=False)
class Record:
    """A curve is a record with one of `axes`, x, and the values y. A map has two, x and y, and the values z."""

    name: str
    place: Place
    doc: str
    fields: dict[str, Field]
    axes: int = 0

    def __str__(self) -> str:
        return self.name

    @cached_property
    def words(self) -> int:
        return sum(member.words for member in self.fields.values())

    @cached_property
    def parts(self) -> list["Record"]:
        """The records inside this one, innermost first, and then itself."""
        inner = [part for f in self.fields.values() if isinstance(f.item, Record) for part in f.item.parts]
        return [*dict.fromkeys(inner), self]


@dataclass(frozen=True)
class Array:
    item: Scalar | Record

    def __str__(self) -> str:
        return f"list[{self.item}]"


Type = Scalar | Enumeration | Record | Array


@dataclass(eq=False)
class Function:
    name: str
    place: Place
    parameters: dict[str, Type]
    returns: Scalar | Enumeration
    node: ast.FunctionDef
    module: "Module"


@dataclass(frozen=True)
class Builtin:
    """A function of fixed.py or declare.py, whose C does not come from translation."""

    name: str


Definition = Constant | Enumeration | Record | Function | Builtin


@dataclass(eq=False)
class Module:
    """`names` holds all that is visible in the module, and `own` what it defines.

    An enumeration is in `own` as its members, and each curve or map as a record.
    """

    source: Source
    names: dict[str, Definition] = field(default_factory=dict)
    own: list[Constant | Record | Function] = field(default_factory=list)


@dataclass(eq=False)
class Program:
    """`modules` is in order of dependency. `interface` holds Calibration, State, Stored, Inputs and Outputs."""

    modules: dict[str, Module]
    interface: dict[str, Record]
    entry_points: dict[str, Function]

    @property
    def definitions(self) -> list[Constant | Record | Function]:
        return [definition for module in self.modules.values() for definition in module.own]

    @cached_property
    def calibration_only(self) -> set[Record]:
        """The records that are found nowhere but in the calibration, so that nothing ever writes them."""
        elsewhere = {part for name, root in self.interface.items() if name != "Calibration" for part in root.parts}
        return set(self.interface["Calibration"].parts) - elsewhere
