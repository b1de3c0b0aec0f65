"""Literals, comments and line breaks."""

import re
import textwrap
from decimal import Decimal

from codegen.law.program import INT32_MIN, Enumeration, Signal

WIDTH = 120
INDENT = "    "
_BREAKS = (" || ", " && ", " ? ", " : ", ", ", " + ", " - ", " = ")


def literal(value: int) -> str:
    """C has no negative literals, so the lowest integer must be computed."""
    return "(-2147483647 - 1)" if value == INT32_MIN else str(value)


def harmless(text: str) -> str:
    """One line of anyone's text, spaced so that it cannot end a comment, open one, or splice the next line to it."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    spaced = re.sub(r"(\*(?=/)|/(?=[*/])|\?(?=\?))", r"\1 ", printable)
    return re.sub(r"\\(?=\s|$)", r"\\.", spaced).rstrip()


def comment(text: str, indent: str = "") -> list[str]:
    """A block comment, as lines."""
    width = WIDTH - len(indent) - len("/*  */")
    lines: list[str] = []
    for paragraph in text.strip().split("\n\n"):
        given = [harmless(line) for line in paragraph.split("\n")]
        if max(map(len, given)) > width:
            given = textwrap.wrap(" ".join(given), width, break_long_words=False, break_on_hyphens=False)
        lines += ["", *given]
    if len(lines) == 2:
        return [f"{indent}/* {lines[1]} */"]
    return [f"{indent}/*", *(f"{indent} * {line}".rstrip() for line in lines[1:]), f"{indent} */"]


def wrapped(code: str, indent: str = "") -> list[str]:
    """A line of code, broken at its outermost operators if it is too long."""
    lines, margin, depth = [], indent, 0
    while len(margin) + len(code) > WIDTH:
        candidates = []
        level = depth
        for position, character in enumerate(code[: WIDTH - len(margin) - 3]):
            level += (character in "([") - (character in ")]")
            for rank, mark in enumerate(_BREAKS):
                if position > 20 and code.startswith(mark, position):
                    candidates.append((mark == " = ", level, rank, -position - len(mark)))
        if not candidates:
            break
        _, depth, _, end = min(candidates)
        lines.append(margin + code[:-end].rstrip())
        code, margin = code[-end:], indent + 2 * INDENT
    return [*lines, margin + code]


def physical(counts: int, counts_per_unit: int) -> str:
    """A count in its unit, as a plain decimal."""
    return f"{Decimal(f'{counts / counts_per_unit:.12g}'):f}"


def is_member(signal: Signal, word: str) -> str:
    """The C that tests whether a word is a member of its enumeration, by one test for each run of numbers."""
    values = {member.value for member in signal.members}
    firsts, lasts = (sorted(value for value in values if value + side not in values) for side in (-1, 1))
    tests = [
        f"({word} == {literal(first)})"
        if first == last
        else f"(({word} >= {literal(first)}) && ({word} <= {literal(last)}))"
        for first, last in zip(firsts, lasts, strict=True)
    ]
    return tests[0] if len(tests) == 1 else f"({' || '.join(tests)})"


def described(signal: Signal) -> str:
    """What a field's comment says: its meaning, then its scale, unit and range."""
    unit = f" {signal.unit}" if signal.unit else ""
    facts = f"{signal.low} to {signal.high}"
    if signal.is_flag:
        facts = "flag: 0 or 1"
    elif isinstance(signal.type, Enumeration):
        facts = f"a {signal.type} of {signal.type.place}"
    elif signal.counts_per_unit != 1:
        low, high = (physical(bound, signal.counts_per_unit) for bound in (signal.low, signal.high))
        facts = f"1/{signal.counts_per_unit}{unit} a count; {facts}, that is {low} to {high}"
    return f"{signal.doc.rstrip('.')}. [{facts}{unit}]".removeprefix(". ")
