"""The engine's controller on the bus: it has friction, droop and a hand throttle."""

import math
from collections import deque

from controller.vehicle import Engine
from hil.targets.rig.bus import ENGINE, NOT_AVAILABLE, REQUEST, TRANSMISSION, byte, frame, word
from hil.targets.tap.frames import TP_CM, TP_DT, Frame

TSC1, EEC2, EEC1, EEC3, EC1 = 0, 61443, 61444, 65247, 65251
PERIODS_MS = {EEC2: 50, EEC3: 250, EC1: 5000}
PACKET_PAUSE_MS = 50
PARASITIC_SHARE = 0.25  # of the drag: the fan and the pumps
_LIMIT_MODE, _BROADCAST = 3, 32
_NO_SPEED_LIMIT, _NO_TORQUE_LIMIT = 0xFAFF, 0xFA
_RATES_MS = (1000, 750, 500, 250, 100, 50, 20, 10)  # of TSC1, by SPN 3349
_MISSED_TSC1 = 5  # after which a limit is dropped


class EngineNode:
    """The plant's engine gives net torque and obeys a set speed. This turns those into the bus's terms, and back."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.reference_nm = engine, round(engine.reference_torque_nm)
        self._rpm_per_nm = (engine.high_idle_rpm - engine.rated_rpm) / engine.rated_torque_nm
        self._due_ms = dict.fromkeys(PERIODS_MS, 0)
        self._packets: deque[Frame] = deque()
        self._now_ms = self._packet_due_ms = self._limits_until_ms = 0
        self._hand_throttle = math.inf
        self._rpm, self._limit_rpm, self._limit_nm = 0.0, math.inf, math.inf

    def speak(self, now_ms: int, rpm: float, net_nm: float | None, throttle_percent: float) -> list[Frame]:
        """`net_nm` is None when no EEC1 is due."""
        self._now_ms, self._rpm = now_ms, rpm
        frames = [] if net_nm is None else [frame(3, EEC1, ENGINE, self._eec1(net_nm))]
        if self._is_due(EEC2):
            frames.append(frame(3, EEC2, ENGINE, self._eec2(throttle_percent)))
        if self._is_due(EEC3):
            frames.append(frame(6, EEC3, ENGINE, self._eec3()))
        if not self._packets and self._is_due(EC1):
            self._packets += _broadcast(EC1, self._ec1())
        if self._packets and now_ms >= self._packet_due_ms:
            self._packet_due_ms = now_ms + PACKET_PAUSE_MS
            frames.append(self._packets.popleft())
        return frames

    def _is_due(self, pgn: int) -> bool:
        due = pgn in PERIODS_MS and self._now_ms >= self._due_ms[pgn]
        if due:
            self._due_ms[pgn] = self._now_ms + PERIODS_MS[pgn]
        return due

    def _percent(self, torque_nm: float) -> int:
        return byte(125 + 100 * max(torque_nm, 0) / self.reference_nm)

    def _eec1(self, net_nm: float) -> bytes:
        indicated = self._percent(net_nm + self.engine.drag_nm(self._rpm))
        return bytes([NOT_AVAILABLE, NOT_AVAILABLE, indicated]) + word(8 * self._rpm)

    def _eec2(self, throttle_percent: float) -> bytes:
        """The driver works on the hand throttle and closes it to slow down. The pedal is for going faster than that."""
        self._hand_throttle = min(self._hand_throttle, throttle_percent)
        pedal = throttle_percent if throttle_percent > self._hand_throttle else 0
        return bytes([NOT_AVAILABLE, byte(pedal / 0.4), NOT_AVAILABLE, byte(self._hand_throttle / 0.4)])

    def _eec3(self) -> bytes:
        drag_nm = self.engine.drag_nm(self._rpm)
        friction, parasitic = (self._percent(share * drag_nm) for share in (1 - PARASITIC_SHARE, PARASITIC_SHARE))
        return bytes([friction, NOT_AVAILABLE, NOT_AVAILABLE, NOT_AVAILABLE, parasitic])

    def _ec1(self) -> bytes:
        return (b"\xff" * 19 + word(self.reference_nm)).ljust(39, b"\xff")

    def hear(self, pgn: int, source: int, identifier: int, data: bytes) -> None:
        """Take in a frame that is addressed to the engine or to everyone."""
        if pgn == REQUEST and (wanted := int.from_bytes(data[:3], "little")) in self._due_ms:
            self._due_ms[wanted] = self._now_ms
        elif pgn == TSC1 and source == TRANSMISSION and len(data) == 8 and _has_right_checksum(identifier, data):
            speed, limiting = int.from_bytes(data[1:3], "little"), data[0] & 3 == _LIMIT_MODE
            self._limit_rpm = speed / 8 if limiting and speed < _NO_SPEED_LIMIT else math.inf
            percent = max(data[3] - 125, 0) if limiting and data[3] < _NO_TORQUE_LIMIT else math.inf
            self._limit_nm = percent * self.reference_nm / 100
            self._limits_until_ms = self._now_ms + _MISSED_TSC1 * _RATES_MS[data[4] & 7]

    def limits(self) -> tuple[float, float]:
        """The most net torque in N·m, and the highest set speed in rpm. Each may be infinite."""
        if self._now_ms > self._limits_until_ms:
            return math.inf, math.inf
        return self._limit_nm - self.engine.drag_nm(self._rpm), self._limit_rpm + self._droop_rpm(self._limit_rpm)

    def _droop_rpm(self, limit_rpm: float) -> float:
        """The limit is the speed at full torque, and with no load the engine runs this much faster."""
        return self._rpm_per_nm * self.engine.full_load_nm(min(limit_rpm, self.engine.rated_rpm))


def _has_right_checksum(identifier: int, data: bytes) -> bool:
    total = sum(data[:7]) + (data[7] & 15) + sum(identifier.to_bytes(4, "little"))
    return data[7] >> 4 == ((total >> 6 & 3) + (total >> 3) + total) & 7


def _broadcast(pgn: int, message: bytes) -> list[Frame]:
    parts = [message[start : start + 7] for start in range(0, len(message), 7)]
    announcement = bytes([_BROADCAST, *word(len(message)), len(parts), NOT_AVAILABLE]) + pgn.to_bytes(3, "little")
    packets = (frame(7, TP_DT, ENGINE, bytes([number]) + part) for number, part in enumerate(parts, 1))
    return [frame(7, TP_CM, ENGINE, announcement), *packets]
