"""Writes a DCM. Names and units are the A2L's."""

import hashlib
import json

from codegen.c.text import physical
from codegen.calibration.a2l import ROOTS
from codegen.calibration.parameters import Parameter, parameters
from codegen.law import Law, Words

PREFIX = f"{ROOTS['Calibration']}."
ORIGIN = "slipwork calibration"
FORMAT = 1
UNTUNED = "vehicle file:"


def fingerprint(derived: Words) -> str:
    return hashlib.sha256(derived.astype("<i4").tobytes()).hexdigest()[:16]


def dcm_text(law: Law, calibration: Words, derived: Words, vehicle_name: str) -> str:
    """The text is ASCII, which every tool reads.

    `derived` is the calibration that follows from the vehicle file. Each description ends with its value there, so that
    a reader can tell what was tuned, also where a tool has dropped the comments.
    """
    origin = {"format": FORMAT, "vehicle": vehicle_name, "derived": fingerprint(derived)}
    lines = [f"* {ORIGIN} {json.dumps(origin)}", "", "KONSERVIERUNG_FORMAT 2.0", ""]
    for parameter in parameters(law):
        first, name = parameter.words[0], PREFIX + parameter.path
        description = f"{first.doc} [{UNTUNED} {values_text(parameter, derived)}]"
        lines += [
            f"FESTWERTEBLOCK {name} {parameter.length}" if parameter.length else f"FESTWERT {name}",
            f"   LANGNAME {_quoted(description)}",
            f"   EINHEIT_W {_quoted(unit_text(first.unit))}",
            f"   WERT {values_text(parameter, calibration)}",
            "END",
            "",
        ]
    return "\r\n".join(lines)


def values_text(parameter: Parameter, calibration: Words) -> str:
    return " ".join(physical(int(calibration[word.offset]), word.counts_per_unit) for word in parameter.words)


def unit_text(unit: str) -> str:
    return _quoted(unit)[1:-1]


def _quoted(text: str) -> str:
    """The format has no escapes."""
    return '"' + "".join(each if " " <= each <= "~" else "?" for each in text.replace('"', "'")) + '"'
