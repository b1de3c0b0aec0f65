"""What a vehicle has and can do, so that every scenario that follows from it starts from a state that exists."""

from itertools import pairwise

from controller.units import GRAVITY_M_S2
from controller.vehicle import Gear, Vehicle
from hil.scenario.tolerances import HEAVIEST, MOST_ACCESSORY

PART_THROTTLE = 0.5
STEEPEST_PERCENT = 20.0
CRAWLING_SPEED_RATIO = 0.3


class Reach:
    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle, engine = vehicle, vehicle.engine
        self.forward = [gear for gear in vehicle.gears if gear.number > 0]
        self.reverse = [gear for gear in vehicle.gears if gear.number < 0]
        rows = [self.forward, self.reverse]
        self.up = [pair for row in rows for pair in pairwise(row)]
        self.down = [(new, old) for old, new in self.up]
        self.skips = [pair for row in rows for a, b in zip(row, row[2:], strict=False) for pair in ((a, b), (b, a))]
        self.low = [gear for row in rows for gear in row[: max(len(row) // 2, 1)]]
        self.reversals = [pair for a, b in zip(*rows, strict=False) for pair in ((a, b), (b, a))]
        self.ptos = sorted((c for c in vehicle.clutches if c.role == "pto"), key=lambda clutch: -clutch.ratio)
        self._part_rpm = engine.idle_rpm + PART_THROTTLE * (engine.high_idle_rpm - engine.idle_rpm)
        self.overrun = -min(0.1, 0.8 * engine.drag_nm(self._part_rpm) / engine.rated_torque_nm)
        weakest_nm = min(
            engine.full_load_nm(engine.idle_rpm + step * 10)
            for step in range(max(int(engine.rated_rpm - engine.idle_rpm) // 10, 1))
        )
        unseen = MOST_ACCESSORY * engine.accessory_percent / 100  # the gearbox never gets this
        self.pull = min(0.8, weakest_nm / engine.rated_torque_nm - unseen)  # at any throttle
        self.lugged = min(1.3, 0.97 * engine.peak_torque_nm / engine.rated_torque_nm - unseen)
        step = max((old.ratio / new.ratio for old, new in self.up), default=1)
        easy = (0.96 * engine.max_rpm / step - engine.idle_rpm) / (engine.high_idle_rpm - engine.idle_rpm)
        # The most throttle at which every adjacent downshift stays clear of overspeed.
        self.easy = round(min(max(easy, PART_THROTTLE), 1), 2)

    def climbs_percent(self, gear: Gear, share_of_pull: float = 1.0) -> float:
        """The steepest slope that the heaviest machine climbs in this gear, at any throttle."""
        return self._slope_percent(gear, share_of_pull * self.pull * self.vehicle.engine.rated_torque_nm, -1)

    def launch_gain(self) -> float:
        """By how much a converter multiplies that pull at a crawl, at part throttle; 1 without one."""
        engine, converter = self.vehicle.engine, self.vehicle.converter
        if converter is None or self.pull <= 0:
            return 1.0
        pump_nm, turbine_nm = converter.torques_nm(self._part_rpm, CRAWLING_SPEED_RATIO)
        return max(turbine_nm / max(pump_nm, self.pull * engine.rated_torque_nm), 1.0)

    def held_percent(self, gear: Gear) -> float:
        """The steepest on which the engine's drag holds it back."""
        return self._slope_percent(gear, 0.8 * self.vehicle.engine.drag_torque_nm, 1)

    def _slope_percent(self, gear: Gear, engine_nm: float, rolling_helps: int) -> float:
        chassis = self.vehicle.vehicle
        weight_nm = HEAVIEST * chassis.mass_kg * GRAVITY_M_S2 * chassis.travel_m_per_rad
        share = engine_nm * abs(gear.ratio) / weight_nm + rolling_helps * chassis.rolling_resistance
        return min(max(100 * share, 0.0), STEEPEST_PERCENT)

    def pto_throttle(self, ratio: float) -> float:
        """The most at which a PTO gear stays 5 % under the implement's limit; below 0 if even idle is too fast."""
        engine = self.vehicle.engine
        most_rpm = 0.95 * (self.vehicle.pto.max_rpm if self.vehicle.pto else 0) * ratio
        return min((most_rpm - engine.idle_rpm) / (engine.high_idle_rpm - engine.idle_rpm), 1.0)
