"""Constant expressions, evaluated as Python would."""

import ast
import operator
from collections.abc import Callable

from codegen.law.program import INT32_MAX, INT32_MIN, Constant, Module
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
    raise refuse(
        node,
        f"{quote(node)} is not an integer constant; write whole numbers, other constants and + - * // % << >> & | ^. "
        "A table or a variable belongs in a record",
    )
