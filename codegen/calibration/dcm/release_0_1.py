"""The calibration of release 0.1, whose law had other names and packed its timings, in the terms of today's."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, combinations, islice

import numpy as np

from codegen.law import Law, Words
from controller.calibration.timing import ROW_NUMBERS, TABLE

_ONE = 65536
_ACTUATOR, _ELEMENT, _MACHINE, _PLANNING = "machine.actuator[{}].", "machine.element[{}].", "machine.", "planning."
_GONE, _PACKED = "gone", "packed"
_PACES = {"ramps": ("ramp_rate", "handover_rate", "overlap"), "levels": ("plateau", "landing", "engine_torque")}
_TIMES = ("ramp_ms", "overlap_ms")
_BANDS, _ROW_BITS, _SHARE_BITS, _TIME_BITS = 4, 8, 9, 12
_MOST_GUESSES = 2**14

# In memory order: names, their counts per unit, and the record that holds them today. One that has kept its name but
# not its meaning, or that the vehicle file now gives otherwise, is gone.
_CLUTCH = (
    ("group pack input_shaft", 1, _GONE),
    ("ratio", _ONE, _GONE),
    ("hydraulic", 1, _ACTUATOR),
    ("open_ma full_ma kiss_ma firm_ma", 1, _GONE),
    ("standby rest kiss", 1000, _ACTUATOR),
    ("open_pull", _ONE, _ACTUATOR),
    ("touch", 1000, _GONE),
    ("fill flow_span", 1000, _ACTUATOR),
    ("stroke_step", _ONE, _ACTUATOR),
    ("valve_step clamp_step valve_lead", _ONE, _GONE),
    ("torque_per_level", 6554, _GONE),
    ("static_ratio", _ONE, _GONE),
    ("heating", 1024 * _ONE, _GONE),
    ("cooling", 16 * _ONE, _GONE),
    ("max_temperature max_energy", 10, _ELEMENT),
    ("max_power_w", 1, _ELEMENT),
)
_REST = (
    ("tick_ms", 1, _MACHINE),
    ("tick", _ONE, _MACHINE),
    ("delay_ms", 1, _GONE),
    ("fast_filter slow_filter lag_filter loop_filter", _ONE, _GONE),
    ("creep_speed", 100, _GONE),
    ("hardware", 1, _MACHINE),
    ("group_count launch_group several_followers", 1, _GONE),
    ("clutch_count forward_gears reverse_gears", 1, _MACHINE),
    ("gear_clutches*81", 1, _GONE),
    ("pto_gears", 1, _MACHINE),
    ("first_pto_clutch pto_brake", 1, _GONE),
    ("pto_max_speed", 100, _MACHINE),
    ("shaft_inertia*6", 10000, _GONE),
    ("vehicle_inertia", 10000, _MACHINE),
    ("rolling_torque", 100, _MACHINE),
    ("open_drag", 100, _GONE),
    ("travel", 1000000, _GONE),
    ("stiffness", 10, _GONE),
    ("swing_ms", 1, _GONE),
    ("damped_feedback most_feedback", _ONE, _GONE),
    ("jerk_limit", 100, _MACHINE),
    ("jerk_share", _ONE, _GONE),
    ("shift_time_ms launch_time_ms", 1, _MACHINE),
    ("shift_timeout_ms launch_timeout_ms overlap_ms opening_ms", 1, _GONE),
    ("protection", 1, _MACHINE),
    ("max_oil_temperature", 10, _MACHINE),
    ("oil_flow*12", _ONE, _GONE),
    ("engine.idle_speed engine.high_idle_speed engine.max_speed", 100, _MACHINE),
    ("engine.floor_speed engine.droop engine.peak_speed", 100, _MACHINE),
    ("engine.eased_speed engine.lowest_speed", 100, _GONE),
    ("engine.rated_torque", 100, _MACHINE),
    ("engine.peak_torque engine.drag_torque", 100, _GONE),
    ("engine.drag_slope", _ONE, _GONE),
    ("engine.governor_gain", 256, _GONE),
    ("engine.curve_spacing engine.full_load*24", 100, _GONE),
    ("engine.lag_ms", 1, _GONE),
    (" ".join(f"timing.{name}" for name in (*_PACES["ramps"], *_PACES["levels"], *_TIMES)), 1, _PLANNING),
    ("band_tops*3", 100, f"{TABLE}."),
    ("timing_rows*81", 1, _PACKED),
)
_SHIFT_TIMING = (("ramps*4 levels*4 times", 1, _PACKED),)


@dataclass(frozen=True)
class OldWord:
    """`name` is that of its entry in a DCM. `today` is its path in today's law, if it has one of its own."""

    path: str
    name: str
    counts_per_unit: int
    today: str | None
    is_packed: bool


def _words() -> Iterator[OldWord]:
    clutches = ((f"clutch[{index}].", index, _CLUTCH) for index in range(16))
    timings = ((f"shift_timing[{index}].", index, _SHIFT_TIMING) for index in range(48))
    for record, index, table in (*clutches, ("", 0, _REST), *timings):
        for names, counts_per_unit, home in table:
            for name, _, length in (each.partition("*") for each in names.split()):
                for end in [f"{name}[{place}]" for place in range(int(length))] if length else [name]:
                    today = None if home in (_GONE, _PACKED) else home.format(index) + end
                    yield OldWord(record + end, record + name, counts_per_unit, today, home == _PACKED)


WORDS = {word.path: word for word in _words()}


def is_copy_of_0_1(law: Law) -> bool:
    return any(
        path in law.layout("Calibration") for path in ("clutch[0].kiss_ma", "gear_clutches[0]", "timing_rows[0]")
    )


def converted(law: Law, values: Mapping[str, float]) -> tuple[dict[str, float], list[str]]:
    """Values of 0.1, each in its unit, by today's paths; and the paths of those that the law no longer has."""
    found: dict[str, float] = {}
    gone = []
    for path, value in values.items():
        word = WORDS[path]
        today = dict(_unpacked(path, round(value))) if word.is_packed else {word.today or "": value}
        found |= today
        gone += [path] if any(each not in law.layout("Calibration") for each in today) else []
    return {path: value for path, value in found.items() if path in law.layout("Calibration")}, gone


def _unpacked(path: str, word: int) -> Iterator[tuple[str, float]]:
    """A word of 0 was not in use. Today's table of gears begins with neutral."""
    first, *rest = map(int, re.findall(r"\d+", path))
    bands = [f"{TABLE}.row[{first}].band[{band}]" for band in rest or range(_BANDS)]
    if path.startswith("timing_rows"):
        places, bits = [[f"{numbers}[{first + 1}]"] for numbers in ROW_NUMBERS], _ROW_BITS
    else:
        names, bits = (_PACES[path.split(".")[1].partition("[")[0]], _SHARE_BITS) if rest else (_TIMES, _TIME_BITS)
        places = [[f"{band}.{name}" for band in bands] for name in names]
    for place, paths in enumerate(places if word else ()):
        yield from ((each, word >> place * bits & (1 << bits) - 1) for each in paths)


def restored(law: Law, derived: Words, values: Mapping[str, float], origin: str) -> dict[str, float] | None:
    """A whole calibration of 0.1 as its vehicle file gave it, before anyone tuned it; or None if that cannot be told.

    `origin` is the fingerprint of that. So the values that were tuned are those that restore it when they are put back
    to what the vehicle file gives today. A timing never came from the vehicle file.
    """
    if values.keys() != WORDS.keys():
        return None
    layout, words = law.layout("Calibration"), list(WORDS.values())
    scales = np.array([word.counts_per_unit for word in words])
    stated = np.array([0 if word.is_packed else round(values[word.path] * word.counts_per_unit) for word in words])
    differing = {
        place: now
        for place, word in enumerate(words)
        if word.today is not None and word.today in layout and _is_fitted(word, values)
        if (now := int(derived[layout[word.today].offset])) != stated[place]
    }
    alike = defaultdict(list)  # the clutches of one pack differ alike, whether it was tuned or edited
    for place, now in differing.items():
        alike[words[place].name.rpartition("]")[2], stated[place], now].append(place)
    guesses = chain([tuple(alike.values())], *(combinations(alike.values(), size) for size in range(len(alike))))
    for guess in islice(guesses, _MOST_GUESSES):
        tuned, counts = list(chain(*guess)), stated.astype("<i4")
        counts[tuned] = [differing[place] for place in tuned]
        if hashlib.sha256(counts.tobytes()).hexdigest()[:16] == origin:
            return dict(zip(WORDS, (counts / scales).tolist(), strict=True))
    return None


def _is_fitted(word: OldWord, values: Mapping[str, float]) -> bool:
    clutch = re.match(r"clutch\[(\d+)\]", word.path)
    return not clutch or int(clutch[1]) < values["clutch_count"]
