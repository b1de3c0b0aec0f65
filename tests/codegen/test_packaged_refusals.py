"""Each case adds code to one module of the packaged law, and marks with `# <-` the line that the error must name."""

import textwrap

import pytest

from codegen.law import load_law
from controller.errors import InputError

IMPORTS = """
from {up}declare import Enum, array, axis, choice, clear, copy_into, curve, field, flag, look_up, look_up_map, table
from {up}codes import Bound
from {up}shift.state import Phase, Shift
from {up}state import Calibration, Outputs, State
from {up}timer import Timer, debounce
from {up}valve.state import Valve

def restart(timer: Timer) -> None:
    timer.ticks = 0

def lock(shift: Shift) -> None:
    shift.locked = True
"""
SHARED, SHIFT, VALVE = "extra.py", "shift/extra.py", "valve/extra.py"
FUNCTION = "def f(cal: Calibration, state: State, shift: Shift, valve: Valve, outputs: Outputs, a: int) -> None:\n"


@pytest.fixture
def law_plus(packaged_folder):
    """Loads the law with a new module. `lock` is there only in the component that may write a Shift."""

    def load(file, code):
        imports = IMPORTS.format(up=".." if "/" in file else ".")
        if file != SHIFT:
            imports = imports[: imports.index("def lock")]
        (packaged_folder / file).write_text(f"{imports}\n{code}\n")
        with (packaged_folder / "cycle.py").open("a") as cycle:
            module = file.removesuffix(".py").replace("/", ".")
            cycle.write(f"from .{module} import restart as restart_{module.replace('.', '_')}\n")
        return load_law(packaged_folder)

    return load


@pytest.fixture
def refusal(law_plus, packaged_folder):
    def problem(file, code):
        with pytest.raises(InputError) as caught:
            law_plus(file, code)
        lines = (packaged_folder / file).read_text().rstrip().split("\n")
        line = next((number for number, text in enumerate(lines, 1) if "# <-" in text), len(lines))
        (found,) = caught.value.problems
        assert found.startswith(f"{packaged_folder / file}:{line}: ")
        return found

    return problem


def in_function(statements):
    return FUNCTION + textwrap.indent(statements, "    ")


@pytest.mark.parametrize(
    ("statements", "remedy"),
    [
        ("a = int(shift.phase < Phase.FILL)", "have no order"),
        ("a = int(a < shift.phase)", "write `int(...)`"),
        ("a = shift.phase + 1", "write `int(...)`"),
        ("shift.phase += 1", "write `int(...)`"),
        ("a = valve.visits[shift.phase]", "write `int(...)`"),
        ("outputs.phase = shift.phase", "write `int(...)`"),
        ("shift.phase = 3", "use a member of Phase"),
        ("shift.phase = Bound.NONE", "use a member of Phase"),
        ("a = int(shift.phase == 0)", "use a member of Phase"),
        ("a = int(shift.phase != Bound.NONE)", "use a member of Phase"),
        ("shift.phase = Phase.IDLE if a > 0 else Bound.NONE", "use a member of Phase"),
        ("shift.phase = Phase.DONE", "no member `DONE`"),
        ("shift.phase = Phase(3)", "cannot be made a Phase"),
        ("Phase.IDLE = 1", "constant"),
        ("shift.locked = not shift.phase", "compare it with a member"),
        ("shift.locked = 1", "`... != 0`"),
        ("shift.locked |= True", "not a number"),
        ("outputs.flow = shift.locked", "not a number"),
        ("cal.shift.allowed = False", "calibration is constant"),
        ("cal.valve.flow.y[0] = 1", "calibration is constant"),
        ("a = cal.valve.flow.x[4]", "outside an array of 4"),
        ("a = look_up(cal.valve.gain, a)", "`look_up_map` a `table`"),
        ("a = look_up_map(cal.valve.flow, a, a)", "`look_up` reads a `curve`"),
        ("a = look_up(valve.visits, a)", "`look_up` reads a `curve`"),
        ("a = look_up(cal.valve.flow)", "takes (curve, x)"),
    ],
)
def test_a_misused_enumeration_flag_or_curve_is_refused(refusal, statements, remedy):
    assert remedy in refusal(SHIFT, in_function(statements))


@pytest.mark.parametrize(
    ("code", "remedy"),
    [
        ("class A(Enum):\n    X = 0\n    Y = 0", "its own name and number"),
        ("class A(Enum):\n    x = 0", "capitals"),
        ("class A(Enum):\n    X = 0.5", "not an integer"),
        ("X = 5\nclass A(Enum):\n    X = 0\n    Y = X + 1", "another member"),
        ("class A(Enum):\n    X = 0\n    def f(self): pass", "only members"),
        ("class A(Enum):  # <-\n    'Empty.'", "no members"),
        ("class A(Enum, Timer):  # <-\n    X = 0", "no other base"),
        ("A_X = 1\nclass A(Enum):\n    X = 0", "both A_X"),
        ("FIRST = Phase.FILL", "write `int(...)`"),
        ("def f(phases: list[Phase]) -> None: pass", "not supported"),
        ("from ...codes import Bound", "only its own modules"),
        ("from . import state", "only its own modules"),
        ("from .inner.module import x", "only its own modules"),
        ("from ..valve import flow", "is a package"),
        ("from ..valve.absent import x", "no valve/absent.py"),
        ("from .state import absent", "shift/state.py defines no `absent`"),
        ("from ..cycle import step", "imports this file in turn"),
    ],
)
def test_a_bad_enumeration_or_import_is_refused(refusal, code, remedy):
    assert remedy in refusal(SHIFT, code)


AXIS = "axis(2, '', 1, 0, 9)"


@pytest.mark.parametrize(
    ("declaration", "remedy"),
    [
        ("choice(Timer, '')", "not an enumeration"),
        ("choice(Positive, '')", "no member that is 0"),
        ("choice(Phase, '', default=Bound.NONE)", "a member of `Phase`"),
        ("choice(Phase, '', default=Phase.FILL)", "only a calibration value"),
        ("flag('', default=1)", "`True` or `False`"),
        ("flag('', default=True)", "only a calibration value"),
        ("[flag('') for _ in range(2)]", "put this field in a record"),
        (f"[curve({AXIS}, '', 1, 0, 9, '') for _ in range(2)]", "put this field in a record"),
        (AXIS, "declares no field"),
        ("curve(array(2, '', 1, 0, 9, ''), '', 1, 0, 9, '')", "not an axis"),
        ("curve(axis(1, '', 1, 0, 9), '', 1, 0, 9, '')", "2 to 255 points"),
        ("curve(axis(2, '', 1, 0, 9, default=(5, 4)), '', 1, 0, 9, '')", "rising order"),
        (f"curve({AXIS}, '', 1, 0, 9, '', default=(1, 2, 3))", "a tuple of 2 values"),
        (f"curve({AXIS}, '', 1, 0, 9, '', default=(1, 10))", "default (10) must be from"),
        (f"table({AXIS}, {AXIS}, '', 1, 0, 9, '', default=(1, 2, 3, 4))", "a tuple of 2 rows"),
        (f"table({AXIS}, {AXIS}, '', 1, 0, 9, '', default=((1, 2), (3,)))", "a tuple of 2 values"),
    ],
)
def test_a_bad_declaration_is_refused(refusal, declaration, remedy):
    code = (
        f"class Positive(Enum):\n    ONE = 1\nclass A:\n    def __init__(self) -> None:\n        self.a = {declaration}"
    )
    assert remedy in refusal(SHIFT, code)


def test_a_curve_outside_the_calibration_is_refused(packaged_folder):
    with (packaged_folder / "valve" / "state.py").open("a") as file:
        file.write(f"        self.learned = curve({AXIS}, '', 1, 0, 9, '')\n")
    with pytest.raises(InputError, match=r"state\.py:\d+: only the calibration holds a curve"):
        load_law(packaged_folder)


@pytest.mark.parametrize(
    ("file", "text", "remedy"),
    [
        ("shift/__init__.py", None, r"no shift/__init__\.py"),
        ("shift/__init__.py", "X = 1", r"__init__\.py:1: .* only a docstring"),
        ("shift.py", "X = 1", "both a package and a module"),
    ],
)
def test_a_malformed_package_is_refused(packaged_folder, file, text, remedy):
    (packaged_folder / file).unlink(missing_ok=True)
    if text:
        (packaged_folder / file).write_text(text)
    with pytest.raises(InputError, match=remedy):
        load_law(packaged_folder)


@pytest.mark.parametrize("package", ["calibration", "calibration_loader", "shared", "Upper"])
def test_a_package_whose_c_file_could_be_taken_for_another_is_refused(packaged_folder, law_plus, package):
    (packaged_folder / package).mkdir()
    (packaged_folder / package / "__init__.py").touch()
    with pytest.raises(InputError, match=f"rename the package {package}"):
        law_plus(f"{package}/extra.py", "")


SHIFTS_WRITES = [
    "shift.locked = True",
    "state.shift.timer.ticks += 1",
    "timer = shift.timer\ntimer.ticks = 0",
    "timer = valve.timer if a > 0 else shift.timer\nsame = timer\nsame.ticks = 0",
    "timer = valve.timer\nfor _ in range(2):\n    timer.ticks = 0  # <-\n    timer = shift.timer",
    "debounce(shift.timer, True, 1)",
    "restart(state.shift.timer)",
    "clear(shift)",
    "clear(shift.timer)",
    "copy_into(shift.timer, valve.timer)",
    "copy_into(state, state)",
]


@pytest.mark.parametrize("statements", [*SHIFTS_WRITES, "lock(shift)", "clear(state)", "relay(shift)"])
def test_a_component_may_not_write_another_ones_record(law_plus, refusal, statements):
    law_plus(SHIFT, "")
    law_plus(SHARED, "from .shift.extra import lock\ndef relay(shift: Shift) -> None:\n    lock(shift)")
    problem = refusal(VALVE, f"from ..extra import lock, relay\n{in_function(statements)}")
    assert "Shift (shift/state.py:" in problem
    assert "belongs to the component shift, and valve may only read it; put the request in a record of valve" in problem


@pytest.mark.parametrize("statements", [*SHIFTS_WRITES, "valve.visits[a] = 0"])
def test_a_shared_module_may_not_write_a_components_record(refusal, statements):
    assert "move the write to a function of" in refusal(SHARED, in_function(statements))


@pytest.mark.parametrize("file", [SHARED, VALVE])
def test_a_record_may_not_be_handed_to_another_component_to_write(law_plus, refusal, file):
    law_plus(SHIFT, "")
    code = (
        f"from {'..' if '/' in file else '.'}shift.extra import restart as theirs\n{in_function('theirs(valve.timer)')}"
    )
    assert "belongs to the component valve, through a function of shift" in refusal(file, code)


def test_a_components_record_stays_its_own_inside_another_ones(refusal):
    code = "class A:\n    def __init__(self) -> None:\n        self.copy = Shift()\ndef f(a: A) -> None:\n    clear(a)"
    assert "belongs to the component shift" in refusal(VALVE, code)


def test_owners_helpers_and_shared_records_are_written_freely(law_plus):
    own = "debounce(shift.timer, valve.open, 1)\nrestart(shift.timer)\nclear(state.shift)\noutputs.flow = valve.flow"
    law_plus(SHIFT, in_function(f"{own}\ncopy_into(shift.timer, valve.timer)\nstate.seen.x = 1"))
    calls = "lock(shift)\ntheirs(shift.timer)\nclear(state)\nclear(outputs)\nstate.seen.x = 1"
    law = law_plus(SHARED, f"from .shift.extra import lock, restart as theirs\n{in_function(calls)}")
    assert {"extra", "shift.extra"} <= law.sources.keys()
