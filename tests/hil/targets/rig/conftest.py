import os
import select
import shutil
import threading
import uuid
from contextlib import ExitStack, closing, suppress

import can
import pytest

from codegen.calibration.words import calibration_words
from codegen.firmware.boards import emulated_board
from codegen.firmware.image import link
from codegen.firmware.sources import Firmware
from codegen.law import load_law
from hil.targets.rig.link import LinkError, SlcanReader, slcan_text
from hil.targets.rig.qemu import QemuLink


@pytest.fixture(scope="session")
def qemu():
    if not shutil.which("qemu-system-arm"):
        pytest.skip("qemu-system-arm is not installed")


@pytest.fixture(scope="session")
def development(tractor):
    law = load_law()
    return Firmware(law, tractor, calibration_words(tractor, law), rig=True, xcp=True)


class Board:
    """The development image in QEMU, standing in for a real board. `passes` may drop frames in either direction."""

    def __init__(self, firmware, stack):
        self._stack, self._stop = stack, threading.Event()
        self.link = stack.enter_context(
            closing(QemuLink(link(firmware, "cortex-m4", emulated_board("cortex-m4")), "cortex-m4"))
        )
        self.passes = lambda frame: True

    def _carry(self, receive, send):
        def work():
            with suppress(LinkError):
                while not self._stop.is_set():
                    if frames := [frame for frame in receive() if frame and self.passes(frame)]:
                        send(frames)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        self._stack.callback(thread.join)
        self._stack.callback(self._stop.set)

    def on_can(self):
        """The target name of a virtual bus that it is on."""
        self.channel = f"rig-{uuid.uuid4()}"
        bus = self._stack.enter_context(can.Bus(self.channel, "virtual"))

        def receive():
            message = bus.recv(0.05)
            return [message and (message.arbitration_id, bytes(message.data))]

        def send(frames):
            for identifier, data in frames:
                bus.send(can.Message(arbitration_id=identifier, data=data))

        self._carry(receive, self.link.send)
        self._carry(lambda: [self.link.receive(0.05)], send)
        return f"can:virtual:{self.channel}"

    def on_serial(self):
        if not hasattr(os, "openpty"):
            pytest.skip("no pseudo-terminals here")
        ours, theirs = os.openpty()
        self._stack.callback(os.close, ours)
        self._stack.callback(os.close, theirs)
        reader = SlcanReader()

        def receive():
            return reader.frames(os.read(ours, 4096)) if select.select([ours], [], [], 0.05)[0] else []

        self._carry(receive, self.link.send)
        self._carry(lambda: [self.link.receive(0.05)], lambda frames: os.write(ours, slcan_text(frames)))
        return f"serial:{os.ttyname(theirs)}"


@pytest.fixture
def board(qemu, development):
    with ExitStack() as stack:
        yield Board(development, stack)
