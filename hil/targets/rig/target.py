"""Whole firmware behind the interface of every other target."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from codegen.can.dbc import dbc_text
from codegen.can.j1939 import MESSAGES
from codegen.firmware.boards import emulated_board
from codegen.firmware.cut_down import offsets_in
from codegen.firmware.links import RIG_ON_J1939, RIG_VERSION, Kind, Record
from codegen.firmware.sources import Firmware
from codegen.firmware.trouble_codes import reported_spns
from codegen.law import Law, Words
from controller.vehicle import Vehicle
from hil.targets.rig.address import Address
from hil.targets.rig.host import HostLink
from hil.targets.rig.link import Link, LinkError, open_board
from hil.targets.rig.nodes import Nodes
from hil.targets.rig.pace import Pace
from hil.targets.rig.protocol import ANSWER_TIMEOUT_S, Conversation, checksum, record_frames
from hil.targets.rig.qemu import QemuLink, qemu_command
from hil.targets.tap.frames import Frame
from hil.targets.tap.tap import Tap
from hil.targets.target import BoardError, Deadlines, Target, TargetError

_BOOT_TIMEOUT_S = 30.0
_GREETINGS = 3  # a board may miss one while it starts, and the first answer may follow what an earlier rig left
# What it means when a word of the board's identity is not ours.
_IDENTITY = (
    "speaks another version of the rig's frames",
    "runs another control law",
    "was built for another vehicle",
    "has another calibration",
)


class RigTarget(Target):
    """A board that is absent, or has the wrong image, is a BoardError. One that fails in a run is a TargetError."""

    def __init__(self, law: Law, vehicle: Vehicle, calibration: Words, address: Address) -> None:
        super().__init__(law)
        self.address = address
        self._firmware = Firmware(law, vehicle, calibration.copy(), rig=True)
        self._conversation: Conversation | None = None
        self._nodes: Nodes | None = None
        self._pace = Pace(vehicle.controller.tick_ms / 1000) if address.paced else None
        self._sent, self._outputs = law.layout("Inputs").zeros(), law.layout("Outputs").zeros()
        self._heard: list[Frame] = []
        if address.j1939:
            periodic = [message for message in MESSAGES if message.period_ms]
            self.tap = Tap(dbc_text(periodic), vehicle.controller.tick_ms, reported_spns(law, vehicle))
        self._greet()

    def _open(self) -> Link:
        if self.address.kind == "host":
            return HostLink(self._firmware)
        if self.address.kind != "qemu":
            return open_board(self.address)
        from codegen.firmware.image import link

        mcu = self.address.mcu
        qemu_command(mcu)  # its absence is better reported before the build than after
        return QemuLink(link(self._firmware, mcu, emulated_board(mcu)), mcu)

    def _greet(self) -> None:
        """Open the link if need be, and make sure of what is at its far end."""
        conversation = self._conversation = self._conversation or Conversation(self._open(), self._overhear)
        timeout_s = _BOOT_TIMEOUT_S if self.address.kind == "qemu" else ANSWER_TIMEOUT_S
        for tries_left in reversed(range(_GREETINGS)):
            found = np.zeros(len(_IDENTITY), np.int32)
            try:
                conversation.command(Kind.IDENTIFY, found, timeout_s=timeout_s / _GREETINGS)
                break
            except LinkError as error:
                if not tries_left:
                    self.close()
                    raise BoardError(f"the board at {self.address.name} {error}") from None
        wanted = (RIG_VERSION, *self._firmware.identity, checksum(self._firmware.cut.calibration))
        for difference, theirs, ours in zip(_IDENTITY, found.view(np.uint32).tolist(), wanted, strict=True):
            if theirs != ours:
                self.close()
                raise BoardError(
                    f"the board at {self.address.name} {difference}; flash it with the image that "
                    "`slipwork build --rig` makes from the same vehicle, controller and calibration"
                )

    def _overhear(self, frame: Frame) -> None:
        if self._nodes:
            self._heard.append(frame)

    @contextmanager
    def _talking(self) -> Iterator[Conversation]:
        """After a failure the next reset starts afresh, and in QEMU that boots the board again."""
        if self._conversation is None:
            raise TargetError(f"the board at {self.address.name} has not been reset since it failed")
        try:
            yield self._conversation
        except LinkError as error:
            self.close()
            raise TargetError(f"the board at {self.address.name} {error}") from None

    def _reset(self, calibration: Words, stored: Words) -> None:
        if not np.array_equal(calibration, self._firmware.calibration):
            self.close()
            self._firmware = replace(self._firmware, calibration=calibration.copy())
        self._greet()
        self._heard = []
        self._sent.fill(0)
        self._outputs.fill(0)
        self._nodes = Nodes(self.law, self._firmware.vehicle) if self.address.j1939 else None
        with self._talking() as conversation:
            frames = record_frames(Record.STORED, stored, np.zeros_like(stored))
            option = RIG_ON_J1939 if self._nodes else 0
            conversation.command(Kind.RESET, np.zeros(0, np.int32), frames, option, checksum(stored))
        if self._pace:
            self._pace.pause()

    def _step(self, inputs: Words, outputs: Words) -> None:
        wired = inputs.copy()
        nodes, tap = self._nodes, self.tap
        frames = tap.carry(nodes.speak(wired), from_controller=False) if nodes and tap else []
        frames += record_frames(Record.INPUTS, wired, self._sent)
        self._sent = wired
        if self._pace:
            self._pace.begin_tick()
        with self._talking() as conversation:
            conversation.command(Kind.STEP, self._outputs, frames, sent_checksum=checksum(wired))
        if self._pace:
            self._pace.end_tick()
        outputs[:] = self._outputs
        if nodes and tap:
            for frame in tap.carry(self._heard, from_controller=True):
                nodes.hear(frame)
            self._heard = []
            tap.end_tick()
            nodes.apply_limits(outputs)

    def _fetch(self, kind: Kind, record: str) -> Words:
        """The slots that the image's tables lack are zero."""
        cut, whole = self._firmware.cut.law, self.law.layout(record).zeros()
        words = cut.layout(record).zeros()
        with self._talking() as conversation:
            conversation.command(kind, words)
        whole[offsets_in(self.law, cut, record)] = words
        return whole

    def save(self) -> Words:
        return self._fetch(Kind.SAVE, "Stored")

    def state(self) -> Words:
        return self._fetch(Kind.DUMP, "State")

    def take_deadlines(self) -> Deadlines | None:
        return self._pace.take_deadlines() if self._pace else None

    def close(self) -> None:
        if self._conversation:
            self._conversation.link.close()
            self._conversation = None
