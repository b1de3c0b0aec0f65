"""Shorter calls on RISC-V, by an edit of the compiler's assembly.

A call takes two bytes if its target is within 2 KiB, and else four. The law calls a few primitives from everywhere, so
each stretch of code gets a jump of its own to each of them, and calls that. The linker picks every call's length, so
the result is right however far apart they turn out to be.
"""

import re
from collections import Counter

STEPPING_STONE = "near."  # begins the label of such a jump, which ends with the name of its target
_STRETCH = 1300  # instructions, of about three bytes each
_FEWEST_CALLS = 3  # the jump takes four bytes, and saves two in each call
_INSTRUCTION = re.compile(r"\t[a-z]")
_CALL = re.compile(r"\tcall\t(\w+)$")
_NO_FALL_THROUGH = re.compile(r"\t(j|jr|ret|tail)\b")


def with_near_calls(assembly: str) -> str:
    lines = assembly.split("\n")
    instructions = [number for number, line in enumerate(lines) if _INSTRUCTION.match(line)]
    for start in range(0, len(instructions), _STRETCH):
        stretch = instructions[start : start + _STRETCH]
        gaps = [place for place, number in enumerate(stretch) if _NO_FALL_THROUGH.match(lines[number])]
        if not gaps:
            continue
        middle = stretch[min(gaps, key=lambda place: abs(2 * place - len(stretch)))]
        calls = {number: call[1] for number in stretch if (call := _CALL.match(lines[number]))}
        for target, count in Counter(calls.values()).items():
            if count >= _FEWEST_CALLS:
                label = f"{STEPPING_STONE}{start}.{target}"
                lines[middle] += f"\n{label}:\n\ttail\t{target}"
                for number in (number for number in calls if calls[number] == target):
                    lines[number] = f"\tcall\t{label}"
    return "\n".join(lines)
