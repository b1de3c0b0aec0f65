"""Enumeration classes, read without running them."""

import ast
import re

from codegen.law.constants import read_constant
from codegen.law.program import Builtin, Constant, Enumeration, Module
from codegen.law.source import without_docstring


def is_enumeration(node: ast.ClassDef, module: Module) -> bool:
    return any(isinstance(base, ast.Name) and module.names.get(base.id) == Builtin("Enum") for base in node.bases)


def read_enumeration(node: ast.ClassDef, module: Module) -> Enumeration:
    """Each member is also a constant, named as in C: `ShiftPhase.IDLE` is SHIFT_PHASE_IDLE."""
    source = module.source
    if len(node.bases) > 1 or node.keywords or node.decorator_list:
        raise source.refuse(node, f"an enumeration has no other base or decorator; write `class {node.name}(Enum):`")
    prefix = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", node.name).upper()
    members: dict[str, Constant] = {}
    for statement in without_docstring(node.body):
        if not isinstance(statement, ast.Assign):
            raise source.refuse(statement, "an enumeration holds only members; write one a line, as `NAME = 0`")
        member = read_constant(statement, module)
        name = member.name
        if not re.fullmatch(r"[A-Z][A-Z0-9_]*", name):
            raise source.refuse(statement, f"rename `{name}`: a member is written in ASCII capitals")
        for used in ast.walk(statement.value):
            if isinstance(used, ast.Name) and used.id in members:
                raise source.refuse(statement, f"`{used.id}` is another member; write this one's number")
        for other, earlier in members.items():
            if other == name or earlier.value == member.value:
                raise source.refuse(statement, f"`{name}` repeats `{other}`; give each member its own name and number")
        member.name = f"{prefix}_{name}"
        members[name] = member
    if not members:
        raise source.refuse(node, f"`{node.name}` has no members; write one a line, as `NAME = 0`")
    next(iter(members.values())).above[:0] = filter(None, [ast.get_docstring(node)])
    return Enumeration(node.name, source.place(node), members)
