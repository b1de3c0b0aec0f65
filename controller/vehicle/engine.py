"""The [engine] table."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from controller.files.sections import Section, between
from controller.units import RAD_S_PER_RPM
from controller.vehicle.points import Curve, in_order, interpolate, or_from_file

MAX_CURVE_POINTS = 20000

_Point = tuple[Annotated[float, between(0, 25000)], Annotated[float, between(0, 50000)]]
_Points = Annotated[tuple[_Point, ...], Field(min_length=2, max_length=MAX_CURVE_POINTS)]


def _read(path: Path) -> object:
    from controller.files.curves import read_curve

    return read_curve(path)


def _sorted_by_speed(points: Curve) -> Curve:
    return in_order(points, "torques", " rpm")


class Engine(Section):
    """An engine with an all-speed governor."""

    inertia_kgm2: Annotated[float, between(0.005, 200)]
    """Crankshaft, flywheel and gearbox input."""
    idle_rpm: Annotated[float, between(200, 5000)]
    """Low idle."""
    rated_rpm: Annotated[float, between(400, 12000)]
    """Where the governor line meets the full-load curve."""
    high_idle_rpm: Annotated[float, between(400, 15000)]
    """Full throttle with no load."""
    full_load: Annotated[
        _Points,
        BeforeValidator(or_from_file(_read, "[rpm, N·m] pairs"), json_schema_input_type=_Points | str),
        AfterValidator(_sorted_by_speed),
    ]
    """Pairs of rpm and N·m, or the path of a table file, relative to this one."""
    max_rpm: Annotated[float, between(400, 20000)] = Field(default_factory=lambda k: 1.25 * k.get("high_idle_rpm", 0))
    """Overspeed begins here. Default: 1.25 × high idle."""
    stall_rpm: Annotated[float, between(50, 5000)] = Field(default_factory=lambda k: 0.6 * k.get("idle_rpm", 0))
    """Below this the engine has stalled. Default: 0.6 × idle."""
    torque_lag_ms: Annotated[float, between(0, 2000)] = 100.0
    """Time constant of the torque's response."""
    drag_torque_nm: Annotated[float, between(0, 20000)] = Field(
        default_factory=lambda k: 0.15 * interpolate(k.get("full_load", ((0, 0),)), k.get("rated_rpm", 0))
    )
    """Motoring torque at rated speed. Default: 0.15 × rated torque."""
    reference_torque_nm: Annotated[float, between(1, 64255)] = Field(
        default_factory=lambda k: max(nm for _, nm in k.get("full_load", ((0, 0),)))
    )
    """The 100 % of the torques that the engine reports over J1939. Default: peak torque."""
    accessory_percent: Annotated[float, between(0, 40)] = 5.0
    """What pump and fan take, as a share of rated torque. The engine reports it, and the gearbox never sees it."""
    governor_offset_rpm: Annotated[float, between(-500, 500)] = 0.0
    """How far the true high idle is from high_idle_rpm. The controller is not told."""
    firing_ripple_rad_s: Annotated[float, between(0, 20)] = 0.6
    """The amplitude with which the crankshaft's speed swings at the firing frequency."""
    cylinders: Annotated[int, between(1, 24)] = 6
    """Of a four-stroke engine; they set the firing frequency."""

    @property
    def rated_torque_nm(self) -> float:
        return self.full_load_nm(self.rated_rpm)

    @property
    def rated_power_kw(self) -> float:
        return self.rated_torque_nm * self.rated_rpm * RAD_S_PER_RPM / 1000

    @property
    def peak_torque_nm(self) -> float:
        return max(nm for _, nm in self.full_load)

    def full_load_nm(self, rpm: float) -> float:
        """The full-load curve: straight between its points, level beyond its ends."""
        return interpolate(self.full_load, rpm)

    def full_throttle_nm(self, rpm: float) -> float:
        """The same, cut off by the governor's line from rated speed to high idle."""
        governed_nm = self.rated_torque_nm * (self.high_idle_rpm - rpm) / (self.high_idle_rpm - self.rated_rpm)
        return self.full_load_nm(rpm) if rpm <= self.rated_rpm else max(min(self.full_load_nm(rpm), governed_nm), 0.0)

    def drag_nm(self, rpm: float) -> float:
        """The torque that it takes to turn the engine with no fuel."""
        return self.drag_torque_nm * (0.4 + 0.6 * rpm / self.rated_rpm)

    def rules(self) -> Iterable[Iterable[str]]:
        yield self.must_be_below("idle_rpm", "rated_rpm")
        yield self.must_be_below("rated_rpm", "high_idle_rpm")
        if "stall_rpm" in self.model_fields_set:
            yield self.must_be_below("stall_rpm", "idle_rpm")
        if "max_rpm" in self.model_fields_set:
            yield self.must_be_below("high_idle_rpm", "max_rpm")
        yield self._curve_covers_the_working_range()

    def _curve_covers_the_working_range(self) -> Iterator[str]:
        first_rpm, last_rpm = self.full_load[0][0], self.full_load[-1][0]
        if not first_rpm < self.rated_rpm <= last_rpm:
            yield (
                f".full_load runs from {first_rpm:g} to {last_rpm:g} rpm, and must start below rated_rpm "
                f"({self.rated_rpm:g}) and reach it; each pair is [rpm, N·m]"
            )
            return
        inside = [rpm for rpm, _ in self.full_load if self.idle_rpm < rpm < self.rated_rpm]
        weakest_rpm = min([self.rated_rpm, self.idle_rpm, *inside], key=self.full_load_nm)
        if self.full_load_nm(weakest_rpm) < 1:
            yield f".full_load gives no torque at {weakest_rpm:g} rpm; it must pull from idle_rpm to rated_rpm"
