"""Drops, delays and corrupts frames. Nothing here is random."""

import math
from dataclasses import dataclass, field
from itertools import count

from cantools.database import Message, Signal

from controller.errors import InputError
from controller.files.mistakes import shown, suggestion
from hil.targets.tap.catalogue import Catalogue
from hil.targets.tap.disturbance import Disturbance
from hil.targets.tap.frames import Frame, Part, Transport

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Damage:
    """Masks over a message's bytes: a byte becomes `byte & ~cleared ^ inverted`. With none, every bit is inverted."""

    cleared: bytes = b""
    inverted: bytes = b""

    def done_to(self, data: bytes, part: Part) -> bytes:
        damaged = bytearray(data)
        for at, place in zip(range(part.header, len(data)), count(part.start)):
            if not self.inverted:
                damaged[at] ^= 0xFF
            elif place < len(self.inverted):
                damaged[at] = damaged[at] & ~self.cleared[place] ^ self.inverted[place]
        return bytes(damaged)


def damage_of(disturbance: Disturbance, catalogue: Catalogue) -> Damage:
    """Raises an InputError if the DBC lacks what the disturbance names."""
    name, known = disturbance.message, (*catalogue.messages, *catalogue.nodes)
    if name not in known:
        raise InputError(f"the bus has no message or node {shown(name)}; {suggestion(name, known)}")
    if disturbance.signal is None:
        return Damage()
    if name in catalogue.nodes:
        raise InputError(f"{name} is a node; name the message that has the signal")
    message = catalogue.messages[name]
    signals = {signal.name: signal for signal in message.signals if not signal.multiplexer_ids}
    if disturbance.signal not in signals:
        remedy = suggestion(disturbance.signal, signals)
        raise InputError(f"{name} has no signal {shown(disturbance.signal)} in every frame; {remedy}")
    signal = signals[disturbance.signal]
    mask = _alone(message, signal, (1 << signal.length) - 1)
    if disturbance.value is None:
        return Damage(bytes(len(mask)), mask)
    return Damage(mask, _alone(message, signal, _bits(signal, disturbance.value)))


def _alone(message: Message, signal: Signal, bits: int) -> bytes:
    """The message's bytes, with these bits in the signal's place and zeros elsewhere."""
    plain = Signal(signal.name, signal.start, signal.length, signal.byte_order)
    return Message(0, message.name, message.length, [plain], strict=False).encode({signal.name: bits}, strict=False)


def _bits(signal: Signal, value: float | str) -> int:
    """J1939 marks not available with ones, and an error with 0xFE in the top byte, or ones but for the last bit."""
    ones = (1 << signal.length) - 1
    if signal.is_float:
        raise InputError(f"{signal.name} is a floating-point signal, which can only be inverted; leave value out")
    if isinstance(value, str):
        return ones if value == "not available" else ones ^ 1 << max(signal.length - 8, 0)
    lowest = -(1 << signal.length - 1) if signal.is_signed else 0
    steps = (value - signal.offset) / (signal.scale or 1)
    if not lowest - 0.5 < steps < lowest + ones + 0.5:
        low, high = sorted(signal.offset + signal.scale * raw for raw in (lowest, lowest + ones))
        raise InputError(f"value ({value:g}) does not fit {signal.name}, which holds {low:g} to {high:g}")
    return round(steps) & ones


@dataclass
class _Active:
    disturbance: Disturbance
    damage: Damage
    until_ms: float
    seen: int = 0
    struck: set[int] = field(default_factory=set)  # the identifiers whose latest message was struck

    def strikes(self, part: Part, now_ms: float) -> bool:
        """The packets of a long message share the fate of its announcement."""
        if part.is_first:
            before, after = (math.ceil(n * self.disturbance.share - _ROUNDING) for n in (self.seen, self.seen + 1))
            self.seen += 1
            is_due = after > before and now_ms < self.until_ms - _ROUNDING
            (self.struck.add if is_due else self.struck.discard)(part.identifier)
        return part.identifier in self.struck


class Disturber:
    """Make a new one for each run."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue, self._transport = catalogue, Transport()
        self._active: dict[tuple[str, str | None], _Active] = {}
        self._late: dict[bool, list[tuple[float, Frame]]] = {False: [], True: []}

    def add(self, disturbance: Disturbance, now_ms: float) -> None:
        until_ms = now_ms + 1000 * (disturbance.for_s or math.inf)
        active = _Active(disturbance, damage_of(disturbance, self._catalogue), until_ms)
        self._active[disturbance.message, disturbance.signal] = active

    def carry(self, frames: list[Frame], from_controller: bool, now_ms: float) -> list[Frame]:
        """Those that arrive now. As from a sender's queue, no frame overtakes a late one with its identifier."""
        late = self._late[from_controller]
        for frame in frames:
            if fate := self._fate(frame, now_ms):
                ahead_ms = next((due_ms for due_ms, other in reversed(late) if other[0] == frame[0]), now_ms)
                late.append((max(fate[0], ahead_ms), fate[1]))
        self._late[from_controller] = [waiting for waiting in late if waiting[0] > now_ms]
        return [frame for due_ms, frame in late if due_ms <= now_ms]

    def _fate(self, frame: Frame, now_ms: float) -> tuple[float, Frame] | None:
        """When it arrives, and as what."""
        (identifier, data), part, due_ms = frame, self._transport.part(frame), now_ms
        names = self._catalogue.names(part.identifier)
        for active in self._active.values():
            if active.disturbance.message in names and active.strikes(part, now_ms):
                if active.disturbance.kind == "drop":
                    return None
                if active.disturbance.kind == "corrupt":
                    data = active.damage.done_to(data, part)
                due_ms += active.disturbance.delay_ms
        return due_ms, (identifier, data)
