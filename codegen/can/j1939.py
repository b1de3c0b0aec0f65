"""The J1939 messages that the TCU sends and receives, declared once.

Signals are little-endian and unsigned, in 8-byte frames: value = raw * scale + offset. Unused bits are 1. The layouts
agree between several public decoders; they have not been checked against the SAE documents.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

NODES = {"Engine": 0, "Transmission": 3, "ShiftConsole": 5, "ServiceTool": 249}
EVERYONE = 255
FRAME_BYTES = 8


@dataclass(frozen=True)
class Signal:
    """`choices` name raw values. The C is given such a signal's bits as they are."""

    name: str
    spn: int | None
    start: int
    bits: int
    scale: float = 1
    offset: float = 0
    unit: str = ""
    choices: Mapping[int, str] = field(default_factory=dict)

    @property
    def has_codes(self) -> bool:
        """In a parameter of whole bytes, a top byte above 0xFA means error or not available."""
        return self.spn is not None and self.bits % 8 == 0 and not self.choices

    @property
    def highest_raw(self) -> int:
        return (0xFB << (self.bits - 8) if self.has_codes else 1 << self.bits) - 1

    @property
    def offset_steps(self) -> int:
        return round(self.offset / self.scale)


@dataclass(frozen=True)
class Message:
    """`destination` is None for a broadcast, whose identifier has no room for one. `period_ms` is None for an event.

    A message that goes `both_ways` is declared as the transmission sends it. One that is a `list_of` items has no fixed
    length: its signals are those of a frame with one item, and the C writes its bytes by hand.
    """

    name: str
    doc: str
    pgn: int
    priority: int
    sender: str
    destination: int | None
    period_ms: int | None
    signals: tuple[Signal, ...]
    length: int = FRAME_BYTES
    both_ways: bool = False
    list_of: str = ""

    @property
    def identifier(self) -> int:
        """The usual one. A receiver matches only the PGN and the source address, since priorities differ."""
        return self.priority << 26 | (self.pgn | (self.destination or 0)) << 8 | NODES[self.sender]

    def signal(self, name: str) -> Signal:
        return next(signal for signal in self.signals if signal.name == name)


_FLAG = dict(enumerate(("no", "yes", "error", "not available")))
_LAMPS = ("protect", "amber", "red", "malfunction")
_FAULT_LIST = (
    *(Signal(f"{lamp}_lamp", None, 2 * place, 2) for place, lamp in enumerate(_LAMPS)),
    *(Signal(f"{lamp}_flash", None, 8 + 2 * place, 2) for place, lamp in enumerate(_LAMPS)),
    Signal("spn_low", None, 16, 16),
    Signal("fmi", None, 32, 5),
    Signal("spn_high", None, 37, 3),
    Signal("occurrences", None, 40, 7),
    Signal("conversion_method", None, 47, 1),
)

# fmt: off
_GEAR_COMMANDS = {
    0xDF: "reverse", 0xE0: "no button", 0xF6: "down two", 0xF7: "down one", 0xF8: "up two", 0xF9: "up one",
    0xFA: "low", 0xFB: "park", 0xFC: "drive", 0xFD: "hold", 0xFE: "error", 0xFF: "not available",
}
_LAUNCH_GEARS = dict(enumerate(("default", "F1", "F2", "F3", "F4", "F5", "F6", "F7", "F8", "R1", "R2", "R3", "R4")))

MESSAGES = (
    Message("EEC1", "Indicated torque, in % of the reference torque, and speed", 61444, 3, "Engine", None, 20, (
        Signal("demand_torque", 512, 8, 8, 1, -125, "%"),
        Signal("actual_torque", 513, 16, 8, 1, -125, "%"),
        Signal("engine_speed", 190, 24, 16, 0.125, 0, "rpm"),
    )),
    Message("EEC2", "Throttles and engine load", 61443, 3, "Engine", None, 50, (
        Signal("pedal", 91, 8, 8, 0.4, 0, "%"),
        Signal("load", 92, 16, 8, 1, 0, "%"),
        Signal("remote_throttle", 974, 24, 8, 0.4, 0, "%"),
        Signal("second_throttle", 29, 32, 8, 0.4, 0, "%"),
    )),
    Message("EEC3", "The engine's losses, in % of the reference torque", 65247, 6, "Engine", None, 250, (
        Signal("friction_torque", 514, 0, 8, 1, -125, "%"),
        Signal("parasitic_torque", 2978, 32, 8, 1, -125, "%"),
    )),
    Message("EC1", "The engine's configuration, by the transport protocol", 65251, 6, "Engine", None, 5000, (
        Signal("reference_torque", 544, 152, 16, 1, 0, "Nm"),
    ), length=39),
    Message("TC1", "Requests, every 50 ms or only as needed", 256, 3, "ShiftConsole", NODES["Transmission"], 50, (
        Signal("shift_inhibit", 681, 0, 2, choices=_FLAG),
        Signal("disengage_driveline", 683, 4, 2, choices=_FLAG),
        Signal("requested_slip", 684, 8, 8, 0.4, 0, "%"),
        Signal("requested_gear", 525, 16, 8, 1, -125, choices=_GEAR_COMMANDS),
        Signal("launch_gear", 4255, 50, 4, choices=_LAUNCH_GEARS),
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
        Signal("mode", 695, 0, 2, choices={0: "off", 1: "speed", 2: "torque", 3: "limit"}),
        Signal("priority", 897, 4, 2, choices={0: "highest", 1: "high", 2: "medium", 3: "low"}),
        Signal("speed", 898, 8, 16, 0.125, 0, "rpm"),
        Signal("torque", 518, 24, 8, 1, -125, "%"),
        Signal("rate", 3349, 32, 3, choices={5: "50 ms", 6: "20 ms", 7: "10 ms"}),
        Signal("purpose", 3350, 35, 5, choices={2: "PTO governor", 31: "temporary"}),
        Signal("counter", 4206, 56, 4),
        Signal("checksum", 4207, 60, 4),
    )),
    Message("TRF1", "Transmission oil", 65272, 6, "Transmission", None, 1000, (
        Signal("oil_temperature", 177, 32, 16, 0.03125, -273, "degC"),
    )),
    Message("DM1", "Active faults; two or more go by the transport protocol", 65226, 6, "Transmission", None, 1000,
            _FAULT_LIST, list_of="faults"),
    Message("DM2", "Faults that have passed, on request", 65227, 6, "Transmission", None, None,
            _FAULT_LIST, list_of="faults"),
    Message("DM3", "A request for it clears the faults that have passed", 65228, 6, "Transmission", None, None, ()),
    Message("DM5", "Diagnostic readiness, on request", 65230, 6, "Transmission", None, None, (
        Signal("active_faults", 1218, 0, 8),
        Signal("passed_faults", 1219, 8, 8),
        Signal("obd_compliance", 1220, 16, 8),
        Signal("continuous_monitors", 1221, 24, 8),
        Signal("other_monitors", 1222, 32, 16),
        Signal("other_monitors_pending", 1223, 48, 16),
    )),
    Message("DM11", "A request for it clears all faults but those that persist", 65235, 6, "Transmission", None, None,
            ()),
    Message("SOFT", "The number of fields, then each in ASCII with a *", 65242, 6, "Transmission", None, None, ()),
    Message("CI", "Make, model, serial and unit number, each in ASCII with a *", 65259, 6, "Transmission", None, None,
            ()),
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
    Message("Request", "Asks for a message", 59904, 6, "Transmission", EVERYONE, None, (
        Signal("pgn", None, 0, 24),
    ), length=3, both_ways=True),
    Message("Acknowledgement", "Confirms or refuses a request", 59392, 6, "Transmission", EVERYONE, None, (
        Signal("control", None, 0, 8, choices={0: "positive", 1: "negative", 3: "busy"}),
        Signal("address", None, 32, 8),
        Signal("pgn", None, 40, 24),
    )),
    Message("TP_CM", "Announces a message of several packets", 60416, 7, "Transmission", EVERYONE, None, (
        Signal("control", None, 0, 8),
        Signal("size", None, 8, 16, unit="byte"),
        Signal("packets", None, 24, 8),
        Signal("pgn", None, 40, 24),
    ), both_ways=True),
    Message("TP_DT", "Its number, then seven bytes of that message", 60160, 7, "Transmission", EVERYONE, None, ()),
)
# fmt: on
BY_NAME = {message.name: message for message in MESSAGES}
