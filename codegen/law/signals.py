"""The calls of declare.py that declare a field: `field`, `array`, `flag`, `choice`, `curve` and `table`."""

import ast
from dataclasses import replace
from itertools import pairwise

from codegen.law.constants import evaluate, member_of
from codegen.law.program import Builtin, Constant, Enumeration, Field, Module, Record, Scalar, Signal
from codegen.law.source import quote

MAX_AXIS_POINTS = 255
_SCALING = ("unit", "counts_per_unit", "low", "high")
_PARAMETERS = {
    "field": (*_SCALING, "doc"),
    "array": ("length", *_SCALING, "doc"),
    "flag": ("doc",),
    "choice": ("kind", "doc"),
    "axis": ("length", *_SCALING),
    "curve": ("x", *_SCALING, "doc"),
    "table": ("x", "y", *_SCALING, "doc"),
}
DECLARATIONS = _PARAMETERS.keys() - {"axis"}
_Arguments = dict[str, ast.expr]


def bind(call: ast.Call, names: tuple[str, ...], module: Module, optional: tuple[str, ...] = ()) -> _Arguments:
    """A call's arguments by parameter name, in the parameters' order."""
    bound = dict(zip(names, call.args, strict=False)) | {k.arg or "**": k.value for k in call.keywords}
    if len(bound) != len(call.args) + len(call.keywords) or not set(names) - set(optional) <= set(bound) <= set(names):
        raise module.source.refuse(call, f"{quote(call.func)} takes ({', '.join(names)}); pass each of them once")
    return {name: bound[name] for name in names if name in bound}


def read_call(call: ast.Call, function: str, name: str, module: Module) -> tuple[Signal | Record, ast.expr | None]:
    """What one of DECLARATIONS declares, and its length if it is an array. `name` names a curve or a map."""
    arguments = _arguments(call, function, module)
    if function == "flag":
        return _flag(arguments, module), None
    if function == "choice":
        return _choice(arguments, module), None
    if function in ("curve", "table"):
        return _table(call, arguments, name, module), None
    default = [arguments["default"]] if "default" in arguments else []
    return _number(call, arguments, _text(arguments, "doc", module), default, module), arguments.get("length")


def length_name(size: ast.expr | None, module: Module) -> Constant | None:
    named = module.names.get(size.id) if isinstance(size, ast.Name) else None
    return named if isinstance(named, Constant) else None


def _arguments(call: ast.Call, function: str, module: Module) -> _Arguments:
    return bind(call, (*_PARAMETERS[function], "default"), module, optional=("default",))


def _text(arguments: _Arguments, name: str, module: Module) -> str:
    match arguments[name]:
        case ast.Constant(value=str(value)):
            return value.encode(errors="replace").decode()
    raise module.source.refuse(arguments[name], f"`{name}` must be text in quotes")


def _number(call: ast.Call, arguments: _Arguments, doc: str, defaults: list[ast.expr], module: Module) -> Signal:
    counts, low, high = (evaluate(arguments[name], module) for name in _SCALING[1:])
    if counts < 1:
        raise module.source.refuse(call, f"counts_per_unit ({counts}) must be at least 1; use a larger unit")
    if low > high:
        raise module.source.refuse(call, f"low ({low}) must not be above high ({high})")
    values = tuple(evaluate(default, module) for default in defaults)
    for value in values:
        if not low <= value <= high:
            raise module.source.refuse(call, f"default ({value}) must be from low ({low}) to high ({high})")
    return Signal(_text(arguments, "unit", module), counts, low, high, doc, values)


def _flag(arguments: _Arguments, module: Module) -> Signal:
    signal = Signal("", 1, 0, 1, _text(arguments, "doc", module), (), Scalar.BOOL)
    match arguments.get("default"):
        case None:
            return signal
        case ast.Constant(value=bool(truth)):
            return replace(signal, defaults=(int(truth),))
    raise module.source.refuse(arguments["default"], "the default of a flag is `True` or `False`")


def _choice(arguments: _Arguments, module: Module) -> Signal:
    named = arguments["kind"]
    kind = module.names.get(named.id) if isinstance(named, ast.Name) else None
    if not isinstance(kind, Enumeration):
        raise module.source.refuse(named, f"{quote(named)} is not an enumeration defined above; define or import it")
    values = [member.value for member in kind.members.values()]
    if 0 not in values:
        raise module.source.refuse(named, f"`{kind}` has no member that is 0, which is what `clear` leaves; add one")
    signal = Signal("", 1, min(values), max(values), _text(arguments, "doc", module), (), kind)
    if "default" not in arguments:
        return signal
    found = member_of(arguments["default"], module)
    if found is None or found[0] is not kind:
        raise module.source.refuse(arguments["default"], f"the default must be a member of `{kind}`")
    return replace(signal, defaults=(found[1].value,))


def _entries(node: ast.expr | None, shape: list[int], module: Module) -> list[ast.expr]:
    """The entries of nested tuples, row after row."""
    if node is None:
        return []
    if not shape:
        return [node]
    if not isinstance(node, ast.Tuple) or len(node.elts) != shape[0]:
        what = "rows" if len(shape) > 1 else "values"
        raise module.source.refuse(node, f"{quote(node)} must be a tuple of {shape[0]} {what}, one for each axis point")
    return [entry for element in node.elts for entry in _entries(element, shape[1:], module)]


def _axis(node: ast.expr, name: str, doc: str, module: Module) -> Field:
    match node:
        case ast.Call(func=ast.Name(id=called)) if module.names.get(called) == Builtin("axis"):
            arguments = _arguments(node, "axis", module)
        case _:
            raise module.source.refuse(node, f"{quote(node)} is not an axis; import `axis`, and write `axis(...)` here")
    length = evaluate(arguments["length"], module)
    if not 2 <= length <= MAX_AXIS_POINTS:
        raise module.source.refuse(node, f"an axis has 2 to {MAX_AXIS_POINTS} points, not {length}")
    signal = _number(node, arguments, doc, _entries(arguments.get("default"), [length], module), module)
    for before, after in pairwise(signal.defaults):
        if after < before:
            raise module.source.refuse(node, f"the axis falls from {before} to {after}; put its points in rising order")
    named = length_name(arguments["length"], module)
    return Field(name, module.source.place(node), replace(signal, is_axis=True), length, named, [])


def _table(call: ast.Call, arguments: _Arguments, name: str, module: Module) -> Record:
    doc, place = _text(arguments, "doc", module), module.source.place(call)
    axes = [_axis(arguments[x], x, f"{doc.rstrip('.')}: {x} axis", module) for x in "xy" if x in arguments]
    shape = [axis.length or 0 for axis in axes]
    signal = _number(call, arguments, doc, _entries(arguments.get("default"), shape, module), module)
    if len(axes) == 1:
        values = Field("y", place, signal, shape[0], axes[0].length_name, [])
    else:
        values = Field("z", place, signal, shape[0] * shape[1], None, ["One row for each point of x."])
    return Record(name, place, doc, {member.name: member for member in (*axes, values)}, axes=len(axes))
