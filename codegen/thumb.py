"""Smaller Thumb code, by two edits of the compiler's assembly.

Short loads and branches reach only a short way, so the compiler repeats constants and long jumps. Both edits only take
bytes out, so a distance that is measured before them is no longer afterwards.
"""

import re
from collections import defaultdict
from itertools import accumulate

from codegen.thumb_peepholes import opposite

# In bytes from the instruction, at the least. The program counter runs four ahead.
_LOAD_REACH = 1020
_WIDE_LOAD_REACH = 4092
_BRANCH_REACH = 252
_JUMP_REACH = 2044
_ALIGN = "\t.p2align\t2"
_CONSTANT = re.compile(r"(\.LCPI\w+):")
_LOAD = re.compile(r"\t[a-z][\w.]*\t.*, (\.LCPI\w+)")
_JUMP = re.compile(r"\t(bl?)\t(\.LBB\w+)")
_BRANCH = re.compile(r"\tb(\w\w)\t(\.LBB\w+)")
_INSTRUCTION = re.compile(r"\t[a-z]")
# Thumb-2 instructions that surely take two bytes. The compiler puts .w on the wide forms of these.
_NARROW = re.compile(
    r"\t(?:it[te]*|cbn?z|blx|(?:b|bx|movs?|adds?|subs?|cmp|ldr|str|ls[lr]s?|asrs?|push|pop)"
    r"(?:eq|ne|hs|lo|mi|pl|hi|ls|ge|lt|gt|le)?)\t(?![^@]*(?:#-|!|\],|tcu_))"
)
_TRANSFER = re.compile(r"^\tb\w*(?:\.w)?\t(?!lr$|r\d+$)([A-Za-z_]\w*)$", re.M)
_WIDE_BRANCH = re.compile(r"^(\tb\w*)\.w(\t\.LBB)", re.M)


def tightened(assembly: str) -> str:
    """For the Cortex-M0+. The functions must be in one section."""
    code, end, data = assembly.rpartition("\t.fnend")
    lines = code.split("\n")
    _share_jumps(lines)
    _share_constants(lines, _addresses(lines))
    return "\n".join(lines) + end + data


def tightened_thumb2(assembly: str) -> str:
    """For the Cortex-M4, where a shared jump would cost an instruction. The functions must be in one section.

    The assembler chooses each branch's length anew. It resolves those to other functions too, so each of them gets a
    relocation that changes no byte, by which the stack analysis sees where it goes.
    """
    code, end, data = assembly.rpartition("\t.fnend")
    lines = code.split("\n")
    _share_constants(lines, _addresses(lines, is_thumb2=True))
    code = _WIDE_BRANCH.sub(r"\1\2", "\n".join(lines))
    return _TRANSFER.sub(r"\t.reloc\t., R_ARM_NONE, \1\n\g<0>", code) + end + data


def _most_bytes(line: str, is_thumb2: bool = False) -> int:
    if line.startswith("\tbl\t") or _CONSTANT.match(line):
        return 4
    if _INSTRUCTION.match(line):
        return 4 if is_thumb2 and not _NARROW.match(line) else 2
    return 2 if line.startswith(_ALIGN) else 0


def _addresses(lines: list[str], is_thumb2: bool = False) -> list[int]:
    return [0, *accumulate(_most_bytes(line.rpartition("\n")[2], is_thumb2) for line in lines)]


def _reach(load: str) -> int:
    return _WIDE_LOAD_REACH if ".w\t" in load else _LOAD_REACH


def _share_jumps(lines: list[str]) -> None:
    """A branch around a jump, or a long jump, becomes a short one to a nearby jump that goes to the same place."""
    addresses = _addresses(lines)
    steps = [number for number, line in enumerate(lines) if _most_bytes(line) or line.startswith(".LBB")]
    jumps = defaultdict[str, list[int]](list)
    shorter: dict[int, tuple[int, str, int]] = {}  # for a jump: the first line to replace, by what, and its reach
    for before, number, after in zip(steps, steps[1:], steps[2:], strict=False):
        if jump := _JUMP.match(lines[number]):
            jumps[jump[2]].append(number)
            branch = _BRANCH.match(lines[before])
            if branch and lines[after].startswith(f"{branch[2]}:"):
                shorter[number] = before, f"b{opposite(branch[1])}", _BRANCH_REACH

    for numbers in jumps.values():
        kept = set[int]()
        for number in numbers:
            ways = [shorter[number]] if number in shorter else []
            ways += [(number, "b", _JUMP_REACH)] if lines[number].startswith("\tbl\t") else []
            others = [*kept, *(other for other in reversed(numbers) if other > number)]
            for first, mnemonic, reach in ways if number not in kept else ():
                if near := [other for other in others if abs(addresses[other] - addresses[first]) <= reach]:
                    lines[number] = ""
                    lines[first] = f"\t{mnemonic}\t.Lshared{near[0]}"
                    kept.add(near[0])
                    break
            else:
                kept.add(number)
        for number in kept:
            lines[number] = f".Lshared{number}:\n{lines[number]}"


def _share_constants(lines: list[str], addresses: list[int]) -> None:
    """A constant goes if all its loads reach an equal one further on. So does the padding of a pool that empties."""
    loads = defaultdict[str, list[int]](list)
    for number, line in enumerate(lines):
        if load := _LOAD.match(line):
            loads[load[1]].append(number)

    following: dict[str, tuple[str, int]] = {}  # by value, the label and the address of the next one that stays
    is_needed = False
    for number in reversed(range(len(lines))):
        if constant := _CONSTANT.match(lines[number]):
            users, value = loads[constant[1]], lines[number + 1].split()[1]
            label, address = following.get(value, ("", 0))
            if all(label and address - addresses[user] <= _reach(lines[user]) for user in users):
                lines[number] = lines[number + 1] = ""
                for user in users:
                    lines[user] = lines[user].replace(constant[1], label)
            else:
                following[value] = constant[1], addresses[number]
                is_needed = True
        elif lines[number].startswith(_ALIGN):
            lines[number] = lines[number] if is_needed else ""
            is_needed = False
