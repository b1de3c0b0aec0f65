"""The law for one machine alone: its tables are no longer than that machine's calibration needs."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from codegen.law import Law, load_law
from codegen.layout import Layout, Words
from controller.tcu.sizes import MAX_GEARS
from controller.tcu.timing import ENGAGEMENT, ROW_BITS


@dataclass(frozen=True)
class Fitted:
    """It gives the same outputs and stores the same record as the law that it comes from, and has its digest."""

    law: Law
    calibration: Words


def fit(law: Law, calibration: Words) -> Fitted:
    """An edited law stays whole, since nothing says that it keeps within the shorter tables."""
    if law.digest != load_law().digest:
        return Fitted(law, calibration)
    law.layout("Calibration").check_ranges(calibration)
    cal = law.unflatten("Calibration", calibration)
    rows = [
        (word >> (ROW_BITS * place)) % (1 << ROW_BITS) for word in cal.timing_rows for place in range(ENGAGEMENT + 1)
    ]
    shorter = _with_sizes(
        law,
        CLUTCH_SLOTS=cal.clutch_count,
        # A gear that the machine lacks must still find an empty entry.
        GEAR_SLOTS=min(cal.forward_gears + cal.reverse_gears + 1, MAX_GEARS),
        TIMED_SHIFTS=min(max(rows), len(cal.shift_timing)),
    )
    return Fitted(shorter, relaid(calibration, law.layout("Calibration"), shorter.layout("Calibration")))


def relaid(words: Words, old: Layout, new: Layout) -> Words:
    """A record in another layout. What the old one lacks is zero."""
    return np.array([words[old[word.path].offset] if word.path in old else 0 for word in new], np.int32)


@lru_cache(maxsize=16)
def _with_sizes(law: Law, **sizes: int) -> Law:
    text = law.sources["sizes"]
    for name, size in sizes.items():
        text = re.sub(rf"^{name} = \w+", f"{name} = {size}", text, flags=re.M)
    shorter = Law(law.folder, law.sources | {"sizes": text})
    shorter.digest = law.digest
    return shorter
