"""C identifiers for the law's names: the same spelling under one prefix, changed only where C would object."""

import re
from collections.abc import Iterable
from functools import lru_cache

from codegen.law.program import Constant, Field, Function, Program, Record

PUBLIC_MODULES = ("sizes", "codes")

_KEYWORDS = """
    alignas alignof asm auto bool break case char const constexpr continue default do double else enum errno extern
    false float for goto i386 if inline int linux long main nullptr register restrict return short signed sizeof static
    static_assert struct switch thread_local true typedef typeof typeof_unqual union unix unsigned void volatile while
    catch class delete explicit export friend mutable namespace new operator private protected public template this
    throw try typeid typename using virtual
"""
_RESERVED = frozenset(_KEYWORDS.split())
# The names of firmware_c/, and of the generated files' own text.
_SUPPLIED = """
    abs bit_and bit_not bit_or bit_xor calibration clamp floor_div floor_mod look_up look_up_map max min mul_div
    root_of_product scale shift_left shift_right CALIBRATION_H FIXED_H H LAW_DIGEST LIMIT ONE
"""


def header_of(component: str) -> str:
    """What a component, or with no name the shared modules, offer to the other C files."""
    return f"tcu_{component or 'shared'}.h"


def guard_of(component: str) -> str:
    return header_of(component).upper().replace(".", "_")


def _unique(stem: str, taken: set[str]) -> str:
    name, count = stem, 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}"
    taken.add(name)
    return name


def _plain(name: str) -> str:
    if name in _RESERVED:
        return f"{name}_"
    # Macros are in capitals, and the standard library's types end in _t.
    if name.startswith(("_", "tcu_")) or name[0].isupper() or re.fullmatch(r"u?int\w*_t|(size|wchar|ptrdiff)_t", name):
        return "n" if name == "_" else f"v_{name.lstrip('_')}"
    return name


class Scope:
    """The identifiers of one function's variables, or of one record's fields."""

    def __init__(self, names: Iterable[str]) -> None:
        names = list(names)
        self._taken = {name for name in names if _plain(name) == name}
        self._chosen = {name: name if _plain(name) == name else self.fresh(name) for name in names}

    def __getitem__(self, name: str) -> str:
        return self._chosen[name]

    def fresh(self, stem: str) -> str:
        return _unique(_plain(stem), self._taken)


class Names:
    """The identifiers at file scope. Where two modules use one name, the later gets its module's name as well."""

    def __init__(self, program: Program) -> None:
        self._taken = {f"TCU_{name}" if name.isupper() else f"tcu_{name}" for name in _SUPPLIED.split()}
        self._taken |= {guard_of(module.source.place(1).component) for module in program.modules.values()}
        self._chosen: dict[Constant | Record | Function | Field, str] = {}
        self._operations: dict[tuple[str, Record], str] = {}
        if "fixed" in program.modules:
            self._chosen |= {constant: f"TCU_{constant.name}" for constant in program.modules["fixed"].own}
        public = [item for name in PUBLIC_MODULES if name in program.modules for item in program.modules[name].own]
        for item in (*program.entry_points.values(), *program.interface.values(), *public, *program.definitions):
            if item in self._chosen:
                continue
            prefix, stem = "TCU_" if isinstance(item, Constant) else "tcu_", item.name.lstrip("_")
            if prefix + stem in self._taken or not stem:
                module = item.place.module.replace(".", "_")
                stem = f"{module.upper() if isinstance(item, Constant) else module}_{stem}"
            self._chosen[item] = self.fresh(prefix + stem)
            if isinstance(item, Record):
                scope = Scope(item.fields)
                self._chosen |= {member: scope[name] for name, member in item.fields.items()}

    def __getitem__(self, item: Constant | Record | Function | Field) -> str:
        return self._chosen[item]

    def fresh(self, stem: str) -> str:
        return _unique(stem, self._taken)

    def operation(self, operation: str, record: Record) -> str:
        """The function that does `clear`, `copy_into` or `copy_clamped` for one kind of record."""
        if (operation, record) not in self._operations:
            self._operations[operation, record] = self.fresh(f"tcu_{operation}_{self[record].removeprefix('tcu_')}")
        return self._operations[operation, record]


def path_in_c(record: Record, path: str) -> str:
    """A path such as "shifts.drive.plan.new", with each member by its name in C."""
    parts = []
    for part in path.split("."):
        name, bracket, index = part.partition("[")
        parts.append(_members(record)[name] + bracket + index)
        if isinstance(item := record.fields[name].item, Record):
            record = item
    return ".".join(parts)


@lru_cache(maxsize=256)
def _members(record: Record) -> Scope:
    return Scope(record.fields)
