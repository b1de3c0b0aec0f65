"""Follows the law's imports from cycle.py, and collects what each module defines."""

import ast
import re
from collections.abc import Callable

from codegen.law.constants import read_constant
from codegen.law.enumerations import is_enumeration, read_enumeration
from codegen.law.program import (
    Array,
    Builtin,
    Constant,
    Definition,
    Enumeration,
    Function,
    Module,
    Program,
    Record,
    Scalar,
    Signal,
    Type,
)
from codegen.law.records import read_record
from codegen.law.source import Source, file_of, quote, without_docstring

SUPPLIED = ("declare", "fixed")
PYTHON_NAMES = ("abs", "bool", "int", "list", "max", "min", "range", "self")
ENTRY_POINTS = {
    "reset": ("Calibration", "State", "Stored"),
    "step": ("Calibration", "State", "Inputs", "Outputs"),
    "save": ("Calibration", "State", "Stored"),
}
MAX_MODULES = 200
_IMPORT_FORMS = (
    "the law imports only its own modules; write `from .module import name`, `from .package.module import name`, "
    "or in a package `from ..module import name`"
)


def imported_name(importer: str, dots: int, written: str) -> str | None:
    """The dotted name of the module in `from <dots><written> import`, or None if that cannot be one of the law's."""
    package = importer.split(".")[:-1]
    if not 1 <= dots <= len(package) + 1:
        return None
    parts = [*package[: len(package) + 1 - dots], *written.split(".")]
    plain = all(part.isascii() and part.isidentifier() and not part.startswith("__") for part in parts)
    return ".".join(parts) if plain and len(parts) <= 2 else None


def read_program(folder: str, text_of: Callable[[str], str | None]) -> Program:
    """The law that starts at cycle.py. `text_of` gives a module's text by name, or None if there is no such file."""
    modules: dict[str, Module] = {}
    reading: list[str] = []

    def load(name: str) -> Module | None:
        if name not in modules:
            text = text_of(name)
            if text is None:
                return None
            reading.append(name)
            source = Source(folder, name, text)
            modules[name] = _read_supplied(source) if name in SUPPLIED else _read_module(source, imported)
            reading.pop()
        return modules[name]

    def imported(node: ast.ImportFrom, source: Source) -> Module:
        name = imported_name(source.name, node.level, node.module or "")
        if name is None:
            raise source.refuse(node, _IMPORT_FORMS)
        file = file_of(name)
        if name in reading:
            raise source.refuse(node, f"{file} imports this file in turn; move what both need to a third module")
        if len(modules) + len(reading) >= MAX_MODULES and name not in modules:
            raise source.refuse(node, f"a control law has at most {MAX_MODULES} modules; merge some")
        if text_of(name) is None:
            if text_of(f"{name}.__init__") is not None:
                raise source.refuse(node, f"{name} is a package; import from one of its modules")
            raise source.refuse(node, f"there is no {file} in the law's folder; add it or correct the name")
        if package := name.rpartition(".")[0]:
            if not re.fullmatch(r"(?!calibration(_|$)|shared$)[a-z][a-z0-9_]*", package):
                raise source.refuse(
                    node,
                    f"rename the package {package}: it names a C file; use a to z, but not calibration or shared",
                )
            if text_of(package) is not None:
                raise source.refuse(node, f"{package} is both a package and a module; rename one")
            if load(f"{package}.__init__") is None:
                raise source.refuse(node, f"there is no {package}/__init__.py; add one that holds only a docstring")
        module = load(name)
        assert module is not None
        return module

    cycle = load("cycle")
    assert cycle is not None
    program = _with_interface(modules, cycle)
    _check_calibration_only(program)
    return program


def _read_supplied(source: Source) -> Module:
    module = Module(source)
    for node in source.tree.body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            module.names[node.name] = Builtin(node.name)
        elif isinstance(node, ast.Assign) and source.name == "fixed":
            constant = read_constant(node, module)
            module.names[constant.name] = constant
            module.own.append(constant)
    if source.name == "declare":
        module.names["Enum"] = Builtin("Enum")
    return module


def _read_module(source: Source, imported: Callable[[ast.ImportFrom, Source], Module]) -> Module:
    module = Module(source)

    def define(name: str, definition: Definition, node: ast.stmt) -> None:
        if name in PYTHON_NAMES or module.names.get(name, definition) != definition:
            raise source.refuse(node, f"`{name}` already has a meaning here; choose another name")
        if not name.isascii() or name.startswith("__"):
            raise source.refuse(node, f"rename `{name}`: use ASCII, and at most one leading underscore")
        module.names[name] = definition

    for node in without_docstring(source.tree.body):
        if source.name.endswith(".__init__"):
            raise source.refuse(node, "`__init__.py` holds only a docstring; move this to a module of the package")
        match node:
            case ast.ImportFrom():
                other = imported(node, source)
                for alias in node.names:
                    if alias.name not in other.names:
                        file = file_of(other.source.name)
                        raise source.refuse(node, f"{file} defines no `{alias.name}`; import each name it defines")
                    define(alias.asname or alias.name, other.names[alias.name], node)
                continue
            case ast.Import():
                raise source.refuse(node, _IMPORT_FORMS)
            case ast.Assign() | ast.AnnAssign():
                module.own.append(read_constant(node, module))
            case ast.ClassDef() if is_enumeration(node, module):
                enumeration = read_enumeration(node, module)
                module.own += enumeration.members.values()
                define(enumeration.name, enumeration, node)
                continue
            case ast.ClassDef():
                record = read_record(node, module)
                items = (member.item for member in record.fields.values())
                module.own += [*(item for item in items if isinstance(item, Record) and item.axes), record]
            case ast.FunctionDef():
                module.own.append(_read_function(node, module))
            case _:
                raise source.refuse(
                    node, f"a module holds only imports, constants, records and functions; move {quote(node)} into one"
                )
        define(module.own[-1].name, module.own[-1], node)
    constants: dict[str, Constant] = {}
    for item in module.own:
        if isinstance(item, Constant) and constants.setdefault(item.name, item) is not item:
            raise item.place.refuse(f"this and {constants[item.name].place} are both {item.name} in C; rename one")
    return module


def _read_function(node: ast.FunctionDef, module: Module) -> Function:
    source, arguments = module.source, node.args
    if node.decorator_list:
        raise source.refuse(node, "decorators are not supported; write a plain function")
    if arguments.vararg or arguments.kwarg or arguments.kwonlyargs or arguments.posonlyargs or arguments.defaults:
        raise source.refuse(node, "parameters have no default, `*` or `/`; list each one and pass it in every call")
    parameters = {}
    for argument in arguments.args:
        if argument.annotation is None:
            raise source.refuse(argument, f"`{argument.arg}` needs a type; write `{argument.arg}: int`, for example")
        parameters[argument.arg] = read_type(argument.annotation, module)
    result = ast.unparse(node.returns) if node.returns else ""
    returns = {str(kind): kind for kind in Scalar}.get(result) or module.names.get(result)
    if not isinstance(returns, Scalar | Enumeration):
        raise source.refuse(
            node,
            f"`{node.name}` must say `-> int`, `-> bool` or `-> None`, or name an enumeration; "
            "write further results into a record",
        )
    return Function(node.name, source.place(node), parameters, returns, node, module)


def read_type(node: ast.expr, module: Module) -> Type:
    match node:
        case ast.Name(id="int" | "bool" as name):
            return Scalar(name)
        case ast.Name(id=name) if isinstance(kind := module.names.get(name), Record | Enumeration):
            return kind
        case ast.Subscript(value=ast.Name(id="list")):
            item = read_type(node.slice, module)
            if item is Scalar.INT or isinstance(item, Record):
                return Array(item)
    raise module.source.refuse(
        node,
        f"the type {quote(node)} is not supported; use int, bool, a record or enumeration defined above, or list[int]",
    )


def _with_interface(modules: dict[str, Module], cycle: Module) -> Program:
    interface: dict[str, Record] = {}
    entry_points: dict[str, Function] = {}
    for name, expected in ENTRY_POINTS.items():
        function = cycle.names.get(name)
        wanted = f"the law needs `def {name}({', '.join(expected)}) -> None`, with parameters of those types"
        if not isinstance(function, Function):
            raise cycle.source.place(1).refuse(wanted)
        records = [kind for kind in function.parameters.values() if isinstance(kind, Record)]
        if (
            tuple(map(str, function.parameters.values())) != expected
            or function.returns is not Scalar.NONE
            or function.name != name
            or any(interface.setdefault(record.name, record) is not record for record in records)
        ):
            raise function.place.refuse(wanted)
        entry_points[name] = function
    return Program(modules, interface, entry_points)


def _check_calibration_only(program: Program) -> None:
    calibration = set(program.interface["Calibration"].parts)
    elsewhere = {part for name, root in program.interface.items() if name != "Calibration" for part in root.parts}
    for record in program.definitions:
        if isinstance(record, Record):
            if record.axes and record in elsewhere:
                raise record.place.refuse("only the calibration holds a curve or a map; use an `array` here")
            for member in record.fields.values():
                if isinstance(member.item, Signal) and any(member.item.defaults) and record not in calibration:
                    raise member.place.refuse("only a calibration value has a default; set this one in `reset`")
