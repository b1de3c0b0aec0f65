"""The generated part of the XCP slave."""

from codegen.c.templating import render
from codegen.calibration.parameters import is_fixed
from codegen.firmware import links
from codegen.law import Law
from controller.errors import InputError


def xcp_files(law: Law, identification: str) -> dict[str, str]:
    bounds = [(1, 0) if is_fixed(word.path) else (word.low, word.high) for word in law.layout("Calibration")]
    ranges = {pair: index for index, pair in enumerate(dict.fromkeys(bounds))}
    if len(ranges) > 256:
        raise InputError(f"the calibration has {len(ranges)} different ranges, and XCP has room for 256")
    values = {"ranges": list(ranges), "range_of": [ranges[pair] for pair in bounds], "text": identification}
    return {name: render(f"firmware/{name}", links=links, **values) for name in ("xcp_tables.h", "xcp_tables.c")}
