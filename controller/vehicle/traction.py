"""What a gear pulls at full throttle, from the engine's and the converter's curves alone: no losses, no wheel slip."""

import math
from dataclasses import dataclass

from controller.units import RAD_S_PER_RPM
from controller.vehicle.converter import Converter
from controller.vehicle.kinematics.motions import motions_with, per_turn, speed_terms
from controller.vehicle.layout import ENGINE, Gear
from controller.vehicle.model import Vehicle

_HALVINGS = 40
_POINTS = 60


@dataclass(frozen=True)
class Pull:
    """One steady state. Its speed and force count in the gear's own direction."""

    speed_kmh: float
    force_n: float
    engine_rpm: float
    engine_torque_nm: float
    turbine_torque_nm: float | None = None


def locked_pulls(vehicle: Vehicle, gear: Gear) -> list[Pull]:
    """With no slip in a converter, from idle to high idle."""
    engine = vehicle.engine
    corners = [rpm for rpm, _ in engine.full_load if engine.idle_rpm < rpm < engine.high_idle_rpm]
    speeds = {engine.idle_rpm, *corners[:: len(corners) // _POINTS + 1], engine.rated_rpm, engine.high_idle_rpm}
    torques = {rpm: engine.full_throttle_nm(rpm) for rpm in sorted(speeds)}
    return [_pull(vehicle, rpm / abs(gear.ratio), nm * abs(gear.ratio), rpm) for rpm, nm in torques.items()]


def converter_pulls(vehicle: Vehicle, gear: Gear) -> list[Pull]:
    """Through the open converter, from stall to high idle. Empty if the gear does not drive through one."""
    top_rpm = vehicle.engine.high_idle_rpm / abs(gear.ratio)
    path = _converter_path(vehicle, gear)
    return [path.pull(top_rpm * point / _POINTS) for point in range(_POINTS + 1)] if path else []


def stall_point(vehicle: Vehicle, gear: Gear) -> Pull | None:
    """With the output held and the converter open."""
    path = _converter_path(vehicle, gear)
    return path.pull(0.0) if path else None


def _pull(vehicle: Vehicle, output_rpm: float, output_nm: float, rpm: float, turbine_nm: float | None = None) -> Pull:
    travel = vehicle.vehicle.travel_m_per_rad
    speed_kmh = 3.6 * output_rpm * RAD_S_PER_RPM * travel
    return Pull(speed_kmh, output_nm / travel, rpm, vehicle.engine.full_throttle_nm(rpm), turbine_nm)


@dataclass(frozen=True)
class _ConverterPath:
    """Pump and turbine each turn at so much of the engine's speed plus so much of the output's."""

    vehicle: Vehicle
    converter: Converter
    pump: tuple[float, float]
    turbine: tuple[float, float]

    def pull(self, output_rpm: float) -> Pull:
        """At the speed at which the engine gives what the converter asks of it."""
        engine = self.vehicle.engine
        low, high = 0.0, engine.high_idle_rpm
        for _ in range(_HALVINGS):
            rpm = (low + high) / 2
            pump_nm, turbine_nm = self._torques_nm(rpm, output_rpm)
            gains = engine.full_throttle_nm(rpm) > pump_nm * self.pump[0] - turbine_nm * self.turbine[0]
            low, high = (rpm, high) if gains else (low, rpm)
        output_nm = turbine_nm * self.turbine[1] - pump_nm * self.pump[1]
        return _pull(self.vehicle, output_rpm, output_nm, rpm, abs(turbine_nm))

    def _torques_nm(self, rpm: float, output_rpm: float) -> tuple[float, float]:
        pump_rpm, turbine_rpm = (ahead * rpm + behind * output_rpm for ahead, behind in (self.pump, self.turbine))
        pump_nm, turbine_nm = self.converter.torques_nm(pump_rpm, turbine_rpm / pump_rpm if pump_rpm else math.inf)
        return (pump_nm, turbine_nm) if pump_rpm > 0 else (-pump_nm, -turbine_nm)


def _converter_path(vehicle: Vehicle, gear: Gear) -> _ConverterPath | None:
    layout = vehicle.layout
    if not (vehicle.converter and layout.converter):
        return None
    motions, members = motions_with(layout, gear.clutches, locked=False), []
    for terms in map(speed_terms, layout.converter):
        ahead = per_turn(motions, terms, ENGINE, held=layout.output)
        behind = per_turn(motions, terms, layout.output, held=ENGINE)
        if ahead is None or behind is None:
            return None
        members.append((ahead, behind if gear.ratio > 0 else -behind))
    return _ConverterPath(vehicle, vehicle.converter, *members)
