"""The DBC file: the J1939 messages, for bus analysers."""

from collections.abc import Sequence

from codegen.c.templating import render
from codegen.can.j1939 import MESSAGES, NODES, Message

_EXTENDED_FRAME = 1 << 31


def dbc_text(messages: Sequence[Message] = MESSAGES) -> str:
    """It holds no name from the vehicle file, so it is the same for every vehicle."""
    frames = {message.identifier | _EXTENDED_FRAME: message for message in messages}
    return render("tcu.dbc", frames=frames, nodes=NODES, receivers=_receivers)


def _receivers(message: Message) -> list[str]:
    addressed = [name for name, address in NODES.items() if address == message.destination]
    return addressed or [name for name in NODES if name != message.sender]
