"""The law for one machine alone. Its tables are cut down, and a value that all its clutches share is a constant."""

import ast
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np

from codegen.law import Law, Layout, Words, load_law
from codegen.law.program import Field, Record, Signal
from controller.tcu.sizes import MAX_GEARS
from controller.tcu.timing import ENGAGEMENT, ROW_BITS

EVERY_CLUTCH = "every_clutch_"  # begins the name of a calibration field that stands for that field of each clutch
_PLACE_IN_GEARBOX = ("group", "pack", "input_shaft", "ratio")  # each clutch keeps these

_Node = ast.expr | ast.stmt
_Values = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Fitted:
    """It gives the same outputs and stores the same record as the law that it comes from, and has its digest."""

    law: Law
    calibration: Words


def fit(law: Law, calibration: Words) -> Fitted:
    """An edited law stays whole, since nothing says that it keeps within the shorter tables."""
    if law.digest != load_law().digest:
        return Fitted(law, calibration)
    law.layout("Calibration").check_ranges(calibration)
    cal = law.unflatten("Calibration", calibration)
    rows = [
        (word >> (ROW_BITS * place)) % (1 << ROW_BITS) for word in cal.timing_rows for place in range(ENGAGEMENT + 1)
    ]
    sizes = {
        "CLUTCH_SLOTS": cal.clutch_count,
        # A gear that the machine lacks must still find an empty entry.
        "GEAR_SLOTS": min(cal.forward_gears + cal.reverse_gears + 1, MAX_GEARS),
        "TIMED_SHIFTS": min(max(rows), len(cal.shift_timing)),
    }
    first, *others = map(vars, cal.clutch[: cal.clutch_count])
    shared = {
        name: value
        for name, value in first.items()
        if name not in _PLACE_IN_GEARBOX and all(other[name] == value for other in others)
    }
    if (len(first) - len(shared) + 1).bit_count() == 1 and shared:
        shared.popitem()  # a record whose length is a power of two is indexed by a shift
    timing = {} if max(rows) else vars(cal.timing)  # with no tuned shift, every plan has the general timing
    cut = _cut_down(law, tuple(sizes.items()), tuple(shared.items()), tuple(timing.items()))
    words = relaid(calibration, law.layout("Calibration"), cut.layout("Calibration"))
    for name, value in shared.items():
        words[cut.layout("Calibration").offset(EVERY_CLUTCH + name)] = value
    return Fitted(cut, words)


def relaid(words: Words, old: Layout, new: Layout) -> Words:
    """A record in another layout. What the old one lacks is zero."""
    return np.array([words[old[word.path].offset] if word.path in old else 0 for word in new], np.int32)


@lru_cache(maxsize=16)
def _cut_down(law: Law, sizes: _Values, shared: _Values, timing: _Values) -> Law:
    """The law's text is edited, so that the result is a law like any other. Every function stays on its line."""
    program, edits = law.program, defaultdict[str, dict[_Node, str]](dict)
    clutch, general = (program.interface["Calibration"].fields[name].item for name in ("clutch", "timing"))
    assert isinstance(clutch, Record) and isinstance(general, Record)
    constants = {clutch.fields[name]: (f"{EVERY_CLUTCH}{name}".upper(), value) for name, value in shared}
    moved_lines = {member.place.line for member in constants}
    constants |= {general.fields[name]: (f"TIMING_{name.upper()}", value) for name, value in timing}
    for function, translated in law.translation.functions.items():
        for member, use in translated.effects.fields:
            if member in constants and isinstance(use.ctx, ast.Load):
                edits[function.module.source.name][use] = constants[member][0]
        flags = {use for member, use in translated.effects.fields if member not in constants and _is_flag(member)}
        for test in _tests_for_one(function.node, flags):
            edits[function.module.source.name][test] = f"{ast.unparse(test.left)} != 0"  # shorter on every core
    imported = ", ".join(name for name, _ in constants.values())
    for name in edits:
        first = next(node for node in program.modules[name].source.tree.body if isinstance(node, ast.ImportFrom))
        edits[name][first] = f"from .sizes import {imported}; {ast.unparse(first)}"

    # The calibration, with which settings.py ends, still lists each shared value: for tools, and the rig's checksum.
    moved = [node for node in _assignments(law, "settings") if node.lineno in moved_lines]
    edits["settings"] |= dict.fromkeys(moved, "")
    for node in _assignments(law, "sizes"):
        if (size := dict(sizes).get(ast.unparse(node.targets[0]))) is not None:
            edits["sizes"][node.value] = str(size)

    sources = {name: _edited(text, edits[name]) for name, text in law.sources.items()}
    for node in moved:
        sources["settings"] += f"        {ast.unparse(node).replace('self.', f'self.{EVERY_CLUTCH}', 1)}\n"
    sources["sizes"] += "".join(f"{name} = {value}\n" for name, value in constants.values())
    cut = Law(law.folder, sources)
    cut.digest = law.digest
    return cut


def _is_flag(member: Field) -> bool:
    return isinstance(member.item, Signal) and (member.item.low, member.item.high) == (0, 1)


def _tests_for_one(function: ast.AST, flags: set[ast.Attribute]) -> list[ast.Compare]:
    """Each `flag == 1`. An index may hold another edit, so a flag that is reached through one is left out."""
    tests = (node for node in ast.walk(function) if isinstance(node, ast.Compare) and node.left in flags)
    return [test for test in tests if re.fullmatch(r"[\w.]+ == 1", ast.unparse(test))]


def _assignments(law: Law, module: str) -> list[ast.Assign]:
    return [node for node in ast.walk(law.program.modules[module].source.tree) if isinstance(node, ast.Assign)]


def _edited(text: str, edits: Mapping[_Node, str]) -> str:
    """The text with these nodes replaced, and as many lines as before. An edit inside another is lost with it."""
    data = text.encode()
    line_starts = [0, 0, *accumulate(len(line) + 1 for line in data.split(b"\n"))]
    pieces, done = [], 0
    for node in sorted(edits, key=lambda node: (node.lineno, node.col_offset)):
        assert node.end_lineno is not None and node.end_col_offset is not None
        start = line_starts[node.lineno] + node.col_offset
        if start >= done:
            new = edits[node] + "\n" * (node.end_lineno - node.lineno)
            pieces += [data[done:start].decode(), f"({new})" if isinstance(node, ast.expr) else new]
            done = line_starts[node.end_lineno] + node.end_col_offset
    return "".join(pieces) + data[done:].decode()
