"""The generated C files of a law, and of a vehicle's calibration."""

import ast
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import groupby
from typing import TYPE_CHECKING

from codegen.c.names import PUBLIC_MODULES, Names, Scope, guard_of, header_of
from codegen.c.templating import firmware_text, render
from codegen.c.text import INDENT, WIDTH, comment, described, literal
from codegen.law import Law, Words
from codegen.law.program import Constant, Field, Function, Record
from codegen.law.source import file_of
from controller.errors import InputError

if TYPE_CHECKING:
    from codegen.c.functions import Translation
    from codegen.c.units import Unit

# The name of a slot in an array whose length this constant gives: empty if it has none, and None if it is not used.
SlotName = Callable[[str, int], str | None]
ONE_UNIT = "one_unit.c"
PRIMITIVE_FILES = ("tcu_fixed.h", "tcu_fixed.c")


def c_files(
    law: Law, calibration: Words, vehicle_name: str, variant: str = "", name_at: SlotName = lambda *_: ""
) -> dict[str, str]:
    """The controller and one calibration, by name."""
    return law.c_files | _calibration_files(law, calibration, vehicle_name, variant, name_at)


def sources_in(files: Iterable[str]) -> list[str]:
    """Those to compile."""
    return [name for name in files if name.endswith(".c")]


def is_translated(name: str) -> bool:
    """True for tcu.c and for each component's C file."""
    return bool(re.fullmatch(r"tcu(_(?!fixed\.|calibration[_.])\w+)?\.c", name))


def as_one_unit(files: Mapping[str, str]) -> dict[str, str]:
    """The same files, and ONE_UNIT, which includes all that were translated, and the primitives.

    What they offer one another becomes static, so that any compiler inlines across components.
    """
    includes = "".join(f'#include "{name}"\n' for name in ("tcu_fixed.c", *filter(is_translated, files)))
    headers = (header_of(name[4:-2]) for name in files if is_translated(name))
    private = {name: re.sub(r"(?m)^extern ", "static ", files[name]) for name in headers if name in files}
    return {**files, **private, ONE_UNIT: includes}


def controller_files(law: Law, roots: list[Function] | None = None) -> dict[str, str]:
    """The controller's C by file name, with every function that `roots` reach: by default, the entry points."""
    from codegen.c.units import units_of

    translation = law.translation
    program, names = translation.program, translation.names
    entry_points = list(program.entry_points.values())
    functions = translation.reached_from(roots or entry_points)
    records = _records(translation, [f.function for f in functions])

    members = [member for record in records for member in record.fields.values()]
    in_records = {member.length_name for member in members}
    in_records |= {each for member in members if not isinstance(member.item, Record) for each in member.item.members}
    constants = [c for c in program.definitions if isinstance(c, Constant) and c.place.module != "fixed"]
    public = [c for c in constants if c in in_records or c.place.module in PUBLIC_MODULES]
    primitive = {c for c in program.definitions if isinstance(c, Constant) and c.place.module == "fixed"}
    shared = {
        "names": names,
        "digest": law.digest[:16],
        "length": lambda member: _length(member, names),
        "records": records,
    }
    files = {
        "tcu.h": render(
            "tcu.h",
            constants=[(file, _definitions(list(own), names)) for file, own in groupby(public, lambda c: c.place.file)],
            member_comment=_member_comment,
            entry_points=[translation.functions[function] for function in entry_points],
            **shared,
        )
    }
    for unit in units_of(functions, {*public, *primitive}).values():
        files |= _unit_files(unit, translation, shared)
    return files | {name: firmware_text(f"fixed/{name}") for name in PRIMITIVE_FILES}


def _unit_files(unit: "Unit", translation: "Translation", shared: Mapping[str, object]) -> dict[str, str]:
    """It has no header if it offers nothing, and no C file if it has only constants."""
    program, names = translation.program, translation.names
    entry_points, files = program.entry_points.values(), {}
    if unit.exported:
        files[header_of(unit.component)] = render(
            "component.h",
            unit=unit,
            guard=guard_of(unit.component),
            constants=_definitions(
                [c for c in program.definitions if isinstance(c, Constant) and c in unit.exported], names
            ),
            functions=[f for f in unit.functions if f.function in unit.exported and f.function not in entry_points],
            **shared,
        )
    private = unit.constants - unit.exported
    sections = [
        {
            "file": file_of(name),
            "doc": ast.get_docstring(module.source.tree) or "",
            "constants": _definitions([c for c in module.own if isinstance(c, Constant) and c in private], names),
            "functions": [f for f in unit.functions if f.function.module is module],
        }
        for name, module in program.modules.items()
    ]
    if unit.functions or unit.operations or not unit.component:
        package = program.modules.get(f"{unit.component}.__init__")
        files[f"tcu_{unit.component}.c" if unit.component else "tcu.c"] = render(
            "tcu.c",
            unit=unit,
            doc=package and ast.get_docstring(package.source.tree),
            headers=sorted([*files, *map(header_of, unit.needs)]),
            sections=[section for section in sections if section["constants"] or section["functions"]],
            entry_points=entry_points,
            **shared,
        )
    return files


def calibration_symbol(variant: str = "") -> str:
    """The name of a calibration's constant, and of its two files."""
    if not re.fullmatch(r"[a-z0-9_]*", variant):
        raise InputError(f"--name ({variant}) becomes part of a C name; use only a to z, digits and _")
    return f"tcu_calibration_{variant}" if variant else "tcu_calibration"


def _calibration_files(
    law: Law, calibration: Words, vehicle_name: str, variant: str, name_at: SlotName
) -> dict[str, str]:
    """One vehicle's calibration as a constant struct."""
    law.layout("Calibration").check_ranges(calibration)
    lines = _initialiser(law.records["Calibration"], iter(calibration.tolist()), INDENT, name_at)
    symbol = calibration_symbol(variant)
    shared = {"vehicle": vehicle_name, "digest": law.digest[:16], "symbol": symbol}
    return {
        f"{symbol}.h": render("tcu_calibration.h", **shared),
        f"{symbol}.c": render("tcu_calibration.c", lines=lines, **shared),
    }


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


def _initialiser(record: Record, values: Iterator[int], indent: str, name_at: SlotName) -> Iterator[str]:
    names = Scope(record.fields)
    for member in record.fields.values():
        opening, inner = f"{indent}.{names[member.name]} = ", indent + INDENT
        if isinstance(member.item, Record):
            yield opening + "{"
            if member.length is None:
                yield from _initialiser(member.item, values, inner, name_at)
            for index in range(member.length or 0):
                name = name_at(member.table, index)
                label = ": ".join(filter(None, [str(index), "not used" if name is None else name]))
                yield f"{inner}{{ {' '.join(comment(label))}"
                yield from _initialiser(member.item, values, inner + INDENT, name_at)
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
