"""The generated C files of a law, and of a vehicle's calibration."""

import ast
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from codegen.c.names import PUBLIC_MODULES, Names, Scope
from codegen.c.templating import firmware_text, render
from codegen.c.text import INDENT, WIDTH, comment, described, literal
from codegen.law import Law, Words
from codegen.law.program import Constant, Field, Function, Record
from codegen.law.source import file_of
from controller.errors import InputError

if TYPE_CHECKING:
    from codegen.c.functions import Translation

CONTROLLER_SOURCES = ("tcu.c", "tcu_fixed.c")
SOURCES = (*CONTROLLER_SOURCES, "tcu_calibration.c")
PRIMITIVE_FILES = ("tcu_fixed.h", "tcu_fixed.c")


@dataclass(frozen=True)
class _Operation:
    name: str
    record: Record


def c_files(law: Law, calibration: Words, vehicle_name: str, variant: str = "") -> dict[str, str]:
    """SOURCES and their headers, by name."""
    return law.c_files | _calibration_files(law, calibration, vehicle_name, variant)


def controller_files(law: Law, roots: list[Function] | None = None) -> dict[str, str]:
    """The controller's C by file name, with every function that `roots` reach: by default, the entry points.

    The law becomes one translation unit, so that any compiler can inline across its modules.
    """
    translation = law.translation
    program, names = translation.program, translation.names
    entry_points = list(program.entry_points.values())
    functions = translation.reached_from(roots or entry_points)
    records = _records(translation, [f.function for f in functions])

    lengths = {member.length_name for record in records for member in record.fields.values()}
    signals = [m.item for record in records for m in record.fields.values() if not isinstance(m.item, Record)]
    members = {member for signal in signals for member in signal.members}
    used = {constant for function in functions for constant in function.effects.constants}
    constants = [c for c in program.definitions if isinstance(c, Constant) and c.place.file != "fixed.py"]
    public = [c for c in constants if c in lengths or c in members or c.place.module in PUBLIC_MODULES]
    private = [c for c in constants if c in used and c not in public]

    wanted = (pair for function in functions for pair in function.effects.record_operations)
    operations = dict.fromkeys(each for name, record in wanted for each in _operations(name, record))
    sections = [
        {
            "file": file_of(name),
            "doc": ast.get_docstring(module.source.tree) or "",
            "constants": _definitions([c for c in private if c in module.own], names),
            "functions": [f for f in functions if f.function.module is module],
        }
        for name, module in program.modules.items()
    ]
    shared = {
        "names": names,
        "digest": law.digest[:16],
        "length": lambda member: _length(member, names),
    }
    return {
        "tcu.h": render(
            "tcu.h",
            constants=[(file, _definitions(list(own), names)) for file, own in groupby(public, lambda c: c.place.file)],
            records=records,
            member_comment=_member_comment,
            entry_points=[translation.functions[function] for function in entry_points],
            **shared,
        ),
        "tcu.c": render(
            "tcu.c",
            records=records,
            operations=list(operations),
            sections=[section for section in sections if section["constants"] or section["functions"]],
            entry_points=entry_points,
            **shared,
        ),
        **{name: firmware_text(f"fixed/{name}") for name in PRIMITIVE_FILES},
    }


def calibration_symbol(variant: str = "") -> str:
    """The name of a calibration's constant, and of its two files."""
    if not re.fullmatch(r"[a-z0-9_]*", variant):
        raise InputError(f"--name ({variant}) becomes part of a C name; use only a to z, digits and _")
    return f"tcu_calibration_{variant}" if variant else "tcu_calibration"


def _calibration_files(law: Law, calibration: Words, vehicle_name: str, variant: str) -> dict[str, str]:
    """One vehicle's calibration as a constant struct."""
    law.layout("Calibration").check_ranges(calibration)
    lines = _initialiser(law.records["Calibration"], iter(calibration.tolist()), INDENT)
    symbol = calibration_symbol(variant)
    shared = {"vehicle": vehicle_name, "digest": law.digest[:16], "symbol": symbol}
    return {
        f"{symbol}.h": render("tcu_calibration.h", **shared),
        f"{symbol}.c": render("tcu_calibration.c", lines=lines, **shared),
    }


def _operations(name: str, record: Record) -> Iterator[_Operation]:
    """An operation on a record, after those that it calls."""
    for member in record.fields.values():
        if isinstance(member.item, Record):
            yield from _operations(name, member.item)
    yield _Operation(name, record)


def _records(translation: "Translation", functions: list[Function]) -> list[Record]:
    kinds = (getattr(kind, "item", kind) for function in functions for kind in function.parameters.values())
    needed = {part for kind in kinds if isinstance(kind, Record) for part in kind.parts}
    return [record for record in translation.program.definitions if isinstance(record, Record) and record in needed]


def _length(member: Field, names: Names) -> str:
    return names[member.length_name] if member.length_name else str(member.length)


def _member_comment(member: Field) -> str:
    return "\n".join(member.comments + ([] if isinstance(member.item, Record) else [described(member.item)]))


def _definitions(constants: list[Constant], names: Names) -> list[str]:
    lines = []
    for constant in constants:
        value = literal(constant.value)
        line = f"#define {names[constant]} {f'({value})' if value.startswith('-') else value}"
        beside = "; ".join(filter(None, [constant.formula.replace("//", "/"), *constant.beside]))
        remark = comment(beside) if beside else []
        if constant.above:
            lines += comment("\n".join(constant.above))
        lines += [f"{line} {remark[0]}"] if len(remark) == 1 and len(line + remark[0]) < WIDTH else [*remark, line]
    return lines


def _initialiser(record: Record, values: Iterator[int], indent: str) -> Iterator[str]:
    names = Scope(record.fields)
    for member in record.fields.values():
        opening, inner = f"{indent}.{names[member.name]} = ", indent + INDENT
        if isinstance(member.item, Record):
            yield opening + "{"
            if member.length is None:
                yield from _initialiser(member.item, values, inner)
            for index in range(member.length or 0):
                yield f"{inner}{{ /* {index} */"
                yield from _initialiser(member.item, values, inner + INDENT)
                yield inner + "},"
            yield indent + "},"
            continue
        numbers = ", ".join(literal(next(values)) for _ in range(member.length or 1))
        counts = member.item.counts_per_unit
        scale = f"{f'1/{counts} ' if counts > 1 else ''}{member.item.unit}".strip()
        remark = f" {' '.join(comment(scale))}" if scale else ""
        line = f"{opening}{numbers if member.length is None else '{' + numbers + '}'},{remark}"
        if len(line) <= WIDTH or member.length is None:
            yield line
        else:
            yield f"{opening}{{{remark}"
            yield from textwrap.wrap(numbers, WIDTH, initial_indent=inner, subsequent_indent=inner)
            yield indent + "},"
