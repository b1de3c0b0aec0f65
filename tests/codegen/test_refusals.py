"""Each case marks with `# <-` the line that the error must name."""

import textwrap

import pytest

from codegen.law import load_law
from controller.errors import InputError

PREAMBLE = """
def bump(state: State) -> int:
    state.ticks += 1
    return state.ticks

def fifth(values: list[int]) -> int:
    return values[4]

def f(cal: Calibration, state: State, a: int, flag: bool) -> None:
"""

STATEMENTS = [
    ("while a > 0:  # <-\n    a -= 1", "for _ in range"),
    ("a = a / 2", "`//`"),
    ("a = a ** 2", "multiply"),
    ("a = 1.5", "not an integer"),
    ("a = 'x'", "not an integer"),
    ("a = 2147483648", "32 bits"),
    ("a = a + SPAN * SPAN", "32 bits"),
    ("a = a // 0", "divides by zero"),
    ("a = a << 31", "0 to 30"),
    ("a = a >> -1", "0 to 31"),
    ("if a:  # <-\n    pass", "!= 0"),
    ("flag = not a", "!= 0"),
    ("flag = flag and a", "!= 0"),
    ("a = a + flag", "int(...)"),
    ("state.ticks = a > 0", "int(...)"),
    ("flag = 3", "another name"),
    ("flag = a in (1, 2)", "`or`"),
    ("flag = a is a", "`==`"),
    ("flag = state.spare == state.spare", "compare their fields"),
    ("b, c = 1, 2", "one value a line"),
    ("b = c = 1", "one value a line"),
    ("b = [1, 2]", "`array`"),
    ("b = Filter()", "State"),
    ("b = lambda: 1", "module-level function"),
    ("b = (c := 1)", "line of its own"),
    ("b = missing", "not defined"),
    ("b = bump", "only be called"),
    ("b = clear(state)", "returns nothing"),
    ("b = len(state.filter)", "constant"),
    ("b = min(state.seen.raw)", "two or more"),
    ("b = sum(state.seen.raw)", "the law defines"),
    ("b = clamp(a, 1)", "value, low, high"),
    ("b = bump(cal)", "pass State"),
    ("b = state.tick", "no field `tick`"),
    ("b = a.real", "only a record"),
    ("b = a[0]", "only an array"),
    ("b = state.seen.raw[0:2]", "`for` loop"),
    ("b = state.seen.raw[3]", "0 to 2"),
    ("b = state.seen.raw[LANES - 4]", "from the end"),
    ("raw = state.seen.raw\nb = raw[LANES]  # <-", "0 to 2"),
    ("if flag:\n    b = 1\na = b  # <-", "every path"),
    ("for i in range(a):\n    b = i\na = b  # <-", "every path"),
    ("for i in range(3):\n    a = b  # <-\n    b = i", "every path"),
    ("a = SPAN  # <-\nSPAN = 1", "every path"),
    ("for i in range(3):\n    pass\na = i  # <-", "outside its loop"),
    ("for i in range(3):\n    i += 1  # <-", "counts a loop"),
    ("for i in range(3):\n    for i in range(2):  # <-\n        pass", "outer loop"),
    ("for i in range(0, 9, a):  # <-\n    pass", "constant"),
    ("for x in state.seen.raw:  # <-\n    pass", "range"),
    ("for i in range(3):  # <-\n    pass\nelse:\n    pass", "no `else`"),
    ("assert a > 0", "`if`"),
    ("global X", "State"),
    ("a + 1", "does nothing"),
    ("return a", "bare `return`"),
    ("state.spare = state.filter[0]", "copy_into"),
    ("clear(state.seen.raw)", "takes records"),
    ("copy_into(state.spare, state.seen)", "pass Filter"),
    ("state = state", "new name"),
    ("cal.count = 1", "calibration is constant"),
    ("lane = cal.lane[0]\nlane.table[a] += 1  # <-", "calibration is constant"),
    ("f(cal, state, a, flag)", "recursion (f -> f)"),
    ("a = bump(state) + state.ticks", "local first"),
    ("a = bump(state) - bump(state)", "local first"),
    ("a = min(state.ticks, bump(state))", "local first"),
    ("a = strongest(state.filter, flag) + bump(state)", "local first"),
    ("state.ticks += bump(state)", "local first"),
    ("state.seen.raw[state.ticks] = bump(state)", "local first"),
    ("state.seen.raw[bump(state)] //= 2", "local first"),
    ("flag = 0 < bump(state) < 5", "local first"),
    ("for i in range(state.ticks, bump(state)):  # <-\n    pass", "local first"),
    ("скорость = 1", "ASCII"),
    ("max = 1", "Python's own"),
    ("a = " + "1 + " * 100 + "1", "nested"),
]

RECORD = "from .declare import array, field\nclass R:\n    def __init__(self) -> None:\n        "
MODULES = [
    ("import math", "from .module import"),
    ("from typing import Final", "from .module import"),
    ("from .nowhere import x", "no nowhere.py"),
    ("from .settings import *", "defines no"),
    ("from .cycle import step", "third module"),
    ("TABLE = [1, 2]", "record"),
    ("RATIO = 0.5", "integer constant"),
    ("HUGE = 9 ** 9 ** 9", "0 to 64"),
    ("A = B  # <-\nB = 1", "defined above"),
    ("TURN = 3", "already has a meaning"),
    ("print(1)", "only imports"),
    ("def g(:", "not valid Python"),
    ("def g(a) -> None:  # <-\n    pass", "needs a type"),
    ("def g(a: float) -> None:  # <-\n    pass", "use int"),
    ("def g(a: int = 1) -> None:  # <-\n    pass", "no default"),
    ("def g(s: State) -> State:  # <-\n    return s", "into a record"),
    ("def g(a: int) -> int:\n    if a > 0:\n        return 1  # <-", "final `return`"),
    ("def g() -> int:\n    return h()\ndef h() -> int:\n    return g()  # <-", "g -> h -> g"),
    ("def g(v: list[int]) -> int:\n    return v[3]  # <-\ndef h(s: State) -> int:\n    return g(s.seen.raw)", "0 to 2"),
    ("class R(Filter):  # <-\n    pass", "no base class"),
    ("class R:\n    def run(self) -> None:  # <-\n        pass", "only `__init__`"),
    (RECORD + "self.x = 0  # <-", "field(...)"),
    (RECORD + "self.x = [Filter()] * 2  # <-", "for _ in range"),
    (RECORD + "self.x = field('', 1, 5, 4, '')  # <-", "low (5)"),
    (RECORD + "self.x = field('', 0, 0, 4, '')  # <-", "at least 1"),
    (RECORD + "self.x = field('', 1, 0, 4, '', 9)  # <-", "default (9)"),
    (RECORD + "self.x = field('', 1, 0, 4, '', 2)  # <-", "`reset`"),
    (RECORD + "self.x = array(0, '', 1, 0, 4, '')  # <-", "at least one"),
    (RECORD + "self.x = Filter()\n        self.x = Filter()  # <-", "twice"),
]


def refusal(law_with, law_folder, code):
    with pytest.raises(InputError) as caught:
        law_with(code)
    lines = (law_folder / "cycle.py").read_text(encoding="utf-8").split("\n")
    (marked,) = (number for number, line in enumerate(lines, 1) if "# <-" in line)
    assert str(caught.value).startswith(f"{law_folder / 'cycle.py'}:{marked}: ")
    return str(caught.value)


def marked(code):
    return code if "# <-" in code else code + "  # <-"


@pytest.mark.parametrize(("code", "advice"), STATEMENTS)
def test_a_statement_outside_the_subset_is_refused_with_its_line_and_a_remedy(law_with, law_folder, code, advice):
    assert advice in refusal(law_with, law_folder, PREAMBLE + textwrap.indent(marked(code), "    "))


@pytest.mark.parametrize(("code", "advice"), MODULES)
def test_a_definition_outside_the_subset_is_refused_with_its_line_and_a_remedy(law_with, law_folder, code, advice):
    assert advice in refusal(law_with, law_folder, marked(code))


def test_a_call_that_writes_is_accepted_where_c_fixes_the_order(law_with):
    body = "state.ticks = bump(state) + a * cal.count\nflag = bump(state) > 0 and state.ticks > bump_free(a)"
    law = law_with(f"{PREAMBLE}{textwrap.indent(body, '    ')}\ndef bump_free(a: int) -> int:\n    return a")
    assert "f" in [function.name for function in law.translation.functions]


def test_every_refused_function_is_reported_at_once(law_with):
    with pytest.raises(InputError) as caught:
        law_with("def g() -> int:\n    return 1.0\ndef h() -> int:\n    return g() / 2")
    assert len(caught.value.problems) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    clear(outputs)", "    seen = inputs\n    clear(seen)", "must not change its Inputs"),
        ("def save(", "def store(", "needs `def save"),
        ("inputs: Inputs, outputs: Outputs", "outputs: Outputs, inputs: Inputs", "needs `def step"),
    ],
)
def test_the_entry_points_keep_their_contract(law_folder, old, new, message):
    cycle = law_folder / "cycle.py"
    cycle.write_text(cycle.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_law(law_folder)
