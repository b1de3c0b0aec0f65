"""Record classes, read from their declarations without running them."""

import ast

from codegen.law.constants import evaluate
from codegen.law.program import Builtin, Field, Module, Record, Scalar, Signal
from codegen.law.signals import DECLARATIONS, length_name, read_call
from codegen.law.source import quote, without_docstring

MAX_RECORD_WORDS = 65536
MAX_RECORD_PARTS = 128
_FORMS = (
    "`field(...)`, `array(N, ...)`, another declaration of declare.py, `Record()` or `[Record() for _ in range(N)]`"
)


def read_record(node: ast.ClassDef, module: Module) -> Record:
    source = module.source
    if node.bases or node.keywords or node.decorator_list:
        raise source.refuse(node, "a record has no base class or decorator; hold the other record as a field")
    fields: dict[str, Field] = {}
    for statement in without_docstring(_initialiser(node, module).body):
        member = _read_field(statement, node.name, module)
        if member.name in fields:
            raise source.refuse(statement, f"`{member.name}` is declared twice; remove or rename one")
        fields[member.name] = member
    doc = "\n\n".join(filter(None, [ast.get_docstring(node), "\n".join(source.comments_above(node))]))
    record = Record(node.name, source.place(node), doc, fields)
    if not 0 < record.words <= MAX_RECORD_WORDS:
        raise source.refuse(node, f"`{node.name}` holds {record.words} integers; keep it from 1 to {MAX_RECORD_WORDS}")
    if sum(not part.axes for part in record.parts) > MAX_RECORD_PARTS:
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


def _read_field(statement: ast.stmt, record: str, module: Module) -> Field:
    source = module.source
    match statement:
        case ast.Assign(targets=[ast.Attribute(value=ast.Name(id="self"), attr=name)], value=value):
            if name.startswith("__") or not name.isascii():
                raise source.refuse(statement, f"rename `{name}`: use ASCII, and at most one leading underscore")
        case _:
            raise source.refuse(statement, f"`__init__` only declares fields; write `self.name =` and {_FORMS}")
    item, size = _read_declaration(value, f"{record}_{name}", module)
    length = None if size is None else evaluate(size, module)
    if length is not None and length < 1:
        raise source.refuse(statement, f"`{name}` has length {length}; an array needs at least one element")
    comments = source.comments_above(statement) + source.comments_beside(statement)
    return Field(name, source.place(statement), item, length, length_name(size, module), comments)


def _read_declaration(value: ast.expr, path: str, module: Module) -> tuple[Signal | Record, ast.expr | None]:
    match value:
        case ast.Call(func=ast.Name(id=name)):
            found = module.names.get(name)
            if isinstance(found, Builtin) and found.name in DECLARATIONS:
                return read_call(value, found.name, path, module)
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
            item, _ = _read_declaration(element, path, module)
            if isinstance(item, Record) and not item.axes:
                return item, size
            if isinstance(item, Record) or item.type is not Scalar.INT:
                raise module.source.refuse(value, "an array holds integers or records; put this field in a record")
    raise module.source.refuse(value, f"{quote(value)} declares no field; write {_FORMS}")
