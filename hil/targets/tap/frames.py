"""CAN frames, and J1939's identifiers and transport protocol as a listener sees them."""

from dataclasses import dataclass

Frame = tuple[int, bytes]
"""The identifier and the data. An identifier has 29 bits, unless STANDARD is added to it: then it has 11."""

STANDARD = 1 << 31
EVERYONE = 255
FIRST_BROADCAST_PGN = 0xF000
TP_DT, TP_CM = 60160, 60416
PACKET_BYTES = 7
_REQUEST_TO_SEND, _BROADCAST = 16, 32


def heading(identifier: int) -> tuple[int, int, int]:
    """The PGN, the source and the destination."""
    place, source = identifier >> 8 & 0x3FFFF, identifier & 0xFF
    return (place, source, EVERYONE) if place & 0xFFFF >= FIRST_BROADCAST_PGN else (place & ~0xFF, source, place & 0xFF)


@dataclass(frozen=True)
class Part:
    """Where a frame's bytes belong. `identifier` is that of its message, as if that had been sent in one frame."""

    identifier: int
    size: int  # of the whole message
    start: int = 0  # in the message, of the first byte after the header
    header: int = 0  # the frame's bytes that belong to the transport protocol

    @property
    def is_first(self) -> bool:
        """A whole message, or the announcement of a long one."""
        return self.header != 1


class Transport:
    """Follows the long messages that are under way, in broadcasts and in connections alike."""

    def __init__(self) -> None:
        self._announced: dict[tuple[int, int], Part] = {}
        self._gathered: dict[int, bytes] = {}

    def part(self, frame: Frame) -> Part:
        identifier, data = frame
        pgn, source, destination = heading(identifier)
        if pgn == TP_CM and len(data) == 8 and data[0] in (_REQUEST_TO_SEND, _BROADCAST):
            carried = int.from_bytes(data[5:], "little") & 0x3FFFF
            place = carried if carried & 0xFFFF >= FIRST_BROADCAST_PGN else carried & ~0xFF | destination
            part = Part(place << 8 | source, int.from_bytes(data[1:3], "little"), header=8)
            self._announced[source, destination] = part
            return part
        if pgn == TP_DT and data and data[0] and (long := self._announced.get((source, destination))):
            return Part(long.identifier, long.size, PACKET_BYTES * (data[0] - 1), header=1)
        return Part(identifier, len(data))

    def completed(self, frame: Frame) -> Frame | None:
        """The message that this frame ends, if any. One that has lost a packet is never complete."""
        if heading(frame[0])[0] not in (TP_CM, TP_DT):
            return frame
        part = self.part(frame)
        before = b"" if part.is_first else self._gathered.get(part.identifier)
        if before is None or len(before) != part.start:
            return None
        gathered = self._gathered[part.identifier] = before + frame[1][part.header :]
        if len(gathered) < part.size:
            return None
        return part.identifier, self._gathered.pop(part.identifier)[: part.size]
