"""Checks the statements of one function and gives their C."""

import ast

from codegen.c.blocks import Block, Statement
from codegen.c.expressions import BOOL, INFIX, INT, NONE, Expressions
from codegen.c.value import Value, is_reference, require_any_order
from codegen.law.modules import read_type
from codegen.law.program import Function
from codegen.law.source import is_text, quote

_INSTEAD: dict[tuple[type[ast.stmt], ...], str] = {
    (ast.While,): "every loop needs a bound: write `for _ in range(LIMIT):` and `break`",
    (ast.Try, ast.TryStar, ast.Raise, ast.Assert): "test with `if`, and return or set a fault code",
    (ast.Global, ast.Nonlocal): "keep what must last in State",
    (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom): "move it to the top level of the module",
    (ast.Match,): "write `if` and `elif`",
    (ast.Assign, ast.AnnAssign): "give one target one value a line",
}


class Statements:
    def __init__(self, function: Function, expressions: Expressions) -> None:
        self._function = function
        self._source = function.module.source
        self._expressions = expressions
        self._variables = expressions.variables
        self._commented_to = function.node.lineno - 1
        self.reachable = True

    def _comments_through(self, line: int) -> list[str]:
        first, self._commented_to = self._commented_to + 1, max(line, self._commented_to)
        return self._source.comments(first, line)

    def block(self, body: list[ast.stmt]) -> Block:
        """Code after a `return`, `break` or `continue` never runs, and is left out."""
        block = Block()
        for node in body:
            if not self.reachable:
                break
            if isinstance(node, ast.Expr) and is_text(node.value):
                continue
            above = self._comments_through(node.lineno - 1)
            head = node.test if isinstance(node, ast.If) else node.iter if isinstance(node, ast.For) else node
            beside = self._comments_through(head.end_lineno or node.lineno)
            statements = self._statement(node)
            first = statements[0]
            first.above, first.blank_above = above, self._source.blank_above(node)
            first.beside = beside or first.beside
            block.statements += statements
        return block

    def _statement(self, node: ast.stmt) -> list[Statement]:
        match node:
            case ast.Assign(targets=[target]):
                return [self._assignment(target, node.value)]
            case ast.AnnAssign(target=ast.Name(), value=ast.expr() as value):
                self._expressions.typed(value, read_type(node.annotation, self._function.module))
                return [self._assignment(node.target, value)]
            case ast.AugAssign():
                return [self._update(node)]
            case ast.If():
                return [self._branches(node)]
            case ast.For():
                return self._loop(node)
            case ast.Return():
                return [self._return(node)]
            case ast.Break() | ast.Continue():
                self.reachable = False
                return [Statement(f"{ast.unparse(node)};", jumps=True)]
            case ast.Pass():
                return [Statement(beside=["Nothing to do."])]
            case ast.Expr():
                call = self._expressions.any(node.value)
                if not isinstance(node.value, ast.Call):
                    raise self._source.refuse(node, f"{quote(node)} does nothing; assign it, or remove it")
                code = f"{call.text};" if call.type is NONE else f"(void){call.operand};"
                return [Statement(code, reads=call.variables)]
        advice = (text for kinds, text in _INSTEAD.items() if isinstance(node, kinds))
        fallback = "use assignments, calls, `if`, `for` and `return`"
        raise self._source.refuse(node, f"{quote(node)} is not supported; {next(advice, fallback)}")

    def _assignment(self, target: ast.expr, source: ast.expr) -> Statement:
        place = self._source.place(target)
        if isinstance(target, ast.Name):
            value = self._expressions.any(source)
            if value.type is NONE:
                raise place.refuse(f"{quote(source)} returns nothing; call it on a line of its own")
            self._variables.assign(target.id, value, place)
            code = f"{self._variables.c_names[target.id]} = {value.argument};"
            return Statement(code, reads=value.variables, assigns=target.id)
        location = self._stored_to(target)
        value = self._expressions.typed(source, location.type)
        require_any_order([location, value], place)
        if value.type is BOOL:
            value = self._expressions.as_number(value)
        return Statement(f"{location.text} = {value.text};", reads=location.variables | value.variables)

    def _stored_to(self, target: ast.expr) -> Value:
        if not isinstance(target, ast.Attribute | ast.Subscript):
            raise self._source.refuse(target, f"{quote(target)} cannot be assigned; give one target one value a line")
        location = self._expressions.location(target)
        if is_reference(location.type):
            raise self._source.refuse(
                target, f"{quote(target)} cannot be replaced; use `copy_into` for a record, or a loop for an array"
            )
        self._expressions.note_write(location, self._source.place(target))
        return location

    def _update(self, node: ast.AugAssign) -> Statement:
        if isinstance(node.target, ast.Name):
            old, local = self._expressions.typed(node.target, INT), node.target.id
        else:
            old, local = self._expressions.loaded(self._stored_to(node.target)), None
            self._expressions.require(old, INT, node.target)
        if old.stores:
            raise self._source.refuse(node, "the call in the target changes a record; assign it to a local first")
        change = self._expressions.typed(node.value, INT)
        operation = ast.copy_location(ast.BinOp(node.target, node.op, node.value), node)
        new = self._expressions.arithmetic(operation, old, change)
        symbol = INFIX.get(type(node.op))
        code = f"{old.text} {symbol}= {change.text};" if symbol else f"{old.text} = {new.text};"
        return Statement(code, reads=change.variables if local else new.variables, updates=local)

    def _return(self, node: ast.Return) -> Statement:
        returns, name = self._function.returns, self._function.name
        self.reachable = False
        if node.value is None or ast.unparse(node.value) == "None":
            if returns is not NONE:
                raise self._source.refuse(node, f"`{name}` returns {returns}; give `return` a value")
            return Statement("return;", jumps=True)
        if returns is NONE:
            raise self._source.refuse(node, f"`{name}` returns None; write a bare `return`")
        value = self._expressions.typed(node.value, returns)
        return Statement(f"return {value.text};", reads=value.variables, jumps=True)

    def _branches(self, node: ast.If) -> Statement:
        statement, before = Statement(), self._variables.assigned
        outcomes: list[set[str]] = []

        def arm(head: str, body: list[ast.stmt]) -> None:
            self._variables.assigned = set(before)
            statement.bodies.append((head, self.block(body)))
            if self.reachable:
                outcomes.append(self._variables.assigned)
            self._variables.assigned, self.reachable = before, True

        rest: list[ast.stmt] = [node]
        while len(rest) == 1 and isinstance(rest[0], ast.If) and rest[0].col_offset == node.col_offset:
            test = self._expressions.typed(rest[0].test, BOOL)
            statement.reads |= test.variables
            arm(f"{'else ' if statement.bodies else ''}if ({test.text})", rest[0].body)
            rest = rest[0].orelse
        if rest:
            arm("else", rest)
            statement.exhaustive = True
        else:
            outcomes.append(before)
            if len(statement.bodies) > 1:
                statement.bodies.append(("else", Block([Statement(beside=["Nothing to do."])])))
        self.reachable = bool(outcomes)
        self._variables.assigned = set.intersection(*outcomes) if outcomes else before
        return statement

    def _loop(self, node: ast.For) -> list[Statement]:
        name, start, stop, step = self._range(node)
        counter, before = self._variables.c_names[name], self._variables.assigned
        self._variables.types[name] = INT
        self._variables.assigned = before | {name}
        body = self.block(node.body)
        self._variables.assigned, self.reachable = before, True

        # Python evaluates the bound once, and C before every pass.
        statements, bound = [], stop.operand
        changed = {name for outer in body.statements for s in outer.walk() for name in (s.assigns, s.updates)}
        if stop.loads or stop.stores or stop.variables & changed or (stop.constant is None and "(" in stop.text):
            bound = self._variables.c_names.fresh(f"{counter}_end")
            statements.append(Statement(f"const int32_t {bound} = {stop.text};", reads=stop.variables))
        advance = {1: "++", -1: "--"}.get(step.constant or 0, f" += {step.text}")
        test = f"{counter} {'<' if (step.constant or 0) > 0 else '>'} {bound}"
        head = f"for (int32_t {counter} = {start.text}; {test}; {counter}{advance})"
        return [*statements, Statement(bodies=[(head, body)], reads=start.variables | stop.variables)]

    def _range(self, node: ast.For) -> tuple[str, Value, Value, Value]:
        match node:
            case ast.For(orelse=[_, *_]):
                raise self._source.refuse(node, "a loop has no `else`; set a bool before `break`, and test it after")
            case ast.For(
                target=ast.Name(id=name), iter=ast.Call(func=ast.Name(id="range"), args=arguments, keywords=[])
            ) if 1 <= len(arguments) <= 3:
                if name in self._variables.assigned:
                    raise self._source.refuse(node, f"`{name}` counts the outer loop; use another name here")
                values = [self._expressions.typed(argument, INT) for argument in arguments]
                require_any_order(values, self._source.place(node))
                start, stop = (Value("0", INT, constant=0), values[0]) if len(values) == 1 else values[:2]
                step = values[2] if len(values) == 3 else Value("1", INT, constant=1)
                if not step.constant:
                    raise self._source.refuse(node, "the step of `range` must be a constant other than 0")
                return name, start, stop, step
        raise self._source.refuse(node, "a loop counts; write `for index in range(...)` and index the array")
