"""Shorter entries and exits on the Cortex-M4, by an edit of the compiler's assembly.

The compiler saves r9, which holds the state's address, in functions that only read it. A list with r9 in it takes four
bytes, and one of low registers two. So a low register that the function leaves alone takes its place, which keeps the
size of the frame. Failing that, r3 does.
"""

import re

_SAVES = re.compile(r"(\t(?:\.save|push|pop)\w*)(?:\.w)?\t\{((?:r[4-7], )*)r9, (lr|pc)\}")
_WRITES = re.compile(r"\t[a-z][\w.]*\t(r9\b|\w+, r9, (\[|r\d+, r)|.*\[r9(\], |.*!))")
_SLOT = re.compile(r"(\t\.cfi_offset )(r\d+)")
_END = "\t.fnend"


def with_short_saves(assembly: str) -> str:
    return _END.join(_shortened(function) for function in assembly.split(_END))


def _shortened(function: str) -> str:
    lists = _SAVES.findall(function)
    saved = {low for _, low, _ in lists}
    if len(saved) != 1 or len(lists) != len(re.findall(r"\{.*\br9\b.*\}", function)) or _WRITES.search(function):
        return function
    before = re.findall(r"r\d", saved.pop())
    spare = [register for register in ("r4", "r5", "r6", "r7") if register not in before]
    if not spare and not re.search(r"\tpop.*lr\}", function):  # or a tail call may pass r3
        spare = ["r3"]
    if not spare:
        return function
    after = sorted([*before, spare[-1]])
    slots = dict(zip([*before, "r9"], after, strict=True))  # for a debugger, which unwinds by them
    function = _SLOT.sub(lambda slot: f"{slot[1]}{slots.get(slot[2], slot[2])}", function)
    return _SAVES.sub(lambda found: f"{found[1]}\t{{{', '.join(after)}, {found[3]}}}", function)
