"""Shares a law's functions out among its C files: tcu.c for the shared modules, and one for each component."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from codegen.c.functions import CFunction
from codegen.law.program import Constant, Function, Record


@dataclass(frozen=True)
class Operation:
    """`clear`, `copy_into` or `copy_clamped` for one kind of record."""

    name: str
    record: Record

    @property
    def callees(self) -> list["Operation"]:
        items = (member.item for member in self.record.fields.values())
        return [Operation(self.name, item) for item in items if isinstance(item, Record)]


Item = Constant | Function | Operation


@dataclass
class Unit:
    """`exported` holds what other units use of it, and `needs` the components of which it uses something."""

    component: str
    functions: list[CFunction] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)
    constants: set[Constant] = field(default_factory=set)
    exported: set[Item] = field(default_factory=set)
    needs: set[str] = field(default_factory=set)


def units_of(functions: list[CFunction], public: set[Constant]) -> dict[str, Unit]:
    """By component, in order of name. Each item is in the unit of the module that defines it, or its record."""
    units = {"": Unit("")}

    def home(item: Item) -> Unit:
        component = (item.record if isinstance(item, Operation) else item).place.component
        return units.setdefault(component, Unit(component))

    def use(user: Item, item: Item) -> None:
        if home(item) is not home(user):
            home(item).exported.add(item)
            home(user).needs.add(home(item).component)

    operations: dict[Operation, None] = {}
    for each in functions:
        home(each.function).functions.append(each)
        called = [Operation(*pair) for pair in each.effects.record_operations]
        operations |= dict.fromkeys(inner for operation in called for inner in _after_callees(operation))
        constants = each.effects.constants - public
        for constant in constants:
            home(constant).constants.add(constant)
        used: list[Item] = [*each.effects.calls, *called, *constants]
        for item in used:
            use(each.function, item)
    for operation in operations:
        home(operation).operations.append(operation)
        for callee in operation.callees:
            use(operation, callee)
    return dict(sorted(units.items()))


def _after_callees(operation: Operation) -> Iterator[Operation]:
    for callee in operation.callees:
        yield from _after_callees(callee)
    yield operation
