"""Shorter calls and jumps on RISC-V, by an edit of the compiler's assembly.

Either takes two bytes if its target is within 2 KiB, and else four. The law calls a few primitives from everywhere,
and a long function jumps to its end from everywhere. So each cluster of such transfers gets a jump of its own, a
stepping stone, and goes by that. The assembler and the linker pick every length, so the result is right however far
apart they are.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate

STEPPING_STONE = "near."  # begins the label of such a jump, which ends with the name of its target
_REACH = 1850  # bytes, with room for the stones and for the error of the average
_AVERAGE_BYTES = 3
_Stones = list[tuple[int, list[int]]]
_LABEL = re.compile(r"[\w.]+:")
_INSTRUCTION = re.compile(r"\t[a-z]")
_TRANSFER = re.compile(r"\t(call|tail|j)\t([\w.]+)$")
_RESTORE = re.compile(r"__riscv_restore_(\d+)")
_NO_FALL_THROUGH = re.compile(r"\t(j|jr|ret|tail)\b")


def with_near_calls(assembly: str) -> str:
    lines = assembly.split("\n")
    places = [0, *accumulate(_bytes(line) for line in lines)]
    labels = {line.partition(":")[0]: number for number, line in enumerate(lines) if _LABEL.match(line)}
    gaps = [number for number, line in enumerate(lines) if _NO_FALL_THROUGH.match(line)]
    users = defaultdict[str, list[int]](list)
    for number, line in enumerate(lines):
        if transfer := _TRANSFER.match(line):
            # Each four of the routines of registers_riscv.c are one.
            target = _RESTORE.sub(lambda name: f"__riscv_restore_{int(name[1]) // 4 * 4}", transfer[2])
            if target not in labels or abs(places[labels[target]] - places[number]) > _REACH:
                users[target].append(number)

    stones = defaultdict[int, str](str)
    for target, numbers in users.items():
        is_local, room = target.startswith("."), gaps
        if is_local:  # its stone must lie in its function
            own = [number for label, number in labels.items() if label.startswith(target.partition("_")[0] + "_")]
            room = [gap for gap in gaps if own and own[0] < gap < own[-1]]
        for gap, served in _best_stones(places, room, numbers):
            label = f".Lnear{gap}{target}" if is_local else f"{STEPPING_STONE}{gap}.{target}"
            stones[gap] += f"\n{label}:\n\t{'j' if is_local else 'tail'}\t{target}"
            for number in served:
                lines[number] = f"\t{lines[number].split()[0]}\t{label}"
    return "\n".join(line + stones[number] for number, line in enumerate(lines))


def _bytes(line: str) -> int:
    return _AVERAGE_BYTES if _INSTRUCTION.match(line) else 0


def _best_stones(places: list[int], gaps: list[int], users: list[int]) -> _Stones:
    """The stones for one target that save the most, each as the line that it follows and the lines that it serves."""
    best: list[tuple[int, _Stones]] = [(0, [])] * (len(users) + 1)  # for the users from each one on
    for first in reversed(range(len(users))):
        best[first] = best[first + 1]
        start = places[users[first]]
        gap = bisect_right(gaps, start + _REACH, key=places.__getitem__) - 1
        if gap >= 0 and places[gaps[gap]] >= start - _REACH:
            end = bisect_right(users, places[gaps[gap]] + _REACH, key=places.__getitem__)
            saved = 2 * (end - first) - 4 + best[end][0]
            if saved > best[first][0]:
                best[first] = saved, [(gaps[gap], users[first:end]), *best[end][1]]
    return best[0][1]
