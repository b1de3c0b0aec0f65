"""Shorter Thumb code for a few short runs of instructions, by an edit of the compiler's assembly.

No run is replaced by one that is longer, or that takes more instructions.
"""

import re

CONDITIONS = ("eq", "ne", "hs", "lo", "mi", "pl", "vs", "vc", "hi", "ls", "ge", "lt", "gt", "le")  # in opposite pairs
# The end of a line, and the lines up to the next instruction that are only for a debugger. No jump leads into a run.
_NEXT = r"(?:[ \t]*@.*)?\n((?:(?:\.Ltmp\d+:|[ \t]*@|\t\.(?:loc\t|cfi_|pad\t)).*\n)*)"
_LOW = r"(r[0-7])"
_CONDITION = f"({'|'.join(CONDITIONS)})"
_END = r"(?=[ \t]*(?:@.*)?$)"
_SYMMETRIC = r"tcu_(?:compute|thumb)_(?:scale|mul_div(?:_over_32|_by)?|by_\d+)"  # in their first two arguments


def opposite(condition: str) -> str:
    return CONDITIONS[CONDITIONS.index(condition) ^ 1]


def with_peepholes(assembly: str) -> str:
    edits = _compare_by_copying, _sign_by_shifting, _leave_factor_in_place, _choose_in_one_block, _pad_by_lists
    for edit in (*edits, _return_at_once):
        assembly = edit(assembly)
    return assembly


def _run(*instructions: str) -> re.Pattern[str]:
    """Between each two instructions is one more group, of the lines to keep."""
    return re.compile("^" + _NEXT.join(f"\t{each}" for each in instructions) + _END, re.M)


def _compare_by_copying(assembly: str) -> str:
    """Subtracting zero copies a register, and sets the flags as comparing it with zero does."""
    assembly = _run(rf"mov\t{_LOW}, {_LOW}", r"cmp\t(?:\1|\2), #0").sub(r"\3\tsubs\t\1, \2, #0", assembly)
    return _run(rf"cmp\t{_LOW}, #0", rf"mov\t{_LOW}, \1").sub(r"\2\tsubs\t\3, \1, #0", assembly)


def _sign_by_shifting(assembly: str) -> str:
    """The sign of a value that is not positive is its top bit, spread over the word."""
    ones = r"it\tgt", r"movgt\t\2, #1", r"it\tlt", r"movlt\.w\t\2, #-1"
    pattern = _run(rf"(subs(?:\.w)?\t{_LOW}, (?:\w+, )?#0)", *ones)
    return pattern.sub(r"\t\1\n\3\4\tite\tgt\n\tmovgt\t\2, #1\n\5\6\tasrle\t\2, \2, #31", assembly)


def _leave_factor_in_place(assembly: str) -> str:
    """A product is the same either way round, so a factor that is in r0 need not make way for the other."""
    other = r"(mov|ldr|ldr\.w|movs|movw|mov\.w)\tr0, ((?!.*\br[01]\b)[^@\n!]*[\w\]])"
    return _run(r"mov\tr1, r0", other, rf"(bl\t{_SYMMETRIC})").sub(r"\1\t\2\tr1, \3\n\4\t\5", assembly)


def _choose_in_one_block(assembly: str) -> str:
    """A small constant takes four bytes while the flags are in use, but only two as the `else` of an IT block."""

    def chosen(run: re.Match[str]) -> str:
        register, default, before, condition, within, value = run.groups()
        if int(default) > 255 or re.search(rf"\b{register}\b", value.partition(",")[2]):
            return run[0]
        return f"{before}\tite\t{condition}\n{within}\t{value}\n\tmov{opposite(condition)}\t{register}, #{default}"

    pattern = _run(rf"mov\.w\t{_LOW}, #(\d+)", rf"it\t{_CONDITION}", r"(movw?\4(?:\.w)?\t\1, #?-?\w+)")
    return pattern.sub(chosen, assembly)


def _pad_by_lists(assembly: str) -> str:
    """A word or two of frame come and go with the saved registers. No result is returned in r2 or r3."""
    saved = r"\{((?:r[4-9], |r1[01], )*"
    for size, padding in ((4, "r3"), (8, "r2, r3")):
        entry = _run(rf"(push(?:\.w)?)\t{saved}lr)\}}", rf"sub\tsp, #{size}")
        leaving = _run(rf"add\tsp, #{size}", rf"(pop(?:\.w)?)\t{saved}pc)\}}")
        assembly = entry.sub(rf"\t\1\t{{{padding}, \2}}\n\3", assembly)
        assembly = leaving.sub(rf"\1\t\2\t{{{padding}, \3}}", assembly)
    return assembly


def _return_at_once(assembly: str) -> str:
    """A jump to a return of two bytes becomes that return."""
    ends = re.findall(rf"^(\.LBB\w+):{_NEXT}\t(pop\t\{{.*pc\}}|bx\tlr){_END}", assembly, re.M)
    returns = {label: f"\t{instruction}" for label, _, instruction in ends}
    return _run(r"b(?:\.w)?\t(\.LBB\w+)").sub(lambda jump: returns.get(jump[1], jump[0]), assembly)
