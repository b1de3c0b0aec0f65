"""A translated expression, with what must be known about it to combine it safely with others."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from codegen.c.ownership import Home, Write, Writes
from codegen.law.program import Array, Constant, Enumeration, Function, Record, Scalar, Type
from codegen.law.source import Place


@dataclass(frozen=True)
class Value:
    """`operator` is the outermost C operator, or empty if the text never needs parentheses.

    `variables` are the locals that it reads. `loads` is true if it reads memory that some function may write, and
    `stores` if it calls a function that writes. For a field, a record or an array, `roots` are the variables through
    which it is reached, `pointer` tells a pointer to a record from the record itself, and `length` is an array's
    length where that is known. `homes` says whose it is. `widened` is for a choice between two constants: see
    `in_full_width`.
    """

    text: str
    type: Type
    operator: str = ""
    constant: int | None = None
    variables: frozenset[str] = frozenset()
    loads: bool = False
    stores: bool = False
    roots: frozenset[str] = frozenset()
    homes: frozenset[Home] = frozenset()
    pointer: bool = False
    length: int | None = None
    calibration: bool = False
    widened: str = ""

    @property
    def operand(self) -> str:
        return f"({self.text})" if self.operator else self.text

    @property
    def argument(self) -> str:
        """The text that passes it to a function: records go by address."""
        return f"&{self.text}" if isinstance(self.type, Record) and not self.pointer else self.text


def combined(text: str, kind: Type, parts: Sequence[Value], operator: str = "", constant: int | None = None) -> Value:
    return Value(
        text,
        kind,
        operator,
        constant,
        variables=frozenset().union(*(part.variables for part in parts)),
        loads=any(part.loads for part in parts),
        stores=any(part.stores for part in parts),
    )


def in_full_width(first: Value, second: Value) -> Value:
    """`first`, with a cast if MISRA would take its combination with `second` for narrower than 32 bits.

    To MISRA a small constant is a narrow type, and so is a choice between two of them.
    """
    if first.widened and (second.widened or second.constant is not None):
        return replace(first, text=first.widened, widened="")
    if first.constant is not None and second.widened:
        return replace(first, text=f"(int32_t){first.operand}", operator="")
    return first


def require_any_order(parts: Sequence[Value], place: Place) -> None:
    """C may evaluate operands and arguments in any order, so none may write what another might read or write."""
    touching = [part for part in parts if part.loads or part.stores]
    if len(touching) > 1 and any(part.stores for part in touching):
        raise place.refuse(
            "a call here changes a record while the same expression also reads or changes one, and C does not fix "
            "their order; assign the call's result to a local first"
        )


def is_reference(kind: Type) -> bool:
    return isinstance(kind, Record | Array)


def c_scalar(kind: Scalar | Enumeration) -> str:
    return "bool" if kind is Scalar.BOOL else "void" if kind is Scalar.NONE else "int32_t"


@dataclass
class Effects:
    """What a function does to its records and arrays, and what it uses.

    `written` and `highest_index` are by variable, each with the line that shows it. `writes` are for the check of
    ownership, and `checked` is what that leaves for the callers.
    """

    written: dict[str, Place] = field(default_factory=dict)
    highest_index: dict[str, tuple[int, Place]] = field(default_factory=dict)
    writes: list[Write] = field(default_factory=list)
    checked: Writes = field(default_factory=Writes)
    loads: bool = False
    calls: list[Function] = field(default_factory=list)
    constants: set[Constant] = field(default_factory=set)
    record_operations: list[tuple[str, Record]] = field(default_factory=list)
