"""J1939 as the rig's engine and console speak it.

They are written from the published layouts, and share nothing with the firmware's declaration of its messages. So a
misreading in the firmware shows as a failed run.
"""

from hil.targets.tap.frames import EVERYONE, FIRST_BROADCAST_PGN, Frame

ENGINE, TRANSMISSION, CONSOLE = 0, 3, 5
NOT_AVAILABLE = 0xFF
REQUEST, ADDRESS_CLAIM = 59904, 60928


def frame(priority: int, pgn: int, source: int, data: bytes, destination: int = EVERYONE) -> Frame:
    """Unused bytes are filled with ones."""
    place = pgn if pgn >= FIRST_BROADCAST_PGN else pgn | destination
    return priority << 26 | place << 8 | source, data.ljust(8, b"\xff")


def byte(steps: float) -> int:
    return min(max(round(steps), 0), 0xFA)


def word(steps: float) -> bytes:
    return min(max(round(steps), 0), 0xFAFF).to_bytes(2, "little")
