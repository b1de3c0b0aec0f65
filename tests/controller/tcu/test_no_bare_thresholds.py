"""A number that someone might tune is calibration, and there are few enough of those to read."""

import ast
from pathlib import Path

import pytest

import controller.tcu

LAW = Path(controller.tcu.__file__).parent
SUPPLIED = ("declare.py", "fixed.py")  # the language of the law, and not its logic
MODULES = [path for path in sorted(LAW.rglob("*.py")) if path.name not in SUPPLIED]
MOST_TUNING_VALUES = 150
CONSTANTS = {
    "sizes.py": ("the sizes of tables, and the ranges of signals", None),
    "units.py": ("conversions between units", None),
    "stored.py": ("the stored record's format", None),
    "observer.py": ("a conversion, and the bound of the observer's stability", "FINE MOST_STEP"),
    "inputs/records.py": ("a conversion", "FINE"),
    "actuation/records.py": ("a range", "MAX_STROKE"),
    "diagnostics/records.py": ("a range", "MOST_STROKES"),
    "monitor/records.py": ("a range", "ALL_ELEMENTS"),
    "adaptation/records.py": (
        "ranges, a mark in the stored record, and a conversion",
        "LEAST_FACTOR MOST_FACTOR MOST_LOOP LONGEST_UNSAVED_MS COMMISSIONED MOST_SAMPLES MS_PER_HOUR",
    ),
    "machine.py": (
        "the lengths of curves, and a range",
        "VALVE_POINTS ENGINE_POINTS CONVERTER_POINTS OIL_POINTS MAX_RATIO",
    ),
    "signals.py": ("ranges", "MOST_READ_MA MAX_VOLTAGE"),
    "codes.py": ("the length of an output", "FAULT_COUNT"),
    "gears.py": ("a conversion", "FINE_TORQUE"),
    "planning/assess.py": ("the width of a counter", "COUNT_MASK"),
    "planning/predictor.py": (
        "conversions, a range, and the weights of Simpson's rule",
        "PER_MS PER_S PER_ENERGY MAX_RAMP_MS SIMPSON_MIDDLE SIMPSON_SUM",
    ),
}


def bare_numbers(source):
    """A record's `__init__` declares ranges and defaults, and decides nothing."""
    functions = [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
    numbers = [node for function in functions for node in ast.walk(function) if isinstance(node, ast.Constant)]
    return [node.value for node in numbers if isinstance(node.value, int | float) and node.value not in (0, 1, 2)]


def constants(source):
    statements = ast.parse(source).body
    targets = [target for node in statements if isinstance(node, ast.Assign) for target in node.targets]
    targets += [node.target for node in statements if isinstance(node, ast.AnnAssign)]
    return {ast.unparse(target) for target in targets}


def tuning_values(source):
    """A curve counts once, and so does a record of which there are many."""
    declarations = [node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Assign)]
    calls = [node for node in declarations if isinstance(node, ast.Call)]
    return sum(any(keyword.arg == "default" for keyword in call.keywords) for call in calls)


def test_the_checks_see_what_they_look_for():
    assert bare_numbers("def f(x):\n    return x > 150 or x < -2") == [150]
    assert constants("LIMIT = 150\nOTHER: int = 3") == {"LIMIT", "OTHER"}
    assert tuning_values("a = curve(axis(default=(0, 1)), default=(1, 2))\nb = field(default=3)\nc = field()") == 2


def test_no_function_holds_a_number_but_0_1_and_2():
    found = {path.relative_to(LAW).as_posix(): bare_numbers(path.read_text()) for path in MODULES}
    assert {name: numbers for name, numbers in found.items() if numbers} == {}


@pytest.mark.parametrize("path", MODULES, ids=lambda path: path.relative_to(LAW).as_posix())
def test_each_constant_is_a_size_a_conversion_or_a_true_constant(path):
    _, names = CONSTANTS.get(path.relative_to(LAW).as_posix(), ("", ""))
    assert names is None or constants(path.read_text()) <= set(names.split())


def test_the_tuning_values_are_few():
    assert 50 < sum(tuning_values(path.read_text()) for path in MODULES) <= MOST_TUNING_VALUES
