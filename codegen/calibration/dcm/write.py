"""Writes a DCM. Names and units are the A2L's."""

import hashlib
import json

from codegen.c.text import physical
from codegen.calibration.a2l import ROOTS
from codegen.calibration.parameters import Characteristic, Parameter, characteristics
from codegen.calibration.slots import EVERY_SLOT, Slots
from codegen.law import Law, Words

PREFIX = f"{ROOTS['Calibration']}."
ORIGIN = "slipwork calibration"
FORMAT = 1
UNTUNED = "vehicle file:"


def fingerprint(derived: Words) -> str:
    return hashlib.sha256(derived.astype("<i4").tobytes()).hexdigest()[:16]


def dcm_text(law: Law, calibration: Words, derived: Words, vehicle_name: str, slots: Slots = EVERY_SLOT) -> str:
    """The text is ASCII, which every tool reads.

    `derived` is the calibration that follows from the vehicle file. Each description ends with its value there, so that
    a reader can tell what was tuned, also where a tool has dropped the comments.
    """
    origin = {"format": FORMAT, "vehicle": vehicle_name, "derived": fingerprint(derived)}
    lines = [f"* {ORIGIN} {json.dumps(origin)}", "", "KONSERVIERUNG_FORMAT 2.0", ""]
    for each in characteristics(law, slots):
        before = " ".join(values_text(part, derived) for part in each.parts)
        sizes = [str(part.length) for part in each.axes or each.parts if part.length]
        lines += [
            " ".join([kind_of(each), PREFIX + each.name, *sizes]),
            f"   LANGNAME {_quoted(f'{each.values.doc} [{UNTUNED} {before}]')}",
            *(f"   EINHEIT_{key} {_quoted(part.words[0].unit)}" for key, part in lettered(each).items()),
            *(f"   {line}" for line in _value_lines(each, calibration)),
            "END",
            "",
        ]
    return "\r\n".join(lines)


def kind_of(each: Characteristic) -> str:
    return ("FESTWERTEBLOCK" if each.values.length else "FESTWERT", "KENNLINIE", "KENNFELD")[len(each.axes)]


def lettered(each: Characteristic) -> dict[str, Parameter]:
    """Its parts in memory order, by the format's letters: X and Y for the axes, and W for the values."""
    return {**dict(zip("XY", each.axes, strict=False)), "W": each.values}


def _value_lines(each: Characteristic, calibration: Words) -> list[str]:
    """A map has one line of values for each point of y."""
    if member := dict(each.values.words[0].choices).get(each.values.counts(calibration)[0]):
        return [f"TEXT {_quoted(member)}"]
    *axes, values = (values_text(part, calibration) for part in each.parts)
    lines = [f"ST/X {axes[0]}"] if axes else []
    if len(axes) < 2:
        return [*lines, f"WERT {values}"]
    points = axes[1].split()
    for index, point in enumerate(points):
        lines += [f"ST/Y {point}", f"WERT {' '.join(values.split()[index :: len(points)])}"]
    return lines


def values_text(parameter: Parameter, calibration: Words) -> str:
    return " ".join(physical(int(calibration[word.offset]), word.counts_per_unit) for word in parameter.words)


def unit_text(unit: str) -> str:
    return _quoted(unit)[1:-1]


def _quoted(text: str) -> str:
    """The format has no escapes."""
    return '"' + "".join(each if " " <= each <= "~" else "?" for each in text.replace('"', "'")) + '"'
