"""The engine and the shift console as J1939 nodes, between the plant and a board."""

import math

from codegen.firmware.tables import signal
from codegen.law import Law, Word, Words
from controller.units import RAD_S_PER_RPM
from controller.vehicle import Vehicle
from hil.targets.rig.bus import CONSOLE, ENGINE
from hil.targets.rig.console import ConsoleNode
from hil.targets.rig.engine import EngineNode
from hil.targets.tap.frames import EVERYONE, Frame, heading

_ON_THE_BUS = ("engine_torque", "engine_age_ms", "throttle", "direction", "gear")
_NEW_REPORT_MS = 40  # the plant's age of a report stops at its maximum, and such a one is not new


class Nodes:
    """Make a new one at each reset."""

    def __init__(self, law: Law, vehicle: Vehicle) -> None:
        self._engine, self._console = EngineNode(vehicle.engine), ConsoleNode()
        words = [signal(law, "Inputs", name) for name in ("engine_speed", *_ON_THE_BUS)]
        self._scales = [(word.offset, word.counts_per_unit) for word in words]
        self._torque_limit = signal(law, "Outputs", "engine_torque_limit")
        self._speed_limit = signal(law, "Outputs", "engine_speed_limit")
        self._tick_ms = vehicle.controller.tick_ms
        self._now_ms, self._reported_ms = 0, -math.inf

    def speak(self, inputs: Words) -> list[Frame]:
        """This tick's frames. What they carry is taken out of `inputs`, so the board has no other way to know it."""
        counts = inputs.tolist()
        speed, net_nm, age_ms, throttle, direction, gear = [counts[offset] / scale for offset, scale in self._scales]
        for offset, _ in self._scales[1:]:
            inputs[offset] = 0
        self._now_ms += self._tick_ms
        # The plant decides when the engine reports, or falls silent: its report is new when its time is.
        is_new = self._now_ms - age_ms > self._reported_ms and age_ms <= _NEW_REPORT_MS + self._tick_ms
        if is_new:
            self._reported_ms = self._now_ms - age_ms
        frames = self._engine.speak(self._now_ms, speed / RAD_S_PER_RPM, net_nm if is_new else None, throttle)
        return frames + self._console.speak(int(direction), int(gear))

    def hear(self, frame: Frame) -> None:
        identifier, data = frame
        pgn, source, destination = heading(identifier)
        if destination in (ENGINE, EVERYONE):
            self._engine.hear(pgn, source, identifier, data)
        if destination in (CONSOLE, EVERYONE):
            self._console.hear(pgn, data)

    def apply_limits(self, outputs: Words) -> None:
        """Replace the limits that the law meant with those that the engine has heard."""
        net_nm, set_rpm = self._engine.limits()
        _put(outputs, self._torque_limit, net_nm)
        _put(outputs, self._speed_limit, set_rpm * RAD_S_PER_RPM)


def _put(outputs: Words, word: Word, value: float) -> None:
    outputs[word.offset] = round(min(value * word.counts_per_unit, word.high))
