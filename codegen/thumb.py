"""Smaller code for the Cortex-M0+, by two edits of the compiler's assembly.

Its loads and branches reach only a short way, so the compiler repeats constants and long jumps. Both edits only take
bytes out, so a distance that is measured before them is no longer afterwards.
"""

import re
from collections import defaultdict
from itertools import accumulate

# In bytes from the instruction, at the least. The program counter runs four ahead.
_LOAD_REACH = 1020
_BRANCH_REACH = 252
_JUMP_REACH = 2044
_ALIGN = "\t.p2align\t2"
_CONSTANT = re.compile(r"(\.LCPI\w+):")
_LOAD = re.compile(r"\tldr\t\w+, (\.LCPI\w+)")
_JUMP = re.compile(r"\t(bl?)\t(\.LBB\w+)")
_BRANCH = re.compile(r"\tb(\w\w)\t(\.LBB\w+)")
# Each is beside its opposite.
_CONDITIONS = ("eq", "ne", "hs", "lo", "mi", "pl", "vs", "vc", "hi", "ls", "ge", "lt", "gt", "le")


def tightened(assembly: str) -> str:
    """The functions must be in one section."""
    code, end, data = assembly.rpartition("\t.fnend")
    lines = code.split("\n")
    _share_jumps(lines)
    _share_constants(lines)
    return "\n".join(lines) + end + data


def _most_bytes(line: str) -> int:
    if line.startswith("\tbl\t") or _CONSTANT.match(line):
        return 4
    return 2 if re.match(r"\t[a-z]", line) or line.startswith(_ALIGN) else 0


def _addresses(lines: list[str]) -> list[int]:
    return [0, *accumulate(_most_bytes(line.rpartition("\n")[2]) for line in lines)]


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
                shorter[number] = before, f"b{_CONDITIONS[_CONDITIONS.index(branch[1]) ^ 1]}", _BRANCH_REACH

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


def _share_constants(lines: list[str]) -> None:
    """A constant goes if all its loads reach an equal one further on. So does the padding of a pool that empties."""
    addresses = _addresses(lines)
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
            if label and users and address - addresses[users[0]] <= _LOAD_REACH:
                lines[number] = lines[number + 1] = ""
                for user in users:
                    lines[user] = lines[user].replace(constant[1], label)
            else:
                following[value] = constant[1], addresses[number]
                is_needed = True
        elif lines[number].startswith(_ALIGN):
            lines[number] = lines[number] if is_needed else ""
            is_needed = False
