"""A user's ECU on a CAN bus. The bench sends it the inputs and reads its outputs, as its DBC lays them out."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codegen.law import Words
from controller.errors import InputError
from controller.files.mistakes import listing
from controller.files.text import read_text
from controller.vehicle import Vehicle
from hil.targets.external.address import bus_of
from hil.targets.external.connections import Wiring, wire
from hil.targets.external.controller import External, ExternalTarget, digest_of, note_other_vehicle
from hil.targets.external.ecu_messages import Listener, Sender, finder
from hil.targets.external.mapping import Ecu, load_mapping
from hil.targets.rig.address import Address, parse_address
from hil.targets.rig.link import Link, LinkError, open_board
from hil.targets.rig.pace import Pace
from hil.targets.tap.catalogue import Catalogue
from hil.targets.tap.frames import Frame
from hil.targets.tap.tap import Tap
from hil.targets.target import BoardError, Deadlines, TargetError

_MAX_DBC_BYTES = 32 * 2**20
_MOST_FRAMES_IN_A_TICK = 1000


@dataclass(frozen=True, eq=False)
class EcuOnBus(External):
    dbc: str
    settings: Ecu
    wiring: Wiring

    def open(self, target: str, vehicle: Vehicle) -> "EcuTarget":
        return EcuTarget(self, parse_address(bus_of(target) or target), self.tick_ms or vehicle.controller.tick_ms)


def load_ecu(path: Path, vehicle: Vehicle) -> EcuOnBus:
    """Its digest is that of the map and the DBC: nothing tells which software the ECU runs."""
    mapping = load_mapping(path, "ecu")
    if mapping.ecu is None:
        raise InputError(f"{path}: ecu.dbc is missing; name the ECU's DBC file")
    note_other_vehicle(path, mapping.vehicle, vehicle)
    dbc_path = path.parent / mapping.ecu.dbc
    dbc = read_text(dbc_path, _MAX_DBC_BYTES)
    try:
        catalogue = Catalogue(dbc)
    except InputError as error:
        raise error.within(dbc_path) from None
    try:
        wiring = wire(mapping, ({}, {}), vehicle, (finder(catalogue), finder(catalogue)))
        sent = Sender(catalogue, wiring.inputs, mapping.ecu, 1).messages
        if both := sent & Listener(catalogue, wiring.outputs).ages_ms.keys():
            raise InputError(f"{listing(sorted(both))} would be sent by both the bench and the ECU; correct the names")
    except InputError as error:
        raise error.within(path) from None
    digest = digest_of(mapping.model_dump_json(), {"dbc": dbc})
    return EcuOnBus(str(path), digest, wiring.records, mapping.tick_ms, dbc, mapping.ecu, wiring)


class EcuTarget(ExternalTarget):
    """Ticks follow the wall clock, and each takes what the ECU last said.

    A power-up happens in the first tick after a reset, with the plant held, so that the ECU wakes to its inputs.
    """

    longest_wait_s = math.inf

    def __init__(self, ecu: EcuOnBus, address: Address, tick_ms: int) -> None:
        super().__init__(ecu)
        self._ecu, self._name, self._tick_ms = ecu, address.name, tick_ms
        self.tap = self._tap = Tap(ecu.dbc, tick_ms, ecu.settings.spns)
        self._sender = Sender(self._tap.catalogue, ecu.wiring.inputs, ecu.settings, tick_ms)
        self._listener = Listener(self._tap.catalogue, ecu.wiring.outputs)
        self._pace, self._is_up, self._has_answered = Pace(tick_ms / 1000), False, False
        self._link = open_board(address, standard_too=True)

    @contextmanager
    def _talking(self) -> Iterator[Link]:
        try:
            yield self._link
        except LinkError as error:
            raise BoardError(f"the bus at {self._name} {error}") from None

    def _exchange(self, frames: list[Frame]) -> list[Frame]:
        """Send these, and return what has come. Some interfaces hand back what they sent."""
        heard = []
        with self._talking() as link:
            link.send(frames)
            for _ in range(_MOST_FRAMES_IN_A_TICK):
                if (frame := link.receive(0)) is None:
                    break
                heard.append(frame)
        return [frame for frame in heard if frame[0] not in self._sender.identifiers]

    def _reset(self, calibration: Words, stored: Words) -> None:
        self._is_up = False

    def _power_up(self, counts: list[int]) -> None:
        """Without an ignition signal the ECU carries on, but has as long to see the new run's inputs."""
        settings, tick_s = self._ecu.settings, self._tick_ms / 1000
        for _ in range(math.ceil(settings.off_ms / self._tick_ms)):
            self._exchange(self._sender.frames(counts, ignition=False))
            time.sleep(tick_s)
        self._exchange([])
        self._listener.forget()
        self._sender.send_all_next()
        for _ in range(math.ceil(settings.timeout_ms / self._tick_ms)):
            self._listener.hear(self._exchange(self._sender.frames(counts)))
            if not (silent := self._listener.silent_for(math.inf)):
                self._is_up = self._has_answered = True
                self._pace.pause()
                return
            time.sleep(tick_s)
        problem = f"the ECU at {self._name} sent no {listing(silent, 'or')} within {settings.timeout_ms:g} ms"
        if self._has_answered:
            raise TargetError(f"{problem} of its power-up")
        raise BoardError(f"{problem}; check its power, the wiring, the bit rate and the DBC, or raise ecu.timeout_ms")

    def _step(self, inputs: Words, outputs: Words) -> None:
        counts, tap = inputs.tolist(), self._tap
        if not self._is_up:
            self._power_up(counts)
        frames = tap.carry(self._sender.frames(counts), from_controller=False)
        self._pace.begin_tick()
        heard = self._exchange(frames)
        self._pace.end_tick()
        self._listener.hear(heard, tap.carry(heard, from_controller=True), self._tick_ms)
        tap.end_tick()
        if silent := self._listener.silent_for(timeout_ms := self._ecu.settings.timeout_ms):
            raise TargetError(f"the ECU at {self._name} hung: it sent no {listing(silent, 'or')} for {timeout_ms:g} ms")
        self._listener.write(outputs)

    def save(self) -> Words:
        return np.zeros(0, np.int32)

    def take_deadlines(self) -> Deadlines:
        return self._pace.take_deadlines()

    def close(self) -> None:
        self._link.close()
