"""The A2L file (ASAP2 1.7.1): the law's calibration values and signals, for calibration tools."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from codegen.c.names import path_in_c
from codegen.c.templating import render
from codegen.c.text import physical
from codegen.calibration.parameters import Characteristic, characteristics, is_fixed
from codegen.calibration.slots import EVERY_SLOT, Slots
from codegen.law import Law, Word

# The first part of the names of each record's entries.
ROOTS = {"Calibration": "cal", "Inputs": "inputs", "Outputs": "outputs", "State": "state"}
WORD_BYTES = 4


@dataclass(frozen=True)
class _Entry:
    name: str
    symbol: str
    doc: str
    address: int
    conversion: str
    low: str
    high: str
    length: int | None
    fixed: bool
    axes: tuple["_Entry", ...] = ()


def a2l_text(
    law: Law,
    vehicle_name: str,
    addresses: Mapping[str, int] | None = None,
    xcp: Mapping[str, object] | None = None,
    calibration_symbol: str = "tcu_calibration",
    slots: Slots = EVERY_SLOT,
) -> str:
    """`addresses` says where each record of ROOTS is in an image. Without it, an address is an offset in its record.

    `xcp` describes the image's XCP slave, if it has one. In an image without one every value is read-only.

    The text starts with a byte-order mark if it is not all ASCII, as the standard asks.
    """
    conversions: dict[tuple[str, int], str] = {}
    verbal_tables: dict[tuple[tuple[int, str], ...], str] = {}
    signals = "fw_memory.unit.signals." if addresses else "tcu_"  # outside our image they are the caller's to name
    variables = {record: signals + root for record, root in ROOTS.items()} | {"Calibration": calibration_symbol}

    def entry(record: str, path: str, word: Word, length: int | None = None) -> _Entry:
        if word.choices:
            conversion = verbal_tables.setdefault(word.choices, f"choice_{len(verbal_tables) + 1}")
        else:
            conversion = conversions.setdefault((word.unit, word.counts_per_unit), f"scale_{len(conversions) + 1}")
        address = (addresses[record] if addresses else 0) + WORD_BYTES * word.offset
        low, high = (physical(bound, word.counts_per_unit) for bound in (word.low, word.high))
        fixed = is_fixed(path) or bool(addresses and not xcp)
        in_c = path_in_c(law.records[record], path)
        name, symbol = f"{ROOTS[record]}.{slots.named(path, word)}", f"{variables[record]}.{in_c}"
        return _Entry(name, symbol, slots.described(word), address, conversion, low, high, length, fixed)

    def characteristic(each: Characteristic) -> _Entry:
        *axes, values = parts = [
            entry("Calibration", part.path, part.words[0], part.length and part.room) for part in each.parts
        ]
        whole = entry("Calibration", each.path, each.values.words[0], None if axes else values.length)
        fixed = any(part.fixed for part in parts)
        return replace(whole, doc=each.values.doc, address=parts[0].address, fixed=fixed, axes=tuple(axes))

    values = [characteristic(each) for each in characteristics(law, slots)]
    measurements = {
        record: [entry(record, word.path, word) for word in law.layout(record) if slots.uses(word)]
        for record in ROOTS
        if record != "Calibration"
    }
    text = render(
        "tcu.a2l",
        vehicle=vehicle_name,
        digest=law.digest[:16],
        addresses=addresses,
        calibration_bytes=WORD_BYTES * len(law.layout("Calibration")),
        xcp=xcp,
        conversions=conversions,
        verbal_tables=verbal_tables,
        shapes=sorted({tuple(axis.length or 0 for axis in each.axes) for each in values if each.axes}),
        characteristics=values,
        measurements=measurements,
        quoted=_quoted,
    )
    return text if text.isascii() else "\ufeff" + text


def _quoted(text: str) -> str:
    """A string of at most 255 characters. Some tools act on comments and /begin inside one, so they are spaced."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    spaced = re.sub(r"(\*(?=/)|/(?=[*/]|begin|end|include))", r"\1 ", printable)[:255]
    return '"' + spaced.replace("\\", "\\\\").replace('"', '\\"') + '"'
