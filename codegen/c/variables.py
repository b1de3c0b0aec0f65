"""One function's parameters and locals: their types, and which are surely assigned at the current line."""

import ast
from collections import Counter

from codegen.c.names import Scope
from codegen.c.ownership import Home, homes_of
from codegen.c.value import Effects, Value, is_reference
from codegen.law.modules import PYTHON_NAMES
from codegen.law.program import Function, Record, Type
from codegen.law.source import Place


class Variables:
    def __init__(self, function: Function) -> None:
        self._source = function.module.source
        self._parameters = function.parameters
        nodes = [node for statement in function.node.body for node in ast.walk(statement)]
        targets = [node for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
        loop_targets = {node.target for node in nodes if isinstance(node, ast.For)}
        self.counters = {node.id for node in targets if node in loop_targets}
        self.assignments = Counter(node.id for node in targets if node not in loop_targets)
        named = [(argument.arg, argument) for argument in function.node.args.args] + [(n.id, n) for n in targets]
        for name, node in named:
            if name in PYTHON_NAMES or not name.isascii():
                raise self._source.refuse(node, f"rename `{name}`: use ASCII, and no name of Python's own")
            if name in self.counters and node not in loop_targets:
                raise self._source.refuse(
                    node, f"`{name}` counts a loop, so nothing else may assign it; use another name here"
                )
        self._all = dict.fromkeys(name for name, _ in named)
        self.c_names = Scope(self._all)
        self.types: dict[str, Type] = dict(function.parameters)
        self.assigned = set(function.parameters)
        self._aliased: dict[str, list[Value]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._all

    def read(self, node: ast.Name) -> Value:
        name = node.id
        if name not in self.assigned:
            if name in self.counters:
                raise self._source.refuse(
                    node, f"`{name}` is used outside its loop; copy it to a local inside the loop"
                )
            raise self._source.refuse(node, f"`{name}` may not be assigned yet; give it a value on every path first")
        kind = self.types[name]
        only = self._aliased[name][0] if name in self._aliased and self.assignments[name] == 1 else None
        return Value(
            self.c_names[name],
            kind,
            variables=frozenset([name]),
            roots=frozenset([name] if is_reference(kind) else []),
            homes=homes_of(kind, frozenset([name])),
            pointer=isinstance(kind, Record),
            length=only.length if only else None,
            calibration=only.calibration if only else False,
        )

    def assign(self, name: str, value: Value, place: Place) -> None:
        known = self.types.setdefault(name, value.type)
        if known != value.type:
            raise place.refuse(f"`{name}` is {known} above and {value.type} here; use another name")
        if is_reference(value.type):
            if name in self._parameters:
                raise place.refuse(f"the parameter `{name}` cannot be pointed elsewhere; use a new name")
            self._aliased.setdefault(name, []).append(value)
        self.assigned.add(name)

    def aliases(self) -> dict[str, set[Home]]:
        return {name: {home for value in values for home in value.homes} for name, values in self._aliased.items()}

    def trace_writes(self, effects: Effects) -> None:
        """A write through an alias is a write to all that the alias may stand for."""
        pending = list(effects.written)
        while pending:
            alias = pending.pop()
            for root in sorted(root for value in self._aliased.get(alias, []) for root in value.roots):
                if root not in effects.written:
                    effects.written[root] = effects.written[alias]
                    pending.append(root)
