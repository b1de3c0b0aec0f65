"""The keys of a vehicle file that a fit may change, and how far each is doubted before any recording is seen."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Self

from controller.vehicle import ENGINE, Clutch, HydraulicPack, Vehicle, value_at
from controller.vehicle.effects import REFERENCE_OIL_C
from hil.plant.build import COLD_K

MOST_DOUBTS = 4.0  # no value goes further than this from the file's
OTHER_OIL_K = 20.0
_EVEN = 1 / math.sqrt(3)  # the standard deviation of an even spread of ±1


@dataclass(frozen=True)
class Unknown:
    """The fit works in units of `doubt`, a standard deviation, from the file's value.

    A pack's key is felt only through its clutches. `acts_as` gives their keys, and how far each moves with it.
    """

    key: str
    given: float
    doubt: float  # of the logarithm, if it is a factor
    least: float
    most: float
    is_factor: bool
    clutch: int | None = None  # the only one that it changes
    acts_as: dict[str, float] = field(default_factory=dict)
    fitted: bool = True  # else it only widens the ranges of those that it cannot be told from

    def at(self, doubts: float) -> float:
        change = self.doubt * min(max(doubts, -MOST_DOUBTS), MOST_DOUBTS)
        value = self.given * math.exp(change) if self.is_factor else self.given + change
        return min(max(value, min(self.least, self.given)), max(self.most, self.given))

    def acting_as(self, keys: dict[str, float], fitted: bool = True) -> Self:
        return replace(self, acts_as=keys, fitted=fitted)


@dataclass(frozen=True)
class _Keys:
    vehicle: Vehicle

    def factor(self, key: str, doubt: float, least: float, most: float, clutch: int | None = None) -> Unknown:
        return Unknown(key, value_at(self.vehicle, key), doubt, least, most, True, clutch)

    def offset(self, key: str, doubt: float, least: float, most: float, clutch: int | None = None) -> Unknown:
        return Unknown(key, value_at(self.vehicle, key), doubt, least, most, False, clutch)


def unknowns_of(vehicle: Vehicle, used: Collection[int], oil_c: Collection[float]) -> list[Unknown]:
    """`used` are the clutches that are closed or worked at some time, and `oil_c` has each stretch's temperature."""
    keys, clutches = _Keys(vehicle), [clutch for clutch in vehicle.clutches if clutch.index in used]
    found = [*_of_the_machine(keys)]
    for name in vehicle.pack:
        if own := [clutch for clutch in clutches if clutch.pack_name == name]:
            found += _of_a_pack(keys, own)
    for clutch in clutches:
        found += _of_a_clutch(keys, clutch)
    coldness = max(REFERENCE_OIL_C - min(oil_c), 0) / COLD_K
    hydraulic = [clutch.name for clutch in clutches if isinstance(clutch.pack, HydraulicPack)]
    viscosity = keys.offset("oil.cold_viscosity_percent", 20 * _EVEN, -80, 400)
    if max(oil_c) - min(oil_c) < OTHER_OIL_K:  # then thicker oil is only a slower piston
        viscosity = viscosity.acting_as({f"clutch.{name}.fill_factor": coldness / 100 for name in hydraulic}, False)
    found.append(viscosity)
    return [each for each in found if each.given or not each.is_factor]


def _of_the_machine(keys: _Keys) -> Iterator[Unknown]:
    vehicle, layout = keys.vehicle, keys.vehicle.layout
    yield keys.factor("vehicle.mass_kg", 0.5, 50, 1e6)
    yield keys.factor("vehicle.driveline_stiffness_nm_per_rad", 0.4, 1, 1e8)
    yield keys.factor("vehicle.driveline_damping_ratio", 0.4, 0, 2)
    yield keys.factor("vehicle.backlash_mm", 0.4, 0, 100)
    yield keys.factor("vehicle.mesh_loss_percent", 0.3, 0, 10)
    yield keys.factor("engine.inertia_kgm2", 0.3, 0.005, 200)
    yield keys.factor("engine.torque_lag_ms", 0.5, 0, 2000)
    yield keys.offset("engine.accessory_percent", 3, 0, 40)
    yield keys.offset("engine.governor_offset_rpm", 60, -500, 500)
    for number, shaft in enumerate(layout.shafts):
        if number == layout.pto:
            yield keys.factor("pto.inertia_kgm2", 0.6, 1e-3, 1000)
        elif number != ENGINE:
            key = f"group.{shaft.name}.output_inertia_kgm2" if vehicle.group else f"shafts.{shaft.name}"
            yield keys.factor(key, 0.4, 1e-4, 500)
    yield keys.offset("sensors.delay_ms", 5, 0, 200)
    yield keys.offset("sensors.torque_error", 0.04, -0.5, 0.5)
    yield keys.offset("sensors.torque_offset", 0.015, -0.5, 0.5)


def _of_a_pack(keys: _Keys, clutches: list[Clutch]) -> Iterator[Unknown]:
    pack, at = clutches[0].pack, f"pack.{clutches[0].pack_name}"

    def each(key: str, share: float = 1.0) -> dict[str, float]:
        return {f"clutch.{clutch.name}.{key}": share for clutch in clutches}

    yield keys.factor(
        f"{at}.friction_dynamic", 0.3, 0.01, min(1, 1.49 * pack.friction_dynamic / pack.friction_static)
    ).acting_as(each("friction_factor"))
    if not pack.friction_curve:
        yield keys.offset(f"{at}.friction_slip_percent", 9, -60, 60)
    if isinstance(pack, HydraulicPack):
        kiss_bar, valves_share = pack.kiss_pressure_bar, pack.valve_lag_ms / (pack.valve_lag_ms + pack.coil_lag_ms or 1)
        top_bar = pack.fill_pressure_bar if "fill_pressure_bar" in pack.model_fields_set else pack.max_pressure_bar
        kiss = keys.offset(f"{at}.kiss_pressure_bar", 0.4 * kiss_bar, 0.05, min(0.95 * top_bar, 50))
        yield kiss.acting_as(each("kiss_offset_bar"))
        yield keys.factor(f"{at}.fill_time_ms", 0.5, 1, 3000).acting_as(each("fill_factor"))
        yield keys.factor(f"{at}.valve_lag_ms", 0.6, 0, 1000).acting_as(each("lag_factor", valves_share))
        yield keys.offset(f"{at}.hysteresis_percent", 1.5, 0, 25).acting_as(each("hysteresis_offset_percent"))
    else:
        yield keys.factor(f"{at}.stroke_time_ms", 0.5, 1, 2000).acting_as(each("fill_factor"))
        yield keys.factor(f"{at}.coil_time_constant_ms", 0.6, 0, 2000).acting_as(each("lag_factor"))


def _of_a_clutch(keys: _Keys, clutch: Clutch) -> Iterator[Unknown]:
    """The doubts are the standard campaign's tolerances."""
    pack, at, index = clutch.pack, f"clutch.{clutch.name}", clutch.index
    yield keys.factor(f"{at}.friction_factor", 0.15 * _EVEN, 0.1, 10, index)
    yield keys.factor(f"{at}.fill_factor", 0.3 * _EVEN, 0.1, 10, index)
    yield keys.factor(f"{at}.lag_factor", 0.55 * _EVEN, 0.1, 10, index)
    if isinstance(pack, HydraulicPack):
        yield keys.offset(f"{at}.kiss_offset_bar", 0.3 * _EVEN, -10, 10, index)
        yield keys.offset(f"{at}.hysteresis_offset_percent", _EVEN, -25, 25, index)
        # No speed tells a valve that gives more pressure from a better lining with a weaker spring.
        same = {"friction_factor": 1, "kiss_offset_bar": -pack.kiss_pressure_bar, "fill_factor": -0.5}
        same["hysteresis_offset_percent"] = -pack.hysteresis_percent
        gain = keys.factor(f"{at}.valve_gain", 0.05 * _EVEN, 0.1, 10, index)
        yield gain.acting_as({f"{at}.{key}": share for key, share in same.items()}, False)
