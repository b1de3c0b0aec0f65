"""The rig's half of its conversation with a board. docs/rig.md has the frames."""

import struct
import time
from collections.abc import Callable, Sequence

import numpy as np

from codegen.firmware.links import RIG_FROM_BOARD, RIG_NO_INDEX, RIG_TO_BOARD, Kind, Record, Status
from codegen.law import Words
from hil.targets.rig.link import Link, LinkError
from hil.targets.tap.frames import Frame

ANSWER_TIMEOUT_S = 3.0
_WORD = struct.Struct("<BBHi")
_COMMAND = struct.Struct("<BBBxI")
_HALF_BITS, _HALF_SIGN = 28, 1 << 19
_LOST = "has lost frames on the link, or has had some from another rig; check the cable, the rate and the bus load"


def checksum(words: Words) -> int:
    weights = np.arange(1, 2 * len(words), 2, dtype=np.int64)
    return int(words @ weights) & 0xFFFFFFFF


def record_frames(record: Record, words: Words, known: Words) -> list[Frame]:
    """The frames that turn the board's `known` words into these. Small inputs go two to a frame."""
    frames, halves = [], []
    for index in np.flatnonzero(words != known).tolist():
        value = int(words[index])
        if record == Record.INPUTS and index < RIG_NO_INDEX and -_HALF_SIGN <= value < _HALF_SIGN:
            halves.append((index | value << 8) % (1 << _HALF_BITS))
        else:
            frames.append(_WORD.pack(Kind.WORD, record, index, value))
    for first, second in zip(halves[::2], [*halves[1::2], RIG_NO_INDEX], strict=False):
        frames.append((Kind.PAIR | first << 8 | second << 8 + _HALF_BITS).to_bytes(8, "little"))
    return [(RIG_TO_BOARD, data) for data in frames]


class Conversation:
    """`overhear` is given every frame that is not the rig's own."""

    def __init__(self, link: Link, overhear: Callable[[Frame], None] = lambda frame: None) -> None:
        self.link, self._overhear = link, overhear
        self._sequence = 0

    def command(
        self,
        kind: Kind,
        answer: Words,
        before: Sequence[Frame] = (),
        option: int = 0,
        sent_checksum: int = 0,
        timeout_s: float = ANSWER_TIMEOUT_S,
    ) -> None:
        """Send `before` and the command. The words that the board answers with go into `answer`."""
        self._sequence = (self._sequence + 1) % 256
        self.link.send([*before, (RIG_TO_BOARD, _COMMAND.pack(kind, self._sequence, option, sent_checksum))])
        deadline, heard = time.monotonic() + timeout_s, False
        while (left_s := deadline - time.monotonic()) > 0:
            frame = self.link.receive(left_s)
            if frame is None:
                continue
            identifier, data = frame
            if identifier != RIG_FROM_BOARD or len(data) != _WORD.size:
                heard = heard or identifier != RIG_TO_BOARD
                self._overhear(frame)
            elif data[0] != Kind.DONE:
                _take(data, answer)
            elif data[1] == self._sequence:
                return _check(data, answer)
        if heard and kind == Kind.IDENTIFY:
            raise LinkError("does not answer, though the bus is alive; flash an image from `slipwork build --rig`")
        raise LinkError(f"is silent: no answer to {kind.name} in {timeout_s:g} s")


def _take(data: bytes, answer: Words) -> None:
    found = []
    if data[0] == Kind.WORD:
        found.append(_WORD.unpack(data)[2:])
    elif data[0] == Kind.PAIR:
        bits = int.from_bytes(data[1:], "little")
        halves = (half for half in divmod(bits, 1 << _HALF_BITS) if half & 0xFF != RIG_NO_INDEX)
        found += ((half & 0xFF, (half >> 8 ^ _HALF_SIGN) - _HALF_SIGN) for half in halves)
    for index, value in found:
        if index < len(answer):
            answer[index] = value


def _check(done: bytes, answer: Words) -> None:
    _, _, status, answer_checksum = _COMMAND.unpack(done)
    if status == Status.NOT_RESET:
        raise LinkError("has restarted in mid-run: it lost power, or the firmware met a fault")
    if status != Status.OK or answer_checksum != checksum(answer):
        raise LinkError(_LOST)
