"""Record classes, read from their declarations without running them."""

import ast

from codegen.law.constants import evaluate
from codegen.law.program import Builtin, Constant, Field, Module, Record, Signal
from codegen.law.source import quote, without_docstring

MAX_RECORD_WORDS = 65536
MAX_RECORD_PARTS = 32
_FIELD_ARGUMENTS = ("unit", "counts_per_unit", "low", "high", "doc", "default")
_FORMS = "`field(...)`, `array(N, ...)`, `Record()` or `[Record() for _ in range(N)]`"


def read_record(node: ast.ClassDef, module: Module) -> Record:
    source = module.source
    if node.bases or node.keywords or node.decorator_list:
        raise source.refuse(node, "a record has no base class or decorator; hold the other record as a field")
    fields: dict[str, Field] = {}
    for statement in without_docstring(_initialiser(node, module).body):
        member = _read_field(statement, module)
        if member.name in fields:
            raise source.refuse(statement, f"`{member.name}` is declared twice; remove or rename one")
        fields[member.name] = member
    doc = "\n\n".join(filter(None, [ast.get_docstring(node), "\n".join(source.comments_above(node))]))
    record = Record(node.name, source.place(node), doc, fields)
    if not 0 < record.words <= MAX_RECORD_WORDS:
        raise source.refuse(node, f"`{node.name}` holds {record.words} integers; keep it from 1 to {MAX_RECORD_WORDS}")
    if len(record.parts) > MAX_RECORD_PARTS:
        raise source.refuse(node, f"`{node.name}` holds more than {MAX_RECORD_PARTS} kinds of record; merge some")
    return record


def _initialiser(node: ast.ClassDef, module: Module) -> ast.FunctionDef:
    body = without_docstring(node.body)
    for statement in body:
        if not (isinstance(statement, ast.FunctionDef) and statement.name == "__init__"):
            raise module.source.refuse(
                statement, "a record has only `__init__`; write a module-level function that takes the record"
            )
    match body:
        case [ast.FunctionDef(decorator_list=[], returns=None | ast.Constant(value=None)) as only]:
            if ast.unparse(only.args) == "self":
                return only
    raise module.source.refuse(node, "a record declares its fields in one `def __init__(self) -> None:`")


def _read_field(statement: ast.stmt, module: Module) -> Field:
    source = module.source
    match statement:
        case ast.Assign(targets=[ast.Attribute(value=ast.Name(id="self"), attr=name)], value=value):
            if name.startswith("__") or not name.isascii():
                raise source.refuse(statement, f"rename `{name}`: use ASCII, and at most one leading underscore")
        case _:
            raise source.refuse(statement, f"`__init__` only declares fields; write `self.name =` and {_FORMS}")
    item, size = _read_declaration(value, module)
    length = None if size is None else evaluate(size, module)
    if length is not None and length < 1:
        raise source.refuse(statement, f"`{name}` has length {length}; an array needs at least one element")
    named = module.names.get(size.id) if isinstance(size, ast.Name) else None
    comments = source.comments_above(statement) + source.comments_beside(statement)
    return Field(name, source.place(statement), item, length, named if isinstance(named, Constant) else None, comments)


def _read_declaration(value: ast.expr, module: Module) -> tuple[Signal | Record, ast.expr | None]:
    match value:
        case ast.Call(func=ast.Name(id=name)):
            found = module.names.get(name)
            if found in (Builtin("field"), Builtin("array")):
                names = _FIELD_ARGUMENTS if found == Builtin("field") else ("length", *_FIELD_ARGUMENTS)
                arguments = bind(value, names, module, optional=("default",))
                return _read_signal(value, arguments, module), arguments.get("length")
            if isinstance(found, Record) and not value.args and not value.keywords:
                return found, None
            if found is None:
                raise module.source.refuse(value, f"`{name}` is not defined above; define or import it first")
        case ast.ListComp(
            elt=ast.Call() as element,
            generators=[
                ast.comprehension(
                    target=ast.Name(id=counter),
                    iter=ast.Call(func=ast.Name(id="range"), args=[size], keywords=[]),
                    ifs=[],
                )
            ],
        ) if counter not in module.names:
            item, _ = _read_declaration(element, module)
            if isinstance(item, Record):
                return item, size
    raise module.source.refuse(value, f"{quote(value)} declares no field; write {_FORMS}")


def _read_signal(call: ast.Call, arguments: dict[str, ast.expr], module: Module) -> Signal:
    def text(name: str) -> str:
        match arguments[name]:
            case ast.Constant(value=str(value)):
                return value.encode(errors="replace").decode()
        raise module.source.refuse(arguments[name], f"`{name}` must be text in quotes")

    counts, low, high = (evaluate(arguments[name], module) for name in ("counts_per_unit", "low", "high"))
    default = evaluate(arguments["default"], module) if "default" in arguments else 0
    if counts < 1:
        raise module.source.refuse(call, f"counts_per_unit ({counts}) must be at least 1; use a larger unit")
    if low > high:
        raise module.source.refuse(call, f"low ({low}) must not be above high ({high})")
    if "default" in arguments and not low <= default <= high:
        raise module.source.refuse(call, f"default ({default}) must be from low ({low}) to high ({high})")
    return Signal(text("unit"), counts, low, high, text("doc"), default)


def bind(call: ast.Call, names: tuple[str, ...], module: Module, optional: tuple[str, ...] = ()) -> dict[str, ast.expr]:
    """A call's arguments by parameter name, in the parameters' order."""
    bound = dict(zip(names, call.args, strict=False)) | {k.arg or "**": k.value for k in call.keywords}
    if len(bound) != len(call.args) + len(call.keywords) or not set(names) - set(optional) <= set(bound) <= set(names):
        raise module.source.refuse(call, f"{quote(call.func)} takes ({', '.join(names)}); pass each of them once")
    return {name: bound[name] for name in names if name in bound}
