"""Type-checks an expression of the law and gives its C."""

import ast
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise

from codegen.c.names import Names
from codegen.c.ownership import Write, homes_of
from codegen.c.text import literal
from codegen.c.value import Effects, Value, combined, in_full_width, is_reference, require_any_order
from codegen.c.variables import Variables
from codegen.law.constants import OPERATORS, fitted, member_of
from codegen.law.program import (
    INT32_MIN,
    Array,
    Builtin,
    Constant,
    Enumeration,
    Function,
    Program,
    Record,
    Scalar,
    Type,
)
from codegen.law.signals import bind
from codegen.law.source import Place, quote

INT, BOOL, NONE = Scalar.INT, Scalar.BOOL, Scalar.NONE

INFIX = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*"}
_CALLED = {
    ast.FloorDiv: "tcu_floor_div",
    ast.Mod: "tcu_floor_mod",
    ast.LShift: "tcu_shift_left",
    ast.RShift: "tcu_shift_right",
    ast.BitAnd: "tcu_bit_and",
    ast.BitOr: "tcu_bit_or",
    ast.BitXor: "tcu_bit_xor",
}
_COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_PRIMITIVES = {
    "clamp": ("value", "low", "high"),
    "mul_div": ("a", "b", "divisor"),
    "scale": ("value", "factor"),
    "root_of_product": ("a", "b"),
}
_RECORD_OPERATIONS = {"clear": ("record",), "copy_into": ("target", "source"), "copy_clamped": ("target", "source")}
_LOOK_UPS = {"look_up": ("curve", "x"), "look_up_map": ("table", "x", "y")}
_INSTEAD: dict[tuple[type[ast.AST], ...], str] = {
    (ast.Div,): "write `//`, or `mul_div` for a rounded quotient",
    (ast.Pow,): "multiply, or use `<<` for a power of two",
    (ast.In, ast.NotIn): "compare with `==` and join the comparisons with `or`",
    (ast.Is, ast.IsNot): "compare integers with `==`",
    (ast.Tuple,): "use one variable for each value, or a record",
    (ast.List, ast.ListComp, ast.Dict, ast.DictComp, ast.Set, ast.SetComp): "declare an `array` in a record",
    (ast.GeneratorExp, ast.Slice): "write a `for` loop over `range`",
    (ast.NamedExpr,): "assign on a line of its own",
    (ast.Lambda,): "write a module-level function",
    (ast.Starred,): "pass each argument",
}


def _as_bool(truth: Value) -> Value:
    """Beside another kind of truth value, cppcheck takes a comparison for an integer unless it is cast."""
    return replace(truth, text=f"(bool){truth.operand}", operator="") if truth.operator else truth


class Expressions:
    """The expressions of one function. `effects_of` translates a function that this one calls."""

    def __init__(
        self, program: Program, names: Names, function: Function, effects_of: Callable[[Function, Place], Effects]
    ) -> None:
        self._program = program
        self._names = names
        self._module = function.module
        self._effects_of = effects_of
        self._place = function.module.source.place
        self._refuse = function.module.source.refuse
        self.variables = Variables(function)
        self.effects = Effects()

    def typed(self, node: ast.expr, kind: Type) -> Value:
        return self.require(self.any(node), kind, node)

    def require(self, value: Value, kind: Type, node: ast.expr) -> Value:
        if value.type == kind:
            return value
        if (value.type, kind) == (INT, BOOL):
            raise self._refuse(node, f"{quote(node)} is an int, not a truth value; compare it: `... != 0`")
        if (value.type, kind) == (BOOL, INT):
            raise self._refuse(node, f"{quote(node)} is a bool, not a number; write `int(...)` around it")
        if isinstance(value.type, Enumeration) and kind is INT:
            raise self._refuse(node, f"{quote(node)} is {value.type}, not a number; write `int(...)` around it")
        if isinstance(value.type, Enumeration) and kind is BOOL:
            raise self._refuse(node, f"{quote(node)} is {value.type}, not a truth value; compare it with a member")
        if isinstance(kind, Enumeration):
            raise self._refuse(node, f"{quote(node)} is {value.type}; use a member of {kind} here")
        raise self._refuse(node, f"{quote(node)} is {value.type}; pass {kind} here")

    def any(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(value=bool(truth)):
                return Value("true" if truth else "false", BOOL)
            case ast.Constant(value=int(number)):
                return Value(str(fitted(number, node, self._place(node))), INT, constant=number)
            case ast.Constant():
                raise self._refuse(node, f"{quote(node)} is not an integer; count in a finer unit, or use `mul_div`")
            case ast.Name():
                return self._name(node)
            case ast.Attribute(value=ast.Name(id=name)) if name not in self.variables and (
                named := member_of(node, self._module)
            ):
                return self._constant(named[1], named[0])
            case ast.Attribute() | ast.Subscript():
                return self.loaded(self.location(node))
            case ast.UnaryOp():
                return self._unary(node)
            case ast.BinOp():
                return self.arithmetic(node, self.typed(node.left, INT), self.typed(node.right, INT))
            case ast.BoolOp():
                parts = [self.typed(part, BOOL) for part in node.values]
                operator = "&&" if isinstance(node.op, ast.And) else "||"
                texts = [part.text if part.operator == operator else part.operand for part in parts]
                return combined(f" {operator} ".join(texts), BOOL, parts, operator)
            case ast.Compare():
                return self._comparison(node)
            case ast.IfExp():
                return self._choice(node)
            case ast.Call():
                return self._call(node)
        raise self._unsupported(node, node)

    def _unsupported(self, node: ast.expr, part: ast.AST) -> Exception:
        advice = (text for kinds, text in _INSTEAD.items() if isinstance(part, kinds))
        return self._refuse(node, f"{quote(node)} is not supported; {next(advice, 'use integers, bools and records')}")

    def _name(self, node: ast.Name) -> Value:
        if node.id in self.variables:
            return self.variables.read(node)
        found = self._module.names.get(node.id)
        if found is None:
            raise self._refuse(node, f"`{node.id}` is not defined; assign it, or import it from its module")
        if isinstance(found, Enumeration):
            raise self._refuse(node, f"`{node.id}` is not a value; read one of its members, which are constant")
        if not isinstance(found, Constant):
            raise self._refuse(node, f"`{node.id}` is not a value; a function can only be called")
        return self._constant(found, INT)

    def _constant(self, constant: Constant, kind: Type) -> Value:
        self.effects.constants.add(constant)
        return Value(self._names[constant], kind, constant=constant.value)

    def location(self, node: ast.Attribute | ast.Subscript) -> Value:
        """A field or an element, without reading it."""
        base = self.any(node.value)
        if isinstance(node, ast.Attribute):
            if not isinstance(base.type, Record):
                raise self._refuse(node, f"{quote(node.value)} is {base.type}; only a record has fields")
            member = base.type.fields.get(node.attr)
            if member is None:
                raise self._refuse(node, f"{base.type} has no field `{node.attr}`; declare it in {base.type.place}")
            item = member.item if isinstance(member.item, Record) else member.item.type
            text = f"{base.operand}{'->' if base.pointer else '.'}{self._names[member]}"
            return replace(
                combined(text, Array(item) if member.length and not isinstance(item, Enumeration) else item, [base]),
                roots=base.roots,
                homes=homes_of(item, base.homes),
                length=member.length,
                calibration=base.calibration or base.type in self._program.calibration_only,
            )
        if not isinstance(base.type, Array):
            raise self._refuse(node, f"{quote(node.value)} is {base.type}; only an array can be indexed")
        index = self.typed(node.slice, INT)
        require_any_order([base, index], self._place(node))
        if index.constant is not None:
            self._check_index(base, index.constant, self._place(node))
        element = combined(f"{base.operand}[{index.text}]", base.type.item, [base, index])
        return replace(element, roots=base.roots, homes=base.homes, calibration=base.calibration)

    def _check_index(self, array: Value, index: int, place: Place) -> None:
        if index < 0:
            raise place.refuse(f"the index {index} is negative, and C does not count from the end; count from 0")
        if array.length is not None and index >= array.length:
            raise place.refuse(f"the index {index} is outside an array of {array.length}; use 0 to {array.length - 1}")
        if array.length is None:
            for root in array.roots:
                if index > self.effects.highest_index.get(root, (-1, place))[0]:
                    self.effects.highest_index[root] = (index, place)

    def loaded(self, location: Value) -> Value:
        if location.type is BOOL:
            location = replace(location, text=f"{location.text} != 0", operator="==")
        if is_reference(location.type) or location.calibration:
            return location
        self.effects.loads = True
        return replace(location, loads=True)

    def note_write(self, location: Value, place: Place, writers: frozenset[str] = frozenset()) -> None:
        if location.calibration:
            raise place.refuse("the calibration is constant; keep what changes in State")
        for root in sorted(location.roots):
            self.effects.written.setdefault(root, place)
        self.effects.writes += [Write(home, place, writers) for home in sorted(location.homes, key=str)]

    def _note_owners_writes(self, records: Iterable[Record], place: Place) -> None:
        """These are made for their owners, so only another component may not ask for them."""
        self.effects.writes += [Write(record, place, frozenset([record.place.component])) for record in records]

    def _unary(self, node: ast.UnaryOp) -> Value:
        if isinstance(node.op, ast.Not):
            truth = self.typed(node.operand, BOOL)
            return combined(f"!{truth.operand}", BOOL, [truth])
        if isinstance(node.op, ast.USub) and isinstance(node.operand, ast.Constant) and node.operand.value == 2**31:
            return Value(literal(INT32_MIN), INT, constant=INT32_MIN)
        value = self.typed(node.operand, INT)
        if isinstance(node.op, ast.UAdd):
            return value
        if isinstance(node.op, ast.Invert):
            inverse = None if value.constant is None else ~value.constant
            return combined(f"tcu_bit_not({value.text})", INT, [value], constant=inverse)
        negative = None if value.constant is None else fitted(-value.constant, node, self._place(node))
        text = f"-({value.text})" if value.text.startswith("-") else f"-{value.operand}"
        return combined(text, INT, [value], constant=negative)

    def arithmetic(self, node: ast.BinOp, left: Value, right: Value) -> Value:
        kind, place = type(node.op), self._place(node)
        if kind not in OPERATORS:
            raise self._unsupported(node, node.op)
        require_any_order([left, right], place)
        constant = None
        if right.constant is not None:
            if kind in (ast.FloorDiv, ast.Mod) and right.constant == 0:
                raise place.refuse(f"{quote(node)} divides by zero; use `mul_div`, which saturates")
            most = {ast.LShift: 30, ast.RShift: 31}.get(kind)
            if most and not 0 <= right.constant <= most:
                raise place.refuse(f"{quote(node)} shifts by {right.constant}; shift by 0 to {most}")
            if left.constant is not None:
                constant = fitted(OPERATORS[kind](left.constant, right.constant), node, place)
        if kind in INFIX:
            symbol, left = INFIX[kind], in_full_width(left, right)
            chained = left.operator == symbol or {left.operator, symbol} == {"+", "-"}
            text = f"{left.text if chained else left.operand} {symbol} {right.operand}"
            return combined(text, INT, [left, right], symbol, constant)
        return combined(f"{_CALLED[kind]}({left.text}, {right.text})", INT, [left, right], constant=constant)

    def _comparison(self, node: ast.Compare) -> Value:
        for op in node.ops:
            if type(op) not in _COMPARISONS:
                raise self._unsupported(node, op)
        first = self.any(node.left)
        if is_reference(first.type):
            raise self._refuse(node, "records and arrays cannot be compared; compare their fields")
        equality = all(isinstance(op, ast.Eq | ast.NotEq) for op in node.ops)
        if isinstance(first.type, Enumeration) and not equality:
            raise self._refuse(node, f"the members of {first.type} have no order; compare them with `==` or `!=`")
        kind = first.type if equality and first.type is not NONE else INT
        parts = [self.require(first, kind, node.left), *(self.typed(part, kind) for part in node.comparators)]
        require_any_order(parts, self._place(node))
        if any(part.stores for part in parts[1:-1]):
            raise self._refuse(node, "C would make the call in the middle twice; assign its result to a local first")
        if kind is BOOL and len({bool(part.operator) for part in parts}) > 1:
            parts = [_as_bool(part) for part in parts]
        texts = [
            f"{left.operand} {_COMPARISONS[type(op)]} {right.operand}"
            for op, (left, right) in zip(node.ops, pairwise(parts), strict=True)
        ]
        if len(texts) == 1:
            return combined(texts[0], BOOL, parts, "==")
        return combined(" && ".join(f"({text})" for text in texts), BOOL, parts, "&&")

    def _choice(self, node: ast.IfExp) -> Value:
        test, first = self.typed(node.test, BOOL), self.any(node.body)
        second = self.typed(node.orelse, first.type)
        if first.type is NONE:
            raise self._refuse(node, "neither side has a value; write an `if` statement")
        if first.type is BOOL and first.operator != second.operator:
            first, second = _as_bool(first), _as_bool(second)
        return self._chosen(test, in_full_width(first, second), second)

    def _chosen(self, test: Value, first: Value, second: Value) -> Value:
        yes, no = (part.operand if part.operator else part.argument for part in (first, second))
        constants = first.constant is not None and second.constant is not None
        return replace(
            combined(f"{test.operand} ? {yes} : {no}", first.type, [test, first, second], "?"),
            roots=first.roots | second.roots if is_reference(first.type) else frozenset(),
            homes=first.homes | second.homes,
            pointer=isinstance(first.type, Record),
            length=min(first.length, second.length) if first.length and second.length else None,
            calibration=first.calibration and second.calibration,
            widened=f"{test.operand} ? (int32_t){yes} : {no}" if constants else "",
        )

    def _call(self, node: ast.Call) -> Value:
        if not isinstance(node.func, ast.Name) or node.func.id in self.variables:
            raise self._refuse(node, f"{quote(node.func)} cannot be called; call a module-level function by its name")
        name = node.func.id
        found = self._module.names.get(name)
        if isinstance(found, Function):
            return self._law_call(node, found)
        if isinstance(found, Builtin) and found.name in _PRIMITIVES:
            return self._primitive(node, found.name)
        if isinstance(found, Builtin) and found.name in _RECORD_OPERATIONS:
            return self._record_operation(node, found.name)
        if isinstance(found, Builtin) and found.name in _LOOK_UPS:
            return self._look_up(node, found.name)
        if isinstance(found, Enumeration):
            raise self._refuse(node, f"a number cannot be made a {found}; compare it with `int(...)` of each member")
        if isinstance(found, Record | Builtin):
            raise self._refuse(node, "a function cannot make a record or a field; declare it in State and pass it in")
        match name, node.args, node.keywords:
            case "min" | "max", [first, *others], [] if others:
                result = self.typed(first, INT)
                for other in others:
                    result = self._called(f"tcu_{name}", INT, [result, self.typed(other, INT)], node)
                return result
            case "abs", [argument], []:
                return self._called("tcu_abs", INT, [self.typed(argument, INT)], node)
            case "int", [argument], []:
                value = self.any(argument)
                if value.type is INT or isinstance(value.type, Enumeration):
                    return replace(value, type=INT)
                return self.as_number(self.require(value, BOOL, argument))
        advice = {
            "min": "give it two or more integers",
            "max": "give it two or more integers",
            "len": "use the constant that gives the array's length",
            "bool": "compare: `... != 0`",
            "print": "write the value to an output, which the trace records",
        }.get(name, "call a function that the law defines or imports, or min, max, abs or int")
        raise self._refuse(node, f"{quote(node)} is not supported; {advice}")

    def as_number(self, truth: Value) -> Value:
        one, zero = Value("1", INT, constant=1), Value("0", INT, constant=0)
        return {"true": one, "false": zero}.get(truth.text) or self._chosen(truth, one, zero)

    def _look_up(self, node: ast.Call, name: str) -> Value:
        first, *others = bind(node, _LOOK_UPS[name], self._module).values()
        table = self.any(first)
        if not isinstance(table.type, Record) or table.type.axes != len(others):
            raise self._refuse(
                first, f"`look_up` reads a `curve`, and `look_up_map` a `table`; {quote(first)} is not one"
            )
        if table.stores:
            raise self._refuse(first, "C would make the call in here twice; assign its result to a local first")
        arguments = []
        for index, member in enumerate(table.type.fields.values()):
            arguments.append(combined(f"{table.operand}{'->' if table.pointer else '.'}{member.name}", INT, [table]))
            if index < len(others):
                arguments.append(Value(str(member.length), INT))
        return self._called(f"tcu_{name}", INT, [*arguments, *(self.typed(other, INT) for other in others)], node)

    def _primitive(self, node: ast.Call, name: str) -> Value:
        arguments = [self.typed(part, INT) for part in bind(node, _PRIMITIVES[name], self._module).values()]
        return self._called(f"tcu_{name}", INT, arguments, node)

    def _called(self, c_name: str, returns: Type, arguments: list[Value], node: ast.Call) -> Value:
        require_any_order(arguments, self._place(node))
        return combined(f"{c_name}({', '.join(argument.argument for argument in arguments)})", returns, arguments)

    def _law_call(self, node: ast.Call, callee: Function) -> Value:
        bound = bind(node, tuple(callee.parameters), self._module)
        arguments = {name: self.typed(part, callee.parameters[name]) for name, part in bound.items()}
        effects = self._effects_of(callee, self._place(node))
        self.effects.calls.append(callee)
        self.effects.loads |= effects.loads
        self._note_owners_writes(effects.checked.owned, self._place(node))
        for name, argument in arguments.items():
            if name in effects.written:
                self.note_write(replace(argument, homes=frozenset()), self._place(node))
            for writers in sorted(effects.checked.passed.get(name, ()), key=sorted):
                self.note_write(argument, self._place(node), writers)
            if name in effects.highest_index:
                self._check_index(argument, *effects.highest_index[name])
        call = self._called(self._names[callee], callee.returns, list(arguments.values()), node)
        stores = any(name in effects.written for name in arguments)
        return replace(call, loads=call.loads or effects.loads, stores=call.stores or stores)

    def _record_operation(self, node: ast.Call, operation: str) -> Value:
        first, *others = bind(node, _RECORD_OPERATIONS[operation], self._module).values()
        target = self.any(first)
        if not isinstance(target.type, Record):
            raise self._refuse(node, f"`{operation}` takes records; for an array, write a `for` loop")
        arguments = [target, *(self.typed(other, target.type) for other in others)]
        self.note_write(target, self._place(node))
        owned = [part for part in target.type.parts if part.place.component]
        if operation == "clear" and target.type in self._program.interface.values():
            self._note_owners_writes(owned, self._place(node))
        else:
            self.effects.writes += [Write(part, self._place(node)) for part in owned]
        self.effects.loads = True
        self.effects.record_operations.append((operation, target.type))
        return replace(self._called(self._names.operation(operation, target.type), NONE, arguments, node), stores=True)
