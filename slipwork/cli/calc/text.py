"""Answers as readable text. Every key ends in its unit, so labels come from the keys."""

import math
from collections.abc import Sequence
from typing import Any

from slipwork.cli.output import print_table, printable

_UNITS = {  # the longer of two endings comes first
    "_j_per_cm2": "J/cm²",
    "_j_per_k": "J/K",
    "_w_per_k": "W/K",
    "_rad_s": "rad/s",
    "_kgm2": "kg·m²",
    "_cm2": "cm²",
    "_rpm": "rpm",
    "_kg": "kg",
    "_nm": "N·m",
    "_c": "°C",
    "_j": "J",
    "_k": "K",
    "_m": "m",
    "_n": "N",
    "_s": "s",
    "_w": "W",
}
_EXPLAINED = {
    "handover_s": "optimal overlap t_0",
    "handover_work_j": "L0, until t_0",
    "excess_work_j": "L1, in excess overlap",
    "ramp_work_j": "L2, on the ramp",
    "plateau_work_j": "L3, on the plateau",
    "smooth_ramp_s": "shortest smooth ramp",
    "launch_rpm": "launch speed",
    "lock_rpm": "lock speed",
    "usual_j_per_cm2": "usual in its class",
}
_TABLES = {
    "stages": "At the end of each stage:",
    "layouts": "The four layouts, just before the offgoing clutch lets go, at each clutch's own shaft:",
}


def name_and_unit(key: str) -> tuple[str, str]:
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    return _EXPLAINED.get(key, key.removesuffix(ending).replace("_", " ")), _UNITS.get(ending, "")


def heading(key: str) -> str:
    name, unit = name_and_unit(key)
    return f"{name} ({unit})" if unit else name


def _spelt(value: Any) -> str:
    """Numbers get four significant digits and no exponent."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " to ".join(map(_spelt, value))
    if isinstance(value, float) and value and math.isfinite(value):
        return f"{value:.{min(max(3 - math.floor(math.log10(abs(value))), 0), 9)}f}"
    return "-" if value is None else "0" if value == 0 else str(value)


def show_one(results: dict[str, Any]) -> None:
    lists = (*_TABLES, "warnings", "failures")
    figures = {key: value for key, value in results.items() if key not in lists and value is not None}
    rows = [(*name_and_unit(key), _spelt(value)) for key, value in figures.items()]
    print_table(["result", "value", "unit"], [(name, value, unit) for name, unit, value in rows], left=(0, 2))
    if stages := results.get("stages"):
        print(f"\n{_TABLES['stages']}")
        print_table([heading(key) for key in stages[0]], [list(map(_spelt, stage.values())) for stage in stages])
    if layouts := results.get("layouts"):
        print(f"\n{_TABLES['layouts']}")
        headings, *lines = [[heading(key), *(_spelt(layout[key]) for layout in layouts)] for key in layouts[0]]
        print_table(headings, lines)
    _show_remarks([("", results)])


def show_many(rows: Sequence[dict[str, Any]], columns: Sequence[str]) -> None:
    print_table([heading(key) for key in columns], [[_spelt(row.get(key)) for key in columns] for row in rows])
    _show_remarks([(f"{_spelt(row[columns[0]])}: ", row) for row in rows])


def _show_remarks(labelled: Sequence[tuple[str, dict[str, Any]]]) -> None:
    remarks = [
        printable(f"{word}: {label}{sentence}")
        for key, word in (("warnings", "warning"), ("failures", "failed"))
        for label, results in labelled
        for sentence in results.get(key, ())
    ]
    if remarks:
        print("", *remarks, sep="\n")
