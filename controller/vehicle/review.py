"""A designer's first questions of a valid vehicle: is each clutch strong enough, and does anything look wrong?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from controller.units import GRAVITY_M_S2
from controller.vehicle.layout import Clutch, Gear
from controller.vehicle.model import Vehicle

WEAK_RESERVE = 1.2  # friction 15 % below nominal would leave no margin
_LARGEST_STEP = 1.8
_DRIVELINE_MODE_HZ = (0.5, 15.0)


@dataclass(frozen=True)
class Duty:
    """The most that the engine's peak torque asks of a clutch. Nothing is asked of a brake or an unused clutch."""

    clutch: Clutch
    worst_gear: Gear | None = None
    torque_nm: float | None = None

    @property
    def reserve(self) -> float | None:
        return self.clutch.pack.capacity_nm / self.torque_nm if self.torque_nm else None


def clutch_duties(vehicle: Vehicle) -> list[Duty]:
    return [_duty(vehicle, clutch) for clutch in vehicle.clutches]


def _duty(vehicle: Vehicle, clutch: Clutch) -> Duty:
    at_input_nm = vehicle.engine.peak_torque_nm * (abs(clutch.ratio) if clutch.shaft == "output" else 1)
    if clutch.role == "pto":
        return Duty(clutch, None, at_input_nm)

    def torque_nm(gear: Gear) -> float:
        return at_input_nm * abs(math.prod(vehicle.clutches[ahead].ratio for ahead in gear.clutches[: clutch.group]))

    worst = max((gear for gear in vehicle.gears if clutch.index in gear.clutches), key=torque_nm, default=None)
    return Duty(clutch, worst, torque_nm(worst) if worst else None)


def driveline_mode_hz(vehicle: Vehicle) -> float:
    """The vehicle's mass on the driveline's spring, with the gearbox output held."""
    chassis = vehicle.vehicle
    inertia_kgm2 = chassis.mass_kg * (chassis.wheel_radius_m / chassis.final_drive_ratio) ** 2
    return math.sqrt(chassis.driveline_stiffness_nm_per_rad / inertia_kgm2) / math.tau


def rolling_torque_nm(vehicle: Vehicle, gear: Gear) -> float:
    """What the engine must give to roll on level ground."""
    chassis = vehicle.vehicle
    force_n = chassis.rolling_resistance * chassis.mass_kg * GRAVITY_M_S2
    return force_n * chassis.wheel_radius_m / (chassis.final_drive_ratio * abs(gear.ratio))


def design_warnings(vehicle: Vehicle) -> list[str]:
    """What is possible, but probably not meant."""
    return [*_clutch_warnings(vehicle), *_gear_warnings(vehicle), *_other_warnings(vehicle)]


def _clutch_warnings(vehicle: Vehicle) -> Iterator[str]:
    for duty in clutch_duties(vehicle):
        clutch = duty.clutch
        if clutch.role == "gear" and duty.worst_gear is None:
            yield f'clutch "{clutch.name}" is in no gear of gearbox.gears'
        if duty.reserve is not None and duty.reserve < WEAK_RESERVE:
            yield (
                f'clutch "{clutch.name}" is too weak: it holds {clutch.pack.capacity_nm:.0f} N·m, and peak engine '
                f"torque puts {duty.torque_nm:.0f} N·m on it{f' in {duty.worst_gear.name}' if duty.worst_gear else ''} "
                f"(reserve {duty.reserve:.2f}, below {WEAK_RESERVE}); give pack.{clutch.pack_name} more surfaces, "
                "diameter or force"
            )
    used = {clutch.pack_name for clutch in vehicle.clutches}
    yield from (f"pack.{name} is used by no clutch" for name in vehicle.pack if name not in used)


def _gear_warnings(vehicle: Vehicle) -> Iterator[str]:
    for slow, fast in pairwise(vehicle.gears):
        step = slow.ratio / fast.ratio
        if 0 < step < 1.01:
            yield (
                f"{slow.name} and {fast.name} have equal ratios ({slow.ratio:.4g} and {fast.ratio:.4g}); "
                "list the gears that the gearbox uses in gearbox.gears"
            )
        elif step > _LARGEST_STEP:
            yield f"the step from {slow.name} to {fast.name} is {step:.2f}; the engine's speed changes by as much"
    if tall := [
        gear.name for gear in vehicle.gears if rolling_torque_nm(vehicle, gear) > vehicle.engine.peak_torque_nm
    ]:
        yield f"rolling resistance alone needs more than the engine's peak torque in {', '.join(tall)}"


def _other_warnings(vehicle: Vehicle) -> Iterator[str]:
    mode_hz = driveline_mode_hz(vehicle)
    if not _DRIVELINE_MODE_HZ[0] <= mode_hz <= _DRIVELINE_MODE_HZ[1]:
        yield (
            f"the driveline's mode is at {mode_hz:.3g} Hz, where a few Hz is usual; "
            "vehicle.driveline_stiffness_nm_per_rad is measured at the gearbox output, not at the wheels"
        )
    engine = vehicle.engine
    first_rpm, first_nm = engine.full_load[0]
    if first_rpm > engine.idle_rpm:
        yield (
            f"engine.full_load starts at {first_rpm:g} rpm, above idle_rpm ({engine.idle_rpm:g}); "
            f"below that the engine is taken to give {first_nm:.0f} N·m"
        )
