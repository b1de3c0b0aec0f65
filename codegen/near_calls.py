"""Shorter calls and jumps on RISC-V, by an edit of the compiler's assembly.

Either takes two bytes if its target is within 2 KiB, and else four. The law calls a few primitives from everywhere,
and a long function jumps to its end from everywhere. So each stretch of code gets a jump of its own to each such place,
and goes by that. The assembler and the linker pick every length, so the result is right however far apart they are.
"""

import re
from collections import defaultdict

STEPPING_STONE = "near."  # begins the label of such a jump, which ends with the name of its target
_STRETCH = 1250  # instructions, of about three bytes each
_FEWEST_CALLS = 3  # the jump takes four bytes, and saves two in each call
_INSTRUCTION = re.compile(r"\t[a-z]")
_TRANSFER = re.compile(r"\t(call|tail|j)\t([\w.]+)$")
_RESTORE = re.compile(r"__riscv_restore_(\d+)")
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
        _add_stones(lines, stretch, middle, start)
    return "\n".join(lines)


def _add_stones(lines: list[str], stretch: list[int], middle: int, start: int) -> None:
    labels = {line.partition(":")[0] for line in lines[stretch[0] : stretch[-1]] if line.startswith(".LBB")}
    # A stone for a label must lie in that label's function.
    before, after = (
        next((line.partition("_")[0] for line in part if line.startswith(".LBB")), "")
        for part in (reversed(lines[:middle]), lines[middle:])
    )
    users = defaultdict[str, list[tuple[int, str]]](list)
    for number in stretch:
        if (transfer := _TRANSFER.match(lines[number])) and transfer[2] not in labels:
            # Each four of the routines of registers_riscv.c are one.
            target = _RESTORE.sub(lambda name: f"__riscv_restore_{int(name[1]) // 4 * 4}", transfer[2])
            users[target].append((number, transfer[1]))
    stones = ""
    for target, transfers in users.items():
        is_local = target.startswith(".")
        if len(transfers) >= _FEWEST_CALLS and (not is_local or before == after == target.partition("_")[0]):
            label = f".Lnear{start}{target}" if is_local else f"{STEPPING_STONE}{start}.{target}"
            stones += f"\n{label}:\n\t{'j' if is_local else 'tail'}\t{target}"
            for number, mnemonic in transfers:
                lines[number] = f"\t{mnemonic}\t{label}"
    lines[middle] += stones
