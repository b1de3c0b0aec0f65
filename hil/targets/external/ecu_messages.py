"""Between the bench's words and the frames of an ECU's DBC."""

import math
from collections.abc import Sequence

from cantools.database import DecodeError, Message, Signal

from codegen.law import Words
from controller.errors import InputError
from controller.files.mistakes import shown, suggestion
from hil.targets.external.connections import Connection, Finder
from hil.targets.external.mapping import Ecu
from hil.targets.tap.catalogue import Catalogue, is_j1939
from hil.targets.tap.columns import highest_value
from hil.targets.tap.frames import STANDARD, Frame

_FRAME_BYTES = 8
_LAPSE_MS = 150
_LIMITS = ("engine_torque_limit", "engine_speed_limit")


def _signal(catalogue: Catalogue, name: str) -> tuple[Message, Signal]:
    message_name, _, signal_name = name.partition(".")
    if (message := catalogue.messages.get(message_name)) is None:
        known = [f"{each.name}.{signal.name}" for each in catalogue.messages.values() for signal in each.signals]
        raise InputError(f"the DBC has no {shown(name)}; {suggestion(name, known)}")
    signals = {signal.name: signal for signal in message.signals}
    if signal_name not in signals:
        raise InputError(f"{message_name} has no signal {shown(signal_name)}; {suggestion(signal_name, signals)}")
    if message.length > _FRAME_BYTES:
        raise InputError(f"{message_name} has {message.length} bytes; only messages of one classic frame can be mapped")
    return message, signals[signal_name]


def finder(catalogue: Catalogue) -> Finder:
    def find(name: str, index: int | None) -> tuple[str, str]:
        if index is not None:
            raise InputError('is an array; list a signal for each element, as in ["VALVES.a", "VALVES.b"]')
        return name, _signal(catalogue, name)[1].unit or ""

    return find


def _raw(signal: Signal, value: float) -> float:
    """It saturates at the DBC's range, and at what its bits can hold."""
    if signal.minimum is not None and signal.maximum is not None and signal.minimum < signal.maximum:
        value = min(max(value, signal.minimum), signal.maximum)
    raw: float = (value - signal.offset) / signal.scale
    low = -(1 << signal.length - 1) if signal.is_signed else 0
    return raw if signal.is_float else min(max(math.floor(raw + 0.5), low), low + (1 << signal.length) - 1)


def _unused(message: Message, signal: Signal) -> float:
    if signal.raw_initial is not None or signal.is_float or not is_j1939(message):
        return signal.raw_initial or 0
    return -1 if signal.is_signed else (1 << signal.length) - 1  # not available


class Sender:
    """Sends each message that holds a mapped signal, at its cycle time; with none, every tick."""

    def __init__(self, catalogue: Catalogue, inputs: Sequence[Connection], ecu: Ecu, tick_ms: int) -> None:
        self._raws: dict[Message, dict[str, float]] = {}
        self._inputs = [(each, *self._place(catalogue, each.name, f"inputs.{each.word.path}")) for each in inputs]
        self._counters = [self._place(catalogue, name, "ecu.counters") for name in ecu.counters]
        self._ignition = [self._place(catalogue, ecu.ignition, "ecu.ignition")] if ecu.ignition else []
        for name, value in ecu.constants.items():
            raws, signal = self._place(catalogue, name, "ecu.constants")
            raws[signal.name] = _raw(signal, value)
        for each, _, signal in self._inputs:
            lowest = each.number(each.word.low)
            if each.word.path == "direction" and _raw(signal, lowest) == _raw(signal, each.number(0)):
                raise InputError(f"inputs.direction: {each.name} cannot hold {lowest:g} for reverse; give it codes")
        self.messages = {message.name for message in self._raws}
        for name in ecu.cycle_ms.keys() - self.messages:
            raise InputError(f"ecu.cycle_ms: the bench sends no {shown(name)}; {suggestion(name, self.messages)}")
        self._cycles_ms = {m: ecu.cycle_ms.get(m.name) or m.cycle_time or tick_ms for m in self._raws}
        self._identifiers = {m: m.frame_id | (0 if m.is_extended_frame else STANDARD) for m in self._raws}
        self.identifiers, self._tick_ms = set(self._identifiers.values()), tick_ms
        self.send_all_next()

    def _place(self, catalogue: Catalogue, name: str, key: str) -> tuple[dict[str, float], Signal]:
        try:
            message, signal = _signal(catalogue, name)
        except InputError as error:
            raise error.within(key) from None
        if message.is_multiplexed():
            raise InputError(f"{key}: {message.name} is multiplexed, and the bench cannot send such a message")
        return self._raws.setdefault(message, {each.name: _unused(message, each) for each in message.signals}), signal

    def send_all_next(self) -> None:
        self._waits_ms = dict.fromkeys(self._raws, 0.0)

    def frames(self, counts: Sequence[int], *, ignition: bool = True) -> list[Frame]:
        """Those that are due in this tick."""
        for each, raws, signal in self._inputs:
            raws[signal.name] = _raw(signal, each.number(counts[each.word.offset]))
        for raws, signal in self._ignition:
            raws[signal.name] = _raw(signal, ignition)
        due = [message for message, wait_ms in self._waits_ms.items() if wait_ms <= 0]
        for message, wait_ms in self._waits_ms.items():
            self._waits_ms[message] = max(wait_ms + self._cycles_ms[message] * (wait_ms <= 0), 0) - self._tick_ms
        return [self._frame(message) for message in due]

    def _frame(self, message: Message) -> Frame:
        raws = self._raws[message]
        for counted, signal in self._counters:
            if counted is raws:
                raws[signal.name] = (raws[signal.name] + 1) % (1 << signal.length)
        data = message.encode(raws, scaling=False, padding=is_j1939(message), strict=False)
        return self._identifiers[message], data


class Listener:
    """Keeps the last value of each mapped output. `ages_ms` has the time since the ECU sent each one's message.

    The engine's limits are sent only while they are wanted, so they are not waited for, and lapse.
    """

    def __init__(self, catalogue: Catalogue, outputs: Sequence[Connection]) -> None:
        self._catalogue, self._outputs = catalogue, outputs
        self._carried: dict[str, list[tuple[Connection, Signal]]] = {}
        for each in outputs:
            message, signal = _signal(catalogue, each.name)
            self._carried.setdefault(message.name, []).append((each, signal))
        self._cyclic = [
            name for name, held in self._carried.items() if any(c.word.path not in _LIMITS for c, _ in held)
        ]
        self.forget()

    def forget(self) -> None:
        self.ages_ms = dict.fromkeys(self._carried, math.inf)
        self._unheard_ms = self.ages_ms.copy()
        self._counts = {each.word.offset: _idle(each) for each in self._outputs}

    def hear(self, sent: Sequence[Frame], arrived: Sequence[Frame] | None = None, passed_ms: float = 0) -> None:
        """The two differ by a plan's disturbances, which are not the ECU's silence."""
        for name in self.ages_ms:
            self.ages_ms[name] += passed_ms
            self._unheard_ms[name] += passed_ms
        for identifier, _ in sent:
            if (message := self._catalogue.message(identifier)) and message.name in self._carried:
                self.ages_ms[message.name] = 0
        for identifier, data in sent if arrived is None else arrived:
            if (message := self._catalogue.message(identifier)) and message.name in self._carried:
                self._unheard_ms[message.name] = 0
                self._decode(message, data)

    def _decode(self, message: Message, data: bytes) -> None:
        try:
            found = message.decode_simple(data, decode_choices=False, allow_truncated=True)
        except DecodeError:  # a multiplexer's value that the DBC lacks
            return
        for each, signal in self._carried[message.name]:
            if isinstance(value := found.get(signal.name), int | float):
                is_value = value <= highest_value(message, signal)
                self._counts[each.word.offset] = each.counts(value) if is_value else _idle(each)

    def silent_for(self, time_ms: float) -> list[str]:
        return [name for name in self._cyclic if self.ages_ms[name] >= time_ms]

    def write(self, outputs: Words) -> None:
        for name, carried in self._carried.items():
            if self._unheard_ms[name] > _LAPSE_MS and name not in self._cyclic:
                self._counts |= {each.word.offset: _idle(each) for each, _ in carried}
        outputs[list(self._counts)] = list(self._counts.values())


def _idle(output: Connection) -> int:
    """Its counts while the ECU gives no value."""
    return output.word.high if output.word.path in _LIMITS else 0
