"""Translated statements: where each local is declared, and how the lines are laid out."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from codegen.c.text import INDENT, WIDTH, comment, wrapped


@dataclass
class Block:
    statements: list["Statement"] = field(default_factory=list)


@dataclass
class Statement:
    """A simple statement, or the heads and bodies of an `if` chain or a loop.

    `reads` are the locals that its own text reads, and `assigns` the local that it gives a new value. `updates` is
    the local of an augmented assignment, which needs the old value but does not count as a use. `exhaustive` says
    that one of the bodies always runs.
    """

    code: str = ""
    bodies: list[tuple[str, Block]] = field(default_factory=list)
    reads: frozenset[str] = frozenset()
    assigns: str | None = None
    updates: str | None = None
    jumps: bool = False
    exhaustive: bool = False
    above: list[str] = field(default_factory=list)
    beside: list[str] = field(default_factory=list)
    blank_above: bool = False

    def walk(self) -> Iterator["Statement"]:
        yield self
        for _, body in self.bodies:
            for statement in body.statements:
                yield from statement.walk()

    def mentions(self, name: str) -> bool:
        return any(name in s.reads or name in (s.assigns, s.updates) for s in self.walk())


def is_read(statements: list[Statement], name: str) -> bool:
    return any(name in inner.reads for statement in statements for inner in statement.walk())


def _needs_old_value(statements: list[Statement], name: str) -> bool | None:
    """True if they may read the variable before assigning it, False if no later code can either, else None."""
    for statement in statements:
        if name in statement.reads or name == statement.updates:
            return True
        inner = [_needs_old_value(body.statements, name) for _, body in statement.bodies]
        if any(inner):
            return True
        if name == statement.assigns or statement.jumps or (statement.exhaustive and None not in inner):
            return False
    return None


def declare(block: Block, name: str, c_name: str, c_type: str) -> None:
    """Declare a local as late and as deep as its uses allow, on its first assignment where that is possible."""
    statements = block.statements
    for index, statement in enumerate(statements):
        if not statement.mentions(name):
            continue
        if statement.assigns != name and not _needs_old_value(statements[index + 1 :], name):
            for _, body in statement.bodies:
                declare(body, name, c_name, c_type)
            continue
        if not is_read(statements[index:], name):
            statements.insert(index + 1, Statement(f"(void){c_name};"))
        if statement.assigns == name:
            statement.code = c_type + statement.code
        else:
            statements.insert(index, Statement(f"{c_type}{c_name};", blank_above=statement.blank_above))
            statement.blank_above = False
        return


def lines(block: Block, indent: str = INDENT) -> Iterator[str]:
    def remark(texts: list[str]) -> list[str]:
        return comment("\n".join(texts), indent) if texts else []

    for index, statement in enumerate(block.statements):
        if statement.blank_above and index:
            yield ""
        yield from remark(statement.above)
        beside = "".join(remark(statement.beside)).strip()
        if statement.code and len(statement.beside) == 1 and len(f"{indent}{statement.code} {beside}") <= WIDTH:
            yield f"{indent}{statement.code} {beside}"
            continue
        yield from remark(statement.beside)
        if statement.code:
            yield from wrapped(statement.code, indent)
        for arm, (head, body) in enumerate(statement.bodies):
            yield from wrapped(f"{'} ' if arm else ''}{head} {{", indent)
            yield from lines(body, indent + INDENT)
        if statement.bodies:
            yield indent + "}"
