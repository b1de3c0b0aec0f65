"""What carries CAN frames to a board and back."""

import re
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from typing import Any

from hil.targets.rig.address import Address
from hil.targets.tap.frames import STANDARD, Frame
from hil.targets.target import BoardError

DEFAULT_BAUD = 921600
_SEND_TIMEOUT_S = 2.0
_LINE = re.compile(rb"T([0-9A-Fa-f]{8})([0-8])((?:[0-9A-Fa-f]{2})*)$")
_LONGEST_LINE = 26


class LinkError(RuntimeError):
    """The link or the board has failed. The text goes on from the board's name."""


class Link(ABC):
    @abstractmethod
    def send(self, frames: Sequence[Frame]) -> None: ...

    @abstractmethod
    def receive(self, timeout_s: float) -> Frame | None:
        """The next frame. None if there is none in that time, or sooner if something else came."""

    @abstractmethod
    def close(self) -> None: ...


def slcan_text(frames: Sequence[Frame]) -> bytes:
    return "".join(f"T{identifier:08X}{len(data)}{data.hex().upper()}\r" for identifier, data in frames).encode()


class SlcanReader:
    """Finds the frames in a serial line's bytes, however they are cut up, and drops all else."""

    def __init__(self) -> None:
        self._rest = b""

    def frames(self, data: bytes) -> list[Frame]:
        *lines, rest = (self._rest + data).split(b"\r")
        self._rest = rest[-_LONGEST_LINE:]
        matches = (_LINE.search(line) for line in lines)
        return [(int(m[1], 16), bytes.fromhex(m[3].decode())) for m in matches if m and len(m[3]) == 2 * int(m[2])]


class SerialLink(Link):
    def __init__(self, port: str, baud: int | None) -> None:
        import serial

        self._reader = SlcanReader()
        self._frames: deque[Frame] = deque()
        # Changing a port's time-out is slow, so each read waits briefly and the caller keeps the deadline.
        self._port = serial.Serial(
            port, baud or DEFAULT_BAUD, timeout=0.02, write_timeout=_SEND_TIMEOUT_S, exclusive=True
        )

    def send(self, frames: Sequence[Frame]) -> None:
        try:
            self._port.write(slcan_text(frames))
        except OSError as error:
            raise LinkError(f"cannot be written to: {error}") from None

    def receive(self, timeout_s: float) -> Frame | None:
        try:
            if not self._frames:
                self._frames += self._reader.frames(self._port.read(self._port.in_waiting or 1))
        except OSError as error:
            raise LinkError(f"cannot be read from: {error}") from None
        return self._frames.popleft() if self._frames else None

    def close(self) -> None:
        self._port.close()


class CanLink(Link):
    """With no bit rate, python-can's own configuration or the interface's default applies.

    Frames with 11-bit identifiers are no part of J1939, and are received only with `standard_too`.
    """

    def __init__(self, place: str, bitrate: int | None, standard_too: bool = False) -> None:
        import can

        interface, _, channel = place.partition(":")
        if interface not in can.VALID_INTERFACES:
            raise ValueError(f"python-can has no such interface; choose from {', '.join(sorted(can.VALID_INTERFACES))}")
        settings: dict[str, Any] = {"bitrate": bitrate} if bitrate else {}
        self._can, self._standard_too = can, standard_too
        self._bus = can.Bus(int(channel) if channel.isdecimal() else channel, interface, **settings)

    def send(self, frames: Sequence[Frame]) -> None:
        for identifier, data in frames:
            extended = not identifier & STANDARD
            message = self._can.Message(arbitration_id=identifier & ~STANDARD, data=data, is_extended_id=extended)
            deadline = time.monotonic() + _SEND_TIMEOUT_S
            while True:
                try:
                    self._bus.send(message)
                    break
                except (self._can.CanError, OSError) as error:  # a full queue is one, and soon passes
                    if time.monotonic() > deadline:
                        raise LinkError(f"takes no frames ({error}); check the wiring and the bit rate") from None
                    time.sleep(0.0005)

    def receive(self, timeout_s: float) -> Frame | None:
        try:
            message = self._bus.recv(timeout_s)
        except (self._can.CanError, OSError) as error:
            raise LinkError(f"cannot be read from: {error}") from None
        if message is None or message.is_error_frame or message.is_remote_frame:
            return None
        if message.is_extended_id:
            return message.arbitration_id, bytes(message.data)
        return (message.arbitration_id | STANDARD, bytes(message.data)) if self._standard_too else None

    def close(self) -> None:
        self._bus.shutdown()


def open_board(address: Address, *, standard_too: bool = False) -> Link:
    """The link to a real board."""
    try:
        if address.kind == "can":
            return CanLink(address.place, address.rate, standard_too)
        return SerialLink(address.place, address.rate)
    except ModuleNotFoundError as error:
        raise BoardError(f"{address.name} needs {error.name}; run `pip install 'slipwork[rig]'`") from None
    except Exception as error:  # each vendor's driver fails in its own way
        raise BoardError(f"{address.name} cannot be opened: {error}") from None
