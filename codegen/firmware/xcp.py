"""The generated part of the XCP slave."""

from collections.abc import Mapping

from codegen.c.templating import render
from codegen.calibration.dcm import fingerprint
from codegen.calibration.parameters import is_fixed, parameters
from codegen.calibration.slots import CUT
from codegen.calibration.words import calibration_words
from codegen.firmware import links
from codegen.law import Law
from controller.errors import InputError
from controller.vehicle import Vehicle

ID_SEPARATOR = " / "  # which also makes the identification a whole number of words, as a checksum needs


def law_name(law: Law) -> str:
    return f"slipwork {law.digest[:16]}"


def identification(law: Law, vehicle: Vehicle, lengths: Mapping[str, int]) -> str:
    """What GET_ID gives, and the A2L's EPK: the law, what followed from the vehicle file, and the tables' lengths."""
    cut = " ".join(f"{lengths.get(table, 0):03}" for table in CUT)
    return ID_SEPARATOR.join([law_name(law), fingerprint(calibration_words(vehicle, law)), f"[{cut}]"])


def xcp_files(law: Law, identification: str) -> dict[str, str]:
    rules = [
        (1, 0, False) if is_fixed(word.path) else (word.low, word.high, parameter.is_axis and place > 0)
        for parameter in parameters(law)
        for place, word in enumerate(parameter.words)
    ]
    ranges = {rule: index for index, rule in enumerate(dict.fromkeys(rules))}
    if len(ranges) > 256:
        raise InputError(f"the calibration has {len(ranges)} different ranges, and XCP has room for 256")
    values = {
        "ranges": list(ranges),
        "range_of": [ranges[rule] for rule in rules],
        "axis_points": max((len(each.words) for each in parameters(law) if each.is_axis), default=1),
        "text": identification,
    }
    return {name: render(f"firmware/{name}", links=links, **values) for name in ("xcp_tables.h", "xcp_tables.c")}
