"""The units that loggers write, and their size in the unit of a role."""

import re
import unicodedata

from controller.files.headings import classify

# By a role's unit: each pattern with its factor and offset. `classify` knows the usual speeds and torques.
_UNITS = {
    "s": (("s|secs?|seconds?|sek", 1, 0), ("ms|msec|millis(?:econds?)?", 1e-3, 0), ("[uμ]s", 1e-6, 0), ("ns", 1e-9, 0)),
    "km/h": (("km ?/? ?h|kph|kmph|км/ч", 1, 0), ("m ?/? s|m/s|mps", 3.6, 0), ("mph", 1.609344, 0)),
    "degC": (("(?:°|deg ?)?c|celsius", 1, 0), ("(?:°|deg ?)f", 1 / 1.8, -32 / 1.8), ("k|kelvin", 1, -273.15)),
    "mA": (("ma", 1, 0), ("a|amps?", 1000, 0)),
    "%": (("%|pct|percent", 1, 0), ("share", 100, 0)),
    "rpm": (("rps|rev/s", 60, 0), ("(?:deg|°)/s", 1 / 6, 0)),
}
_QUANTITIES = {"rpm": "speed", "Nm": "torque"}
_BRACKETED = re.compile(r"\s*[\[({]([^\[\](){}]*)[\])}]\s*$")


def conversion(text: str, unit: str) -> tuple[float, float] | None:
    """The factor and offset to `unit`, from a unit or from a name that ends in one. None if it names no such unit."""
    plain = unicodedata.normalize("NFKC", _BRACKETED.sub(r" \1", text)).casefold().replace("_", " ").strip()
    for pattern, factor, offset in _UNITS.get(unit, ()):
        if re.search(rf"(?:^|(?<!\bm) |\w\w/)(?:{pattern})$", plain):
            return factor, offset
    column = classify(0, words_of(text) if text.isalnum() and len(text) > 4 else text)
    return (column.scale, 0.0) if column.scale and column.quantity == _QUANTITIES.get(unit) else None


def is_unit(text: str) -> bool:
    """Whether the text is a unit and no more."""
    return len(text) <= 9 and len(text.split()) == 1 and any(conversion(text, unit) for unit in (*_UNITS, "Nm"))


def without_unit(name: str) -> str:
    """Of a heading such as "n_mot [1/min]"."""
    return _BRACKETED.sub("", name)


def stated_unit(name: str) -> str:
    return found[1].strip() if (found := _BRACKETED.search(name)) and not name.startswith(("input.", "output.")) else ""


def words_of(name: str) -> str:
    """ "TransOutputShaftSpeed" and "trans_output_shaft_speed" give the same."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
