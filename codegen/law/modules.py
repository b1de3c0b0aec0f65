"""Follows the law's imports from cycle.py, and collects what each module defines."""

import ast
from collections.abc import Callable

from codegen.law.constants import evaluate
from codegen.law.program import (
    Array,
    Builtin,
    Constant,
    Definition,
    Function,
    Module,
    Program,
    Record,
    Scalar,
    Signal,
    Type,
)
from codegen.law.records import read_record
from codegen.law.source import Source, quote, without_docstring

SUPPLIED = ("declare", "fixed")
PYTHON_NAMES = ("abs", "bool", "int", "list", "max", "min", "range", "self")
ENTRY_POINTS = {
    "reset": ("Calibration", "State", "Stored"),
    "step": ("Calibration", "State", "Inputs", "Outputs"),
    "save": ("Calibration", "State", "Stored"),
}
MAX_MODULES = 100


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
        name = node.module or ""
        if name in reading:
            raise source.refuse(node, f"{name}.py imports this file in turn; move what both need to a third module")
        if len(modules) + len(reading) >= MAX_MODULES and name not in modules:
            raise source.refuse(node, f"a control law has at most {MAX_MODULES} modules; merge some")
        module = load(name)
        if module is None:
            raise source.refuse(node, f"there is no {name}.py beside this file; add it or correct the name")
        return module

    cycle = load("cycle")
    assert cycle is not None
    program = _with_interface(modules, cycle)
    _check_defaults(program)
    return program


def _read_supplied(source: Source) -> Module:
    module = Module(source)
    for node in source.tree.body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            module.names[node.name] = Builtin(node.name)
        elif isinstance(node, ast.Assign):
            constant = _read_constant(node, module)
            module.names[constant.name] = constant
            module.own.append(constant)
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
        match node:
            case ast.ImportFrom(level=1, module=str(other)) if "." not in other and other.isascii():
                names = imported(node, source).names
                for alias in node.names:
                    if alias.name not in names:
                        raise source.refuse(node, f"{other}.py defines no `{alias.name}`; import each name it defines")
                    define(alias.asname or alias.name, names[alias.name], node)
                continue
            case ast.Import() | ast.ImportFrom():
                raise source.refuse(node, "the law imports only its own modules; write `from .module import name`")
            case ast.Assign() | ast.AnnAssign():
                module.own.append(_read_constant(node, module))
            case ast.ClassDef():
                module.own.append(read_record(node, module))
            case ast.FunctionDef():
                module.own.append(_read_function(node, module))
            case _:
                raise source.refuse(
                    node, f"a module holds only imports, constants, records and functions; move {quote(node)} into one"
                )
        define(module.own[-1].name, module.own[-1], node)
    return module


def _read_constant(node: ast.Assign | ast.AnnAssign, module: Module) -> Constant:
    source = module.source
    match node:
        case (
            ast.Assign(targets=[ast.Name(id=name)], value=value)
            | ast.AnnAssign(target=ast.Name(id=name), annotation=ast.Name(id="int"), value=ast.expr() as value)
        ):
            number = evaluate(value, module)
            formula = "" if ast.unparse(value) == str(number) else ast.unparse(value)
            above, beside = source.comments_above(node), source.comments_beside(node)
            return Constant(name, source.place(node), number, formula, above, beside)
    raise source.refuse(node, "define one integer constant a line, as `NAME = value`")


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
    returns = {str(kind): kind for kind in Scalar}.get(ast.unparse(node.returns) if node.returns else "")
    if returns is None:
        raise source.refuse(
            node, f"`{node.name}` must say `-> int`, `-> bool` or `-> None`; write further results into a record"
        )
    return Function(node.name, source.place(node), parameters, returns, node, module)


def read_type(node: ast.expr, module: Module) -> Type:
    match node:
        case ast.Name(id="int" | "bool" as name):
            return Scalar(name)
        case ast.Name(id=name) if isinstance(record := module.names.get(name), Record):
            return record
        case ast.Subscript(value=ast.Name(id="list")):
            item = read_type(node.slice, module)
            if item is Scalar.INT or isinstance(item, Record):
                return Array(item)
    raise module.source.refuse(
        node, f"the type {quote(node)} is not supported; use int, bool, a record defined above, or list[int]"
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


def _check_defaults(program: Program) -> None:
    for record in program.definitions:
        if isinstance(record, Record) and record not in program.interface["Calibration"].parts:
            for member in record.fields.values():
                if isinstance(member.item, Signal) and member.item.default:
                    raise member.place.refuse("only a calibration value has a default; set this one in `reset`")
