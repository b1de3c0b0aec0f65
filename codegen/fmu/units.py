"""A unit of the law, such as "Nm s/rad", in SI's base units."""

import math
import re
from collections import Counter

from controller.units import RAD_S_PER_RPM

_ENERGY = {"kg": 1, "m": 2, "s": -2}
_UNITS: dict[str, tuple[float, dict[str, int]]] = {
    **{base: (1, {base: 1}) for base in ("kg", "m", "s", "A", "K", "rad")},
    "1": (1, {}),
    "%": (0.01, {}),
    "ms": (0.001, {"s": 1}),
    "mA": (0.001, {"A": 1}),
    "degC": (1, {"K": 1}),
    "rpm": (RAD_S_PER_RPM, {"rad": 1, "s": -1}),
    "bar": (1e5, {"kg": 1, "m": -1, "s": -2}),
    "N": (1, {"kg": 1, "m": 1, "s": -2}),
    "Nm": (1, _ENERGY),
    "J": (1, _ENERGY),
    "W": (1, _ENERGY | {"s": -3}),
    "V": (1, _ENERGY | {"s": -3, "A": -1}),
}
_ZERO_CELSIUS_K = 273.15


def base_unit(unit: str) -> dict[str, float] | None:
    """The attributes of FMI's BaseUnit: exponents, `factor` and `offset`. None for a unit that is not known here."""
    above, _, below = unit.partition("/")
    exponents: Counter[str] = Counter()
    factor = 1.0
    for sign, term in [*((1, term) for term in above.split()), *((-1, term) for term in below.split())]:
        found = re.fullmatch(r"(.+?)([2-9]?)", term)
        if found is None or found[1] not in _UNITS:
            return None
        (size, bases), power = _UNITS[found[1]], sign * int(found[2] or 1)
        factor *= math.pow(size, power)
        exponents.update({base: power * exponent for base, exponent in bases.items()})
    attributes = {**exponents, "factor": 0 if factor == 1 else factor, "offset": _ZERO_CELSIUS_K * (unit == "degC")}
    return {name: value for name, value in attributes.items() if value}
