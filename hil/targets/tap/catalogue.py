"""A DBC's messages, found by a frame's identifier."""

import cantools
from cantools.database import Database, Message
from cantools.database.errors import UnsupportedDatabaseFormatError

from controller.errors import InputError
from hil.targets.tap.frames import STANDARD, heading

_ANY_SOURCE = 254  # the null address, which a J1939 DBC gives to a message whose sender it leaves open


def is_j1939(message: Message) -> bool:
    return message.is_extended_frame and message.protocol == "j1939"


class Catalogue:
    """A J1939 message is matched by PGN and source address, at any priority. Any other needs its whole identifier."""

    def __init__(self, dbc: str) -> None:
        try:
            database = cantools.database.load_string(dbc, "dbc", strict=False)
        except UnsupportedDatabaseFormatError as error:
            raise InputError(f"is not a DBC file: {error.e_dbc}") from None
        assert isinstance(database, Database)
        self.messages = {message.name: message for message in database.messages}
        self._by_identifier: dict[int, Message | None] = {}
        self._by_heading: dict[tuple[int, ...], Message] = {}
        self._nodes: dict[int, list[str]] = {}
        for message in self.messages.values():
            self._by_identifier[message.frame_id | (0 if message.is_extended_frame else STANDARD)] = message
            if is_j1939(message):
                found = heading(message.frame_id)
                self._by_heading[found] = message
                self._by_heading.setdefault(found[:2], message)
                if found[1] != _ANY_SOURCE:
                    self._nodes.setdefault(found[1], message.senders)
        senders = (node for message in self.messages.values() for node in message.senders)
        self.nodes = tuple(node for node in dict.fromkeys(senders) if node not in self.messages)

    def message(self, identifier: int) -> Message | None:
        if identifier not in self._by_identifier:
            pgn, source, destination = heading(identifier)
            keys = () if identifier & STANDARD else ((pgn, source, destination), (pgn, source), (pgn, _ANY_SOURCE))
            self._by_identifier[identifier] = next(filter(None, map(self._by_heading.get, keys)), None)
        return self._by_identifier[identifier]

    def names(self, identifier: int) -> list[str]:
        """Of the frame's message and of its sender. A J1939 node is known by its address, whatever it sends."""
        if message := self.message(identifier):
            return [message.name, *message.senders]
        return [] if identifier & STANDARD else self._nodes.get(identifier & 0xFF, [])
