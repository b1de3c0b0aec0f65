"""The [pack.NAME] tables: clutch designs."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from controller.errors import InputError
from controller.files.mistakes import shown
from controller.files.sections import Section, between
from controller.interface.sizes import MAX_CURRENT_MA
from controller.vehicle.points import FEW, RISING, Curve, interpolate

_ACTUATORS = ("hydraulic", "electromagnetic")
_N_PER_BAR_CM2 = 10.0
_CURVE_TOLERANCE = 0.05
_DRAG_NM_S_PER_M4 = 2.44  # 0.002 N·m per rad/s for twelve surfaces of 200 by 150 mm

_Force = Annotated[float, between(0.1, 1e6)]
_FrictionPoints = Annotated[
    tuple[tuple[Annotated[float, between(0, 200)], Annotated[float, between(0.1, 3)]], ...], FEW
]
_PressurePoints = Annotated[
    tuple[tuple[Annotated[float, between(0, MAX_CURRENT_MA)], Annotated[float, between(0, 250)]], ...], FEW
]


def _known_actuator(actuator: Any) -> str:
    if (word := str(actuator).strip().lower()) not in _ACTUATORS:
        raise InputError(f"({shown(actuator)}) must be {' or '.join(map(repr, _ACTUATORS))}")
    return word


_ACTUATOR = BeforeValidator(_known_actuator)


def _default_drag(keys: dict[str, Any]) -> float:
    """Shear in an oil film grows with the number of surfaces and with the fourth power of their radii."""
    outer_m, inner_m = (keys.get(key, 0) / 2000 for key in ("outer_diameter_mm", "inner_diameter_mm"))
    return float(_DRAG_NM_S_PER_M4 * keys.get("surfaces", 0) * (outer_m**4 - inner_m**4))


class FrictionPack(Section):
    """What every pack has, whatever closes it."""

    surfaces: Annotated[int, between(1, 60)]
    """Friction surfaces: two for each lined disc."""
    outer_diameter_mm: Annotated[float, between(20, 1500)]
    """Of the lining."""
    inner_diameter_mm: Annotated[float, between(5, 1500)]
    """Of the lining."""
    friction_dynamic: Annotated[float, between(0.01, 1)]
    """Coefficient while slipping."""
    friction_static: Annotated[float, between(0.01, 1.5)]
    """Coefficient at breakaway; at least the dynamic one."""
    heat_capacity_j_per_k: Annotated[float, between(5, 1e6)]
    """Of the plates that take the heat."""
    cooling_w_per_k: Annotated[float, between(0.01, 1e5)]
    """To the oil."""
    max_temperature_c: Annotated[float, between(50, 900)]
    """Hard limit of the plates' bulk temperature."""
    max_energy_j_per_cm2: Annotated[float, between(0.1, 5000)]
    """Hard limit of one engagement's slip work, over all surfaces."""
    max_power_w_per_cm2: Annotated[float, between(0.1, 5000)]
    """Hard limit of the slip power, over all surfaces."""
    drag_nm_per_rad_s: Annotated[float, between(0, 10)] = Field(default_factory=_default_drag)
    """Viscous drag of the open clutch at 80 °C. Default: in proportion to the pack's size."""
    friction_slip_percent: Annotated[float, between(-60, 60)] = -6.0
    """How friction changes from fast slip to none."""
    friction_curve: Annotated[_FrictionPoints, RISING] | None = None
    """In its place: pairs of rubbing speed in m/s, and friction as a share of friction_dynamic."""
    friction_temperature_percent: Annotated[float, between(-40, 40)] = -8.0
    """How friction changes with each 100 K of the surface above 80 °C."""
    surface_rise_k_cm2_per_w: Annotated[float, between(0, 10)] = 0.11
    """How much hotter than the plates' bulk their surface runs, for each W/cm² of steady slip power."""
    max_surface_temperature_c: Annotated[float, between(50, 1500)] | None = None
    """Hard limit of that surface's temperature. Default: none."""
    current_noise_ma: Annotated[float, between(0, 500)] = 8.0
    """The measured current is off by up to this much."""

    @property
    def mean_radius_m(self) -> float:
        return (self.outer_diameter_mm + self.inner_diameter_mm) / 4000

    @property
    def lining_area_cm2(self) -> float:
        """Of all surfaces together."""
        return self.surfaces * math.pi / 4 * (self.outer_diameter_mm**2 - self.inner_diameter_mm**2) / 100

    @property
    def torque_per_n_nm(self) -> float:
        """Sliding torque for each newton of clamp force."""
        return self.friction_dynamic * self.surfaces * self.mean_radius_m

    @property
    @abstractmethod
    def capacity_nm(self) -> float:
        """Sliding torque when fully closed."""

    def rules(self) -> Iterable[Iterable[str]]:
        yield self.must_be_below("inner_diameter_mm", "outer_diameter_mm")
        yield self.must_be_below("friction_dynamic", "friction_static", or_equal=True)


class HydraulicPack(FrictionPack):
    """Closed by a piston behind a proportional valve; open without power."""

    actuator: Annotated[Literal["hydraulic"], _ACTUATOR]
    piston_area_cm2: Annotated[float, between(1, 5000)]
    """The area that the pressure acts on."""
    kiss_pressure_bar: Annotated[float, between(0.05, 50)]
    """Where the plates touch and torque begins."""
    max_pressure_bar: Annotated[float, between(1, 250)]
    """At full current."""
    fill_time_ms: Annotated[float, between(1, 3000)]
    """From empty to the kiss point, at the fill pressure and 80 °C."""
    valve_lag_ms: Annotated[float, between(0, 1000)]
    """Time constant from current to pressure."""
    fill_pressure_bar: Annotated[float, between(0.05, 250)] = Field(
        default_factory=lambda k: min(k.get("kiss_pressure_bar", 0) + 2.0, k.get("max_pressure_bar", 0))
    )
    """The command at which the valve is fully open. Default: kiss pressure + 2 bar, at most the maximum."""
    max_current_ma: Annotated[float, between(100, MAX_CURRENT_MA)] = 2000.0
    """The solenoid current that gives the maximum pressure."""
    threshold_current_ma: Annotated[float, between(0, MAX_CURRENT_MA)] = 0.0
    """Below this there is no pressure. From here it rises in a straight line."""
    pressure_curve: Annotated[_PressurePoints, RISING] | None = None
    """In place of that line: measured pairs of mA and bar, along the middle of the hysteresis loop."""
    hysteresis_percent: Annotated[float, between(0, 25)] = 2.5
    """The width of the valve's loop, as a share of the maximum pressure."""
    valve_order: Annotated[int, between(1, 2)] = 2
    """1: the valve is a plain lag. 2: a second-order response with the same mean delay."""
    valve_damping_ratio: Annotated[float, between(0.2, 5)] = 0.7
    """Of the second-order response."""
    coil_lag_ms: Annotated[float, between(0, 200)] = 6.0
    """Time constant from the command to the solenoid's current."""

    @property
    def valve_curve(self) -> Curve:
        """Pairs of mA and bar, from the last current that gives no pressure."""
        points = self.pressure_curve or ((self.max_current_ma, self.max_pressure_bar),)
        start_ma = max((ma for ma, bar in points if bar == 0), default=self.threshold_current_ma)
        return ((start_ma, 0.0), *(point for point in points if point[0] > start_ma))

    @property
    def torque_per_bar_nm(self) -> float:
        """Sliding torque for each bar above the kiss pressure."""
        return self.torque_per_n_nm * self.piston_area_cm2 * _N_PER_BAR_CM2

    @property
    def capacity_nm(self) -> float:
        return self.torque_per_bar_nm * (self.max_pressure_bar - self.kiss_pressure_bar)

    def rules(self) -> Iterable[Iterable[str]]:
        yield from super().rules()
        yield self.must_be_below("kiss_pressure_bar", "max_pressure_bar")
        if "fill_pressure_bar" in self.model_fields_set:
            yield self.must_be_below("kiss_pressure_bar", "fill_pressure_bar")
            yield self.must_be_below("fill_pressure_bar", "max_pressure_bar", or_equal=True)
        yield self.must_be_below("threshold_current_ma", "max_current_ma")
        yield self._curve_is_a_valves()

    def _curve_is_a_valves(self) -> Iterator[str]:
        if not (curve := self.pressure_curve):
            return
        for (_, bar), (ma, next_bar) in pairwise(curve):
            if next_bar < bar:
                yield f".pressure_curve falls to {next_bar:g} bar at {ma:g} mA; each pair is [mA, bar], on one branch"
        if self.threshold_current_ma and (curve[0][1] == 0 or curve[0][0] <= self.threshold_current_ma):
            yield ".pressure_curve says where the pressure begins, and so does threshold_current_ma; keep one"
        full_bar = interpolate(curve, self.max_current_ma)
        if not math.isclose(full_bar, self.max_pressure_bar, rel_tol=_CURVE_TOLERANCE):
            yield (
                f".pressure_curve gives {full_bar:g} bar at max_current_ma ({self.max_current_ma:g}), "
                f"and max_pressure_bar is {self.max_pressure_bar:g}; make them agree"
            )


class ElectromagneticPack(FrictionPack):
    """Closed by a permanent magnet against a spring, and opened by current in a coil; closed without power."""

    actuator: Annotated[Literal["electromagnetic"], _ACTUATOR]
    magnet_force_n: _Force
    """The magnet's pull when closed, at the residual gap."""
    spring_force_n: _Force
    """The spring's push when closed."""
    magnet_force_open_n: _Force
    """The magnet's pull when open, at the working gap."""
    spring_force_open_n: _Force
    """The spring's push when open."""
    coil_force_n_per_a: Annotated[float, between(0.1, 1e7)]
    """The pull that one ampere cancels at the residual gap; it falls with the gap as the magnet's does."""
    coil_time_constant_ms: Annotated[float, between(0, 2000)]
    """Inductance over resistance."""
    stroke_time_ms: Annotated[float, between(1, 2000)]
    """The armature's travel across the working gap."""

    @property
    def release_current_a(self) -> float:
        """The current that cancels the magnet."""
        return self.magnet_force_n / self.coil_force_n_per_a

    @property
    def capacity_nm(self) -> float:
        return self.torque_per_n_nm * (self.magnet_force_n - self.spring_force_n)

    def rules(self) -> Iterable[Iterable[str]]:
        yield from super().rules()
        yield self.must_be_below("spring_force_n", "magnet_force_n", ", or the clutch never holds")
        yield self.must_be_below("spring_force_open_n", "magnet_force_open_n", ", or the clutch stays open once opened")
        yield self.must_be_below("magnet_force_open_n", "magnet_force_n", ": pull falls with the gap", or_equal=True)
        yield self.must_be_below("spring_force_open_n", "spring_force_n", ": closing compresses it", or_equal=True)
        yield self._a_driver_can_release_it()

    def _a_driver_can_release_it(self) -> Iterator[str]:
        if self.release_current_a > MAX_CURRENT_MA / 1000:
            yield (
                f".coil_force_n_per_a ({self.coil_force_n_per_a:g}) needs {self.release_current_a:.3g} A to cancel "
                f"magnet_force_n; a driver gives at most {MAX_CURRENT_MA / 1000:g} A"
            )


def _actuator(pack: Any) -> str:
    """Which kind a table is. One with no valid actuator goes by its other keys, so that they are checked too."""
    keys = {str(key).lower(): value for key, value in dict(pack).items()} if isinstance(pack, dict | Section) else {}
    named = str(keys.get("actuator")).strip().lower()
    if named in _ACTUATORS:
        return named
    return "electromagnetic" if "magnet_force_n" in keys else "hydraulic"


Pack = HydraulicPack | ElectromagneticPack
PackTable = Annotated[
    Annotated[HydraulicPack, Tag("hydraulic")] | Annotated[ElectromagneticPack, Tag("electromagnetic")],
    Discriminator(_actuator),
]
