"""What the bus last said, as a row of numbers."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from cantools.database import DecodeError, Message, Signal

from hil.targets.tap.catalogue import Catalogue, is_j1939
from hil.targets.tap.frames import Frame, Transport, heading

_FAULT_LISTS = (65226, 65227)  # DM1 and DM2
_LAMP_BYTES, _CODE_BYTES = 2, 4
_NO_CODES = (0, 0x7FFFF)  # the SPN of an empty list, and of the padding after one
_NOT_LISTED = -1


def trouble_codes(data: bytes) -> list[tuple[int, int]]:
    """The SPN and the FMI of each code in a DM1 or a DM2."""
    starts = range(_LAMP_BYTES, len(data) - _CODE_BYTES + 1, _CODE_BYTES)
    codes = ((data[at] | data[at + 1] << 8 | data[at + 2] >> 5 << 16, data[at + 2] & 31) for at in starts)
    return [code for code in codes if code[0] not in _NO_CODES]


class _Decoder:
    """One message's part of the row."""

    def __init__(self, message: Message, spns: Sequence[int]) -> None:
        self.message, self._spns = message, spns
        self._lists_faults = is_j1939(message) and heading(message.frame_id)[0] in _FAULT_LISTS
        self._signals = [s for s in message.signals if not self._lists_faults or s.start < 8 * _LAMP_BYTES]
        self._highest = [highest_value(message, signal) for signal in self._signals]
        self.columns = [(signal.name, signal.unit or "") for signal in self._signals]
        self.unheard = [math.nan] * len(self._signals)
        if self._lists_faults:
            each = (f"{name}[{spn}]" for spn in spns for name in ("spn", "fmi"))
            self.columns += [(name, "") for name in ("count", "spn", "fmi", *each)]
            self.unheard += [math.nan] * 3 + [*self._listed([])]

    def values(self, data: bytes, before: Sequence[float]) -> list[float]:
        """A multiplexed signal that is not in this frame keeps its value from `before`."""
        try:
            found = self.message.decode_simple(data, decode_choices=False, allow_truncated=True)
        except DecodeError:  # a multiplexer's value that the DBC lacks
            found = {}
        values = []
        for signal, highest, last in zip(self._signals, self._highest, before, strict=False):
            value = found.get(signal.name, last if signal.multiplexer_ids else math.nan)
            values.append(value if isinstance(value, int | float) and value <= highest else math.nan)
        if self._lists_faults:
            codes = trouble_codes(data)
            values += [len(codes), *(codes[0] if codes else (0, 0)), *self._listed(codes)]
        return values

    def _listed(self, codes: Sequence[tuple[int, int]]) -> Iterator[int]:
        fmis = dict(reversed(codes))
        for spn in self._spns:
            yield from (spn in fmis, fmis.get(spn, _NOT_LISTED))


def highest_value(message: Message, signal: Signal) -> float:
    """Above a J1939 parameter's range lie the codes for an error and for not available, which are no values."""
    if not is_j1939(message) or signal.length % 8 or signal.choices or signal.maximum is None or signal.scale < 0:
        return math.inf
    return signal.maximum + signal.scale / 2


class Columns:
    """`values` has every message's signals, and then every message's age. It is one array for life."""

    def __init__(self, catalogue: Catalogue, spns: Sequence[int]) -> None:
        self._catalogue = catalogue
        decoders = [_Decoder(message, spns) for message in catalogue.messages.values()]
        signals = [(f"bus.{d.message.name}.{name}", unit) for d in decoders for name, unit in d.columns]
        self.names = (*signals, *((f"bus.{name}.age_ms", "ms") for name in catalogue.messages))
        self._unheard = [value for decoder in decoders for value in decoder.unheard] + [0.0] * len(decoders)
        self.values = np.array(self._unheard, np.float64)
        *parts, self._ages_ms = np.split(self.values, np.cumsum([len(decoder.columns) for decoder in decoders]))
        self._places = {d.message.name: (place, d, parts[place]) for place, d in enumerate(decoders)}
        self._decoded: Collection[str] = self._places
        self.clear()

    def clear(self) -> None:
        self.values[:] = self._unheard
        self._transport = Transport()
        self._last: dict[str, bytes] = {}

    def watch(self, names: Collection[str]) -> None:
        """Decode only the messages that these columns need. Ages cost nothing."""
        self._decoded = {name.split(".")[1] for name in names if name.startswith("bus.") and name[-7:] != ".age_ms"}

    def hear(self, frame: Frame) -> None:
        whole = self._transport.completed(frame)
        if whole and (message := self._catalogue.message(whole[0])):
            name, data = message.name, whole[1]
            place, decoder, part = self._places[name]
            self._ages_ms[place] = 0
            if name in self._decoded and data != self._last.get(name):
                self._last[name] = data
                part[:] = decoder.values(data, part.tolist())

    def age(self, passed_ms: float) -> None:
        self._ages_ms += passed_ms
