"""What the heading of a column in an engine's data says: its quantity, its units, and the shaft that was measured."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from controller.units import RAD_S_PER_RPM

_LBF_FT_NM = 0.45359237 * 9.80665 * 0.3048
_TIMES = r"[\s·⋅∙•*.x×-]*"
_UNITS = (  # a pattern, its quantity, and its size in rpm, N·m or W; the first that matches counts
    (r"(?:k?g|lb|l)\s*/\s*(?!ft|in)\w+|g kwh|km\s*/?\s*h|mph|км/ч|%", "other", 1.0),
    (r"rpm|(?:1|u|r|rev|tr)?\s*/\s*min|min\s*\^?\s*[-−]\s*1|об\.?\s*/\s*мин|1/мин|мин\s*\^?\s*[-−]\s*1", "speed", 1.0),
    (r"rad\s*/?\s*s|рад/с", "speed", 1 / RAD_S_PER_RPM),
    (rf"(?:k|(?<=[(\[])k )n{_TIMES}m|кн{_TIMES}м", "torque", 1000.0),  # but "M_k Nm" has no prefix
    (rf"da ?n{_TIMES}m", "torque", 10.0),
    (rf"k(?:gf?|p){_TIMES}m|кгс?{_TIMES}м", "torque", 9.80665),
    (rf"lb[fs]?{_TIMES}/?ft|ft{_TIMES}/?lb[fs]?|foot{_TIMES}pounds?|pound{_TIMES}f(?:oo|ee)t", "torque", _LBF_FT_NM),
    (rf"lb[fs]?{_TIMES}/?in|in{_TIMES}/?lb[fs]?", "torque", _LBF_FT_NM / 12),
    (rf"n{_TIMES}m|[нh]{_TIMES}м", "torque", 1.0),
    (r"k ?w|квт", "power", 1000.0),
    (r"ps|cv|л\.?\s*с|(?:metric|din)\W+h(?:p|orsepower)|hp\W+(?:metric|din)", "power", 75 * 9.80665),
    (r"b?hp|horsepower", "power", 550 * _LBF_FT_NM),
    (r"w(?!/)|вт", "power", 1.0),
)
# A number at a unit makes a figure of a title (150 kW) or a scale (x1000 rpm, Nm/10), unless it names a standard.
_NUMBER_BEFORE = re.compile(r"(?<![^\W_x])(?<!iso )(?<!din )(?<!ece )\d[\d.,]*\s*[x×*]?\s*$")
_FACTOR_AFTER = re.compile(r"\s*[x×*/]\s*\d|[)\]]\s*[x×*/]\s*10")
_PER_UNIT = re.compile(r"/[^\W\d]{1,3}\b")  # Nm/rad is no torque
_NAMES = {  # for a heading with no unit
    "speed": r"(?:engine )?speed|n|ne|(?:motor)?drehzahl|обороты|частота(?: вращения)?",
    "torque": r"(?:engine |full.load |max\.? )?torque|m|me|t|(?:dreh)?moment|(?:крутящий )?момент",
    "power": r"(?:engine )?power|p|leistung|мощность",
}
_LOSSES = re.compile(r"friction|drag|motoring|schlepp|reib|трени")
_SHAFTS = {  # the first that matches counts
    "engine": r"engine|motor|crank|kurbel|двиг",
    "PTO": r"\bp\.?t\.?o\b|take.?off|zapfwelle|\bвом\b|prise de force|\b[pt]df\b",
    "wheel": r"\bwheel|\baxle|\bhub\b|\brad(?:dreh|moment)|кол[её]с",
    "dynamometer": r"dyno|dynamometer|roller",
    "output": r"output|abtrieb",
}


@dataclass(frozen=True)
class Column:
    place: int
    heading: str
    quantity: str  # speed, torque, power or other
    scale: float | None  # to rpm, N·m or W; None where the heading names no unit
    shaft: str = ""
    units: tuple[tuple[str, float], ...] = ()  # where the heading names several: each quantity and scale, in its order

    @property
    def geared(self) -> bool:
        """Whether its shaft turns at another speed than the engine. A dynamometer or an output may be on the engine."""
        return self.shaft in ("PTO", "wheel")


def classify(place: int, heading: str) -> Column:
    text = unicodedata.normalize("NFKC", heading[:200]).casefold().replace("_", " ").strip()
    shaft = next((shaft for shaft, words in _SHAFTS.items() if re.search(words, text)), "")
    if found := next(_units_in(text), None):
        unit, quantity, scale = found
        before, after = text[: unit.start()], text[unit.end() :]
        others = [
            (other.start(), kind, size)
            for other, kind, size in _units_in(before + " " * len(unit[0]) + after)
            if kind == quantity or (quantity == "torque" and kind == "power" and other[0] != "w")
        ]
        scaled = _NUMBER_BEFORE.search(before) or _FACTOR_AFTER.match(after) or (_PER_UNIT.match(after) and not others)
        if scaled or _LOSSES.search(text):
            return Column(place, heading, "other", scale)
        units = tuple(
            dict.fromkeys((kind, size) for _, kind, size in sorted([(unit.start(), quantity, scale), *others]))
        )
        return Column(place, heading, quantity, scale, shaft, units if units[1:] else ())
    quantity = next((quantity for quantity, name in _NAMES.items() if re.fullmatch(name, text)), "other")
    return Column(place, heading, quantity, None, shaft)


def _units_in(text: str) -> Iterator[tuple[re.Match[str], str, float]]:
    """Each kind of unit once. A match is blanked, so that the "hp" of "metric hp" does not count again."""
    for pattern, quantity, scale in _UNITS:
        if unit := re.search(rf"(?<![^\W\d])(?:{pattern})(?![^\W\d])", text):
            yield unit, quantity, scale
            text = text[: unit.start()] + " " * len(unit[0]) + text[unit.end() :]
