"""Translates every function of a law, callees first, so that each call is checked against what it really does."""

import ast
from dataclasses import dataclass

from codegen.c import blocks
from codegen.c.expressions import NONE, Expressions
from codegen.c.names import Names
from codegen.c.ownership import checked_writes
from codegen.c.statements import Statements
from codegen.c.value import Effects, c_scalar, is_reference
from codegen.law.program import Array, Enumeration, Function, Program, Record, Scalar, Type
from codegen.law.source import Place, SubsetError

MAX_CALL_DEPTH = 24
# What the entry points may not write. Their C signatures are fixed, whatever the law does.
_READ_ONLY = {"reset": ("Calibration", "Stored"), "step": ("Calibration", "Inputs"), "save": ("Calibration",)}


@dataclass(frozen=True)
class CFunction:
    function: Function
    doc: str
    signature: str
    body: list[str]
    effects: Effects


class Translation:
    """A law's functions in C, each after those it calls. Raises one error that lists every refused function."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.names = Names(program)
        self.functions: dict[Function, CFunction] = {}
        self._open: list[Function] = []
        self._refusals: dict[Function, str] = {}
        for function in program.definitions:
            if isinstance(function, Function):
                self._effects_of(function, function.place)
        if self._refusals:
            raise SubsetError(*dict.fromkeys(self._refusals.values()))

    def reached_from(self, roots: list[Function]) -> list[CFunction]:
        reached, pending = set(), list(roots)
        while pending:
            function = pending.pop()
            if function not in reached:
                reached.add(function)
                pending += self.functions[function].effects.calls
        return [translated for function, translated in self.functions.items() if function in reached]

    def c_type(self, kind: Type, const: bool) -> str:
        """The text that goes before a variable's name."""
        if isinstance(kind, Scalar | Enumeration):
            return f"{c_scalar(kind)} "
        item = kind.item if isinstance(kind, Array) else kind
        return f"{'const ' if const else ''}{self.names[item] if isinstance(item, Record) else 'int32_t'} *"

    def _effects_of(self, function: Function, call: Place) -> Effects:
        if function in self._open:
            chain = " -> ".join(f.name for f in [*self._open[self._open.index(function) :], function])
            raise call.refuse(f"recursion ({chain}) leaves the stack without a bound; write a `for` loop")
        if function not in self.functions and function not in self._refusals:
            if len(self._open) >= MAX_CALL_DEPTH:
                raise call.refuse(f"calls are nested more than {MAX_CALL_DEPTH} deep here; flatten them")
            self._open.append(function)
            try:
                self.functions[function] = self._translate(function)
            except SubsetError as error:
                self._refusals[function] = str(error)
            self._open.pop()
        return self.functions[function].effects if function in self.functions else Effects()

    def _translate(self, function: Function) -> CFunction:
        expressions = Expressions(self.program, self.names, function, self._effects_of)
        statements = Statements(function, expressions)
        variables, effects = expressions.variables, expressions.effects
        body = statements.block(function.node.body)
        if statements.reachable and function.returns is not NONE:
            end = function.module.source.place(function.node.end_lineno or 1)
            raise end.refuse(f"`{function.name}` can end without a value; add a final `return`")
        variables.trace_writes(effects)
        effects.checked = checked_writes(function, effects.writes, variables.aliases())

        for name, kind in variables.types.items():
            if name not in function.parameters and name not in variables.counters:
                blocks.declare(body, name, variables.c_names[name], self.c_type(kind, name not in effects.written))
        parameters, opening = [], []
        for name, kind in function.parameters.items():
            c_name = passed = variables.c_names[name]
            c_type = self.c_type(kind, self._is_const(function, name, effects))
            if variables.assignments[name] and not is_reference(kind):
                passed = variables.c_names.fresh(f"{c_name}_given")
                opening.append(blocks.Statement(f"{c_type}{c_name} = {passed};"))
            if not blocks.is_read(body.statements, name):
                opening.append(blocks.Statement(f"(void){c_name};"))
            parameters.append(c_type + passed)
        body.statements[:0] = opening

        signature = f"{c_scalar(function.returns)} {self.names[function]}({', '.join(parameters) or 'void'})"
        paragraphs = [ast.get_docstring(function.node), "\n".join(function.module.source.comments_above(function.node))]
        return CFunction(function, "\n\n".join(filter(None, paragraphs)), signature, list(blocks.lines(body)), effects)

    def _is_const(self, function: Function, parameter: str, effects: Effects) -> bool:
        written = effects.written.get(parameter)
        if function not in self.program.entry_points.values():
            return written is None
        record = str(function.parameters[parameter])
        const = record in _READ_ONLY[function.name]
        if const and written:
            raise written.refuse(f"`{function.name}` must not change its {record}; copy it into State and change that")
        return const
