"""The engine and the shift console as J1939 nodes, between the plant and a board."""

import math

from codegen.can.j1939 import BY_NAME
from codegen.firmware.sources import Firmware
from codegen.firmware.tables import signal
from codegen.law import Words
from controller.units import RAD_S_PER_RPM
from hil.targets.rig.link import Frame

LIMIT_TIMEOUT_MS = 50  # an engine drops a limit that is not repeated
_ON_THE_BUS = ("engine_torque", "engine_age_ms", "throttle", "direction", "gear")
_LIMIT_MODE = 3
_PRIORITY_BITS = 7 << 26
_EEC1, _EEC2, _TC1, _TSC1 = (BY_NAME[name] for name in ("EEC1", "EEC2", "TC1", "TSC1"))


class Nodes:
    """Make a new one at each reset."""

    def __init__(self, firmware: Firmware) -> None:
        self._inputs = {name: signal(firmware.law, "Inputs", name) for name in (*_ON_THE_BUS, "engine_speed")}
        self._torque_limit = signal(firmware.law, "Outputs", "engine_torque_limit")
        self._speed_limit = signal(firmware.law, "Outputs", "engine_speed_limit")
        self._reference_nm = firmware.vehicle.engine.reference_torque_nm
        self._tick_ms = firmware.vehicle.controller.tick_ms
        self._now_ms = 0
        self._sent_ms: dict[str, float] = dict.fromkeys(("EEC1", "EEC2", "TC1"), -math.inf)
        self._sent_data: dict[str, bytes] = {}
        self._limits: dict[str, float] = {}
        self._limits_until_ms = 0

    def speak(self, inputs: Words) -> list[Frame]:
        """This tick's frames. What they carry is taken out of `inputs`, so the board has no other way to know it."""
        value = {name: int(inputs[word.offset]) / word.counts_per_unit for name, word in self._inputs.items()}
        for name in _ON_THE_BUS:
            inputs[self._inputs[name].offset] = 0
        self._now_ms += self._tick_ms
        frames = []
        # The plant decides when the engine reports, or falls silent: its report is new when its time is.
        reported_ms = self._now_ms - value["engine_age_ms"]
        if reported_ms > self._sent_ms["EEC1"] and value["engine_age_ms"] <= 2 * (_EEC1.period_ms or 0) + self._tick_ms:
            self._sent_ms["EEC1"] = reported_ms
            percent, rpm = 100 * value["engine_torque"] / self._reference_nm, value["engine_speed"] / RAD_S_PER_RPM
            frames.append((_EEC1.identifier, _EEC1.encode(actual_torque=percent, engine_speed=rpm)))
        gear = value["direction"] * value["gear"]
        for message, data, on_change in (
            (_EEC2, _EEC2.encode(pedal=value["throttle"]), False),
            (_TC1, _TC1.encode(shift_inhibit=0, disengage_driveline=0, requested_gear=gear), True),
        ):
            changed = on_change and data != self._sent_data.get(message.name)
            if changed or self._now_ms - self._sent_ms[message.name] >= (message.period_ms or 0):
                self._sent_ms[message.name], self._sent_data[message.name] = self._now_ms, data
                frames.append((message.identifier, data))
        return frames

    def hear(self, frame: Frame) -> None:
        """As an engine does, ignore a TSC1 whose checksum is wrong."""
        identifier, data = frame
        if identifier | _PRIORITY_BITS == _TSC1.identifier | _PRIORITY_BITS and len(data) == _TSC1.length:
            request = _TSC1.decode(data)
            total = sum(data[:7]) + int(request["counter"]) + sum(identifier.to_bytes(4, "little"))
            if request["checksum"] == ((total >> 6 & 3) + (total >> 3) + total) & 7:
                self._limits = request if request["mode"] == _LIMIT_MODE else {}
                self._limits_until_ms = self._now_ms + max(LIMIT_TIMEOUT_MS, 3 * self._tick_ms)

    def apply_limits(self, outputs: Words) -> None:
        """Replace the limits that the law meant with those that the engine has heard."""
        limits = self._limits if self._now_ms <= self._limits_until_ms else {}
        for name, word, per_unit in (
            ("torque", self._torque_limit, self._reference_nm / 100),
            ("speed", self._speed_limit, RAD_S_PER_RPM),
        ):
            signal = _TSC1.signal(name)
            applies = limits.get(name, math.inf) < signal.highest_raw * signal.scale + signal.offset
            outputs[word.offset] = round(limits[name] * per_unit * word.counts_per_unit) if applies else word.high
