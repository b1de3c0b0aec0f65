"""The shift console on the bus. It sends TC1 only as needed."""

from hil.targets.rig.bus import ADDRESS_CLAIM, CONSOLE, NOT_AVAILABLE, REQUEST, TRANSMISSION, frame
from hil.targets.tap.frames import Frame

TC1 = 256
_NAME = bytes([1, 0, 0, 0, 0, 5, 0, 0])  # function 5 is a shift console
_NO_INHIBIT_NO_DISENGAGE = 0b11_00_11_00
_HIGHEST_LAUNCH_GEAR = 8  # that SPN 4255 can name
_DEFAULT_LAUNCH_GEAR = 0


class ConsoleNode:
    def __init__(self) -> None:
        self._sent: tuple[int, int] | None = None
        self._owes_claim = False

    def speak(self, direction: int, gear: int) -> list[Frame]:
        frames = [frame(6, ADDRESS_CLAIM, CONSOLE, _NAME)] if self._owes_claim else []
        if (direction, gear) != self._sent:
            launch_gear = gear if gear <= _HIGHEST_LAUNCH_GEAR else _DEFAULT_LAUNCH_GEAR
            data = [_NO_INHIBIT_NO_DISENGAGE, NOT_AVAILABLE, 125 + direction * gear, *[NOT_AVAILABLE] * 3]
            frames.append(frame(3, TC1, CONSOLE, bytes([*data, 0b11_0000_11 | launch_gear << 2]), TRANSMISSION))
        self._sent, self._owes_claim = (direction, gear), False
        return frames

    def hear(self, pgn: int, data: bytes) -> None:
        """Take in a frame that is addressed to the console or to everyone."""
        wanted = int.from_bytes(data[:3], "little") if pgn == REQUEST else None
        if wanted == ADDRESS_CLAIM:
            self._owes_claim = True
        elif wanted == TC1:
            self._sent = None
