"""Constant expressions, evaluated as Python would."""

import ast
import operator
from collections.abc import Callable

from codegen.law.program import INT32_MAX, INT32_MIN, Constant, Enumeration, Module
from codegen.law.source import Place, quote

OPERATORS: dict[type[ast.operator], Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
_MAX_BITS = 64


def fitted(value: int, node: ast.expr, place: Place) -> int:
    if not INT32_MIN <= value <= INT32_MAX:
        shown = f" is {value}, which" if value.bit_length() <= _MAX_BITS else ""
        subject = "this number" if isinstance(node, ast.Constant) else quote(node)
        raise place.refuse(f"{subject}{shown} does not fit 32 bits; use a coarser scale")
    return value


def evaluate(node: ast.expr, module: Module) -> int:
    """The value of an expression made of integers and of the constants defined so far."""
    return fitted(_evaluate(node, module), node, module.source.place(node))


def read_constant(node: ast.Assign | ast.AnnAssign, module: Module) -> Constant:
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


def member_of(node: ast.expr, module: Module) -> tuple[Enumeration, Constant] | None:
    """What `Phase.IDLE` names, or None if the expression is of another form."""
    match node:
        case ast.Attribute(value=ast.Name(id=name)) if isinstance(kind := module.names.get(name), Enumeration):
            if node.attr not in kind.members:
                raise module.source.refuse(node, f"{kind} has no member `{node.attr}`; add it in {kind.place}")
            return kind, kind.members[node.attr]
    return None


def _evaluate(node: ast.expr, module: Module) -> int:
    refuse = module.source.refuse
    match node:
        case ast.Constant(value=int(value)) if not isinstance(value, bool):
            return value if value.bit_length() <= _MAX_BITS else fitted(value, node, module.source.place(node))
        case ast.Name(id=name):
            found = module.names.get(name)
            if not isinstance(found, Constant):
                raise refuse(node, f"`{name}` is not a constant defined above; define or import it first")
            return found.value
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() | ast.Invert() as sign):
            value = _evaluate(node.operand, module)
            return {ast.USub: -value, ast.UAdd: value, ast.Invert: ~value}[type(sign)]
        case ast.BinOp(op=op) if type(op) in OPERATORS or isinstance(op, ast.Pow):
            left, right = _evaluate(node.left, module), _evaluate(node.right, module)
            if isinstance(op, ast.FloorDiv | ast.Mod) and right == 0:
                raise refuse(node, f"{quote(node)} divides by zero")
            if isinstance(op, ast.LShift | ast.RShift | ast.Pow) and not 0 <= right <= _MAX_BITS:
                raise refuse(node, f"the right side of {quote(node)} must be from 0 to {_MAX_BITS}")
            value = int(left**right) if isinstance(op, ast.Pow) else OPERATORS[type(op)](left, right)
            return value if value.bit_length() <= _MAX_BITS else fitted(value, node, module.source.place(node))
        case ast.Call(func=ast.Name(id="min" | "max" as name), args=[_, _, *_], keywords=[]):
            values = [_evaluate(argument, module) for argument in node.args]
            return min(values) if name == "min" else max(values)
        case ast.Call(func=ast.Name(id="abs"), args=[argument], keywords=[]):
            return abs(_evaluate(argument, module))
        case ast.Call(func=ast.Name(id="int"), args=[argument], keywords=[]) if named := member_of(argument, module):
            return named[1].value
        case ast.Attribute() if member_of(node, module):
            raise refuse(node, f"{quote(node)} is not a number; write `int(...)` around it")
    raise refuse(
        node,
        f"{quote(node)} is not an integer constant; write whole numbers, other constants and + - * // % << >> & | ^. "
        "A table or a variable belongs in a record",
    )
