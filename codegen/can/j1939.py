"""The J1939 messages that the TCU sends and receives, declared once.

Signals are little-endian and unsigned, in 8-byte frames: value = raw * scale + offset. Unused bits are 1. The layouts
agree between several public decoders; they have not been checked against the SAE documents.
"""

from dataclasses import dataclass

NODES = {"Engine": 0, "Transmission": 3, "ShiftConsole": 5, "ServiceTool": 249}
EVERYONE = 255
FRAME_BYTES = 8


@dataclass(frozen=True)
class Signal:
    name: str
    spn: int | None
    start: int
    bits: int
    scale: float = 1
    offset: float = 0
    unit: str = ""
    choices: tuple[str, ...] = ()

    @property
    def has_codes(self) -> bool:
        """In a parameter of whole bytes, a top byte above 0xFA means error or not available."""
        return self.spn is not None and self.bits % 8 == 0

    @property
    def highest_raw(self) -> int:
        return (0xFB << (self.bits - 8) if self.has_codes else 1 << self.bits) - 1

    @property
    def offset_steps(self) -> int:
        return round(self.offset / self.scale)


@dataclass(frozen=True)
class Message:
    """`destination` is None for a broadcast, whose identifier has no room for one. `period_ms` is None for an event."""

    name: str
    doc: str
    pgn: int
    priority: int
    sender: str
    destination: int | None
    period_ms: int | None
    signals: tuple[Signal, ...]
    length: int = FRAME_BYTES

    @property
    def identifier(self) -> int:
        """The usual one. A receiver matches only the PGN and the source address, since priorities differ."""
        return self.priority << 26 | (self.pgn | (self.destination or 0)) << 8 | NODES[self.sender]

    def signal(self, name: str) -> Signal:
        return next(signal for signal in self.signals if signal.name == name)

    def encode(self, **values: float) -> bytes:
        """Physical values, each held to its range. A signal that is left out is not available."""
        bits = (1 << 8 * self.length) - 1
        for name, value in values.items():
            signal = self.signal(name)
            raw = min(max(round(value / signal.scale) - signal.offset_steps, 0), signal.highest_raw)
            bits ^= (((1 << signal.bits) - 1) ^ raw) << signal.start
        return bits.to_bytes(self.length, "little")

    def decode(self, data: bytes) -> dict[str, float]:
        """The physical values, without those that are in error or not available."""
        bits = int.from_bytes(data.ljust(self.length, b"\xff"), "little")
        raws = ((signal, bits >> signal.start & (1 << signal.bits) - 1) for signal in self.signals)
        return {each.name: raw * each.scale + each.offset for each, raw in raws if raw <= each.highest_raw}


_FLAG = ("no", "yes", "error", "not available")
_LAMPS = ("protect", "amber", "red", "malfunction")

# fmt: off
MESSAGES = (
    Message("EEC1", "Engine torque, in % of its reference torque, and speed", 61444, 3, "Engine", None, 20, (
        Signal("demand_torque", 512, 8, 8, 1, -125, "%"),
        Signal("actual_torque", 513, 16, 8, 1, -125, "%"),
        Signal("engine_speed", 190, 24, 16, 0.125, 0, "rpm"),
    )),
    Message("EEC2", "Accelerator pedal and engine load", 61443, 3, "Engine", None, 50, (
        Signal("pedal", 91, 8, 8, 0.4, 0, "%"),
        Signal("load", 92, 16, 8, 1, 0, "%"),
    )),
    Message("TC1", "Requests to the transmission", 256, 3, "ShiftConsole", NODES["Transmission"], 50, (
        Signal("shift_inhibit", 681, 0, 2, choices=_FLAG),
        Signal("disengage_driveline", 683, 4, 2, choices=_FLAG),
        Signal("requested_slip", 684, 8, 8, 0.4, 0, "%"),
        Signal("requested_gear", 525, 16, 8, 1, -125),
    )),
    Message("ETC1", "Shaft speeds and shift status", 61442, 3, "Transmission", None, 10, (
        Signal("driveline_engaged", 560, 0, 2, choices=_FLAG),
        Signal("shift_in_process", 574, 4, 2, choices=_FLAG),
        Signal("output_speed", 191, 8, 16, 0.125, 0, "rpm"),
        Signal("clutch_slip", 522, 24, 8, 0.4, 0, "%"),
        Signal("input_speed", 161, 40, 16, 0.125, 0, "rpm"),
    )),
    Message("ETC2", "Gears; a range is two ASCII characters", 61445, 6, "Transmission", None, 100, (
        Signal("selected_gear", 524, 0, 8, 1, -125),
        Signal("ratio", 526, 8, 16, 0.001),
        Signal("current_gear", 523, 24, 8, 1, -125),
        Signal("requested_range", 162, 32, 16),
        Signal("current_range", 163, 48, 16),
    )),
    Message("TSC1", "Limits asked of the engine, sent while they apply", 0, 3, "Transmission", NODES["Engine"], 10, (
        Signal("mode", 695, 0, 2, choices=("off", "speed", "torque", "limit")),
        Signal("priority", 897, 4, 2),
        Signal("speed", 898, 8, 16, 0.125, 0, "rpm"),
        Signal("torque", 518, 24, 8, 1, -125, "%"),
        Signal("counter", 4206, 56, 4),
        Signal("checksum", 4207, 60, 4),
    )),
    Message("TRF1", "Transmission oil", 65272, 6, "Transmission", None, 1000, (
        Signal("oil_temperature", 177, 32, 16, 0.03125, -273, "degC"),
    )),
    Message("DM1", "One active fault; more go by the transport protocol", 65226, 6, "Transmission", None, 1000, (
        *(Signal(f"{lamp}_lamp", None, 2 * place, 2) for place, lamp in enumerate(_LAMPS)),
        *(Signal(f"{lamp}_flash", None, 8 + 2 * place, 2) for place, lamp in enumerate(_LAMPS)),
        Signal("spn_low", None, 16, 16),
        Signal("fmi", None, 32, 5),
        Signal("spn_high", None, 37, 3),
        Signal("occurrences", None, 40, 7),
        Signal("conversion_method", None, 47, 1),
    )),
    Message("AddressClaim", "The NAME that claims an address", 60928, 6, "Transmission", EVERYONE, None, (
        Signal("identity", None, 0, 21),
        Signal("maker", None, 21, 11),
        Signal("ecu_instance", None, 32, 3),
        Signal("function_instance", None, 35, 5),
        Signal("function", None, 40, 8),
        Signal("reserved", None, 48, 1),
        Signal("system", None, 49, 7),
        Signal("system_instance", None, 56, 4),
        Signal("industry", None, 60, 3),
        Signal("arbitrary_address", None, 63, 1),
    )),
    Message("Request", "Asks for a message", 59904, 6, "ServiceTool", NODES["Transmission"], None, (
        Signal("pgn", None, 0, 24),
    ), length=3),
    Message("Acknowledgement", "Refuses a request", 59392, 6, "Transmission", EVERYONE, None, (
        Signal("control", None, 0, 8, choices=("positive", "negative")),
        Signal("address", None, 32, 8),
        Signal("pgn", None, 40, 24),
    )),
    Message("TP_CM", "Announces a message of several packets", 60416, 7, "Transmission", EVERYONE, None, (
        Signal("control", None, 0, 8),
        Signal("size", None, 8, 16, unit="byte"),
        Signal("packets", None, 24, 8),
        Signal("pgn", None, 40, 24),
    )),
    Message("TP_DT", "Its number, then seven bytes of that message", 60160, 7, "Transmission", EVERYONE, None, ()),
)
# fmt: on
BY_NAME = {message.name: message for message in MESSAGES}
