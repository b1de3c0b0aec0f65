"""A designer's first questions of a valid vehicle: is each clutch strong enough, and does anything look wrong?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from controller.files.mistakes import listing, shown
from controller.units import GRAVITY_M_S2
from controller.vehicle.blind_spots import blind_spots
from controller.vehicle.kinematics import torque_shares
from controller.vehicle.layout import Clutch, Gear
from controller.vehicle.model import Vehicle
from controller.vehicle.traction import stall_point

WEAK_RESERVE = 1.2  # friction 15 % below nominal would leave no margin
_LARGEST_STEP = 1.8
_SHOWN_OCCASIONS = 6
_DRIVELINE_MODE_HZ = (0.5, 15.0)


@dataclass(frozen=True)
class Duty:
    """The most that peak engine torque, or a stalled converter, asks of a clutch: nothing, of a PTO brake."""

    clutch: Clutch
    worst_gear: Gear | None = None
    torque_nm: float | None = None

    @property
    def reserve(self) -> float | None:
        return self.clutch.pack.capacity_nm / self.torque_nm if self.torque_nm else None


def clutch_duties(vehicle: Vehicle) -> list[Duty]:
    torques_nm = {gear: _torques_nm(vehicle, gear) for gear in vehicle.gears}

    def duty(clutch: Clutch) -> Duty:
        if clutch.role == "pto":
            return Duty(clutch, None, vehicle.engine.peak_torque_nm / abs(clutch.levers[0]))
        asked = {gear: nm[clutch.index] for gear, nm in torques_nm.items() if clutch.index in nm}
        most_nm = max(asked.values(), default=None)
        worst = next((gear for gear, nm in asked.items() if math.isclose(nm, most_nm or 0)), None)
        return Duty(clutch, worst, most_nm)

    return [duty(clutch) for clutch in vehicle.clutches]


def _torques_nm(vehicle: Vehicle, gear: Gear) -> dict[int, float]:
    peak_nm = vehicle.engine.peak_torque_nm
    torques_nm = {index: abs(share) * peak_nm for index, share in torque_shares(vehicle.layout, gear).items()}
    if (stall := stall_point(vehicle, gear)) and stall.turbine_torque_nm:
        for index, share in torque_shares(vehicle.layout, gear, locked=False).items():
            torques_nm[index] = max(torques_nm[index], abs(share) * stall.turbine_torque_nm)
    return torques_nm


def driveline_mode_hz(vehicle: Vehicle) -> float:
    """The vehicle's mass on the driveline's spring, with the gearbox output held."""
    chassis = vehicle.vehicle
    return math.sqrt(chassis.driveline_stiffness_nm_per_rad / chassis.inertia_kgm2) / math.tau


def rolling_torque_nm(vehicle: Vehicle, gear: Gear) -> float:
    """What the engine must give to roll on level ground."""
    chassis = vehicle.vehicle
    force_n = chassis.rolling_resistance * chassis.mass_kg * GRAVITY_M_S2
    return force_n * chassis.wheel_radius_m / (chassis.final_drive_ratio * abs(gear.ratio))


def design_warnings(vehicle: Vehicle) -> list[str]:
    """What is possible, but probably not meant."""
    return [*_clutch_warnings(vehicle), *_gear_warnings(vehicle), *_sensor_warnings(vehicle), *_other_warnings(vehicle)]


def _clutch_warnings(vehicle: Vehicle) -> Iterator[str]:
    for duty in clutch_duties(vehicle):
        clutch = duty.clutch
        if clutch.role == "gear" and duty.worst_gear is None:
            yield f'clutch "{clutch.name}" is in no gear of {"gearbox.gears" if vehicle.group else "[gears]"}'
        if duty.reserve is not None and duty.reserve < WEAK_RESERVE:
            cause = "full throttle" if vehicle.converter else "peak engine torque"
            yield (
                f'clutch "{clutch.name}" is too weak: it holds {clutch.pack.capacity_nm:.0f} N·m, and {cause} '
                f"puts {duty.torque_nm:.0f} N·m on it{f' in {duty.worst_gear.name}' if duty.worst_gear else ''} "
                f"(reserve {duty.reserve:.2f}, below {WEAK_RESERVE}); give pack.{clutch.pack_name} more surfaces, "
                "diameter or force"
            )
    used = {clutch.pack_name for clutch in vehicle.clutches}
    yield from (f"pack.{name} is used by no clutch" for name in vehicle.pack if name not in used)


def _gear_warnings(vehicle: Vehicle) -> Iterator[str]:
    for slow, fast in pairwise(vehicle.gears):
        step = max(slow.ratio / fast.ratio, fast.ratio / slow.ratio)  # ranges may overlap
        if 0 < step < 1.01:
            remedy = (
                "list the gears that the gearbox uses in gearbox.gears" if vehicle.group else "check their elements"
            )
            yield f"{slow.name} and {fast.name} have equal ratios ({slow.ratio:.4g} and {fast.ratio:.4g}); {remedy}"
        elif step > _LARGEST_STEP and not vehicle.converter:  # whose slip takes up a large step
            yield f"the step from {slow.name} to {fast.name} is {step:.2f}; the engine's speed changes by as much"
    if tall := [
        gear.name for gear in vehicle.gears if rolling_torque_nm(vehicle, gear) > vehicle.engine.peak_torque_nm
    ]:
        yield f"rolling resistance alone needs more than the engine's peak torque in {', '.join(tall)}"


def _sensor_warnings(vehicle: Vehicle) -> Iterator[str]:
    sensed = {sensor.shaft for sensor in vehicle.layout.sensors}
    for spot in blind_spots(vehicle.layout):
        occasions = list(spot.occasions)
        if more := len(occasions[_SHOWN_OCCASIONS + 1 :]):
            occasions[_SHOWN_OCCASIONS:] = [f"{more + 1} more"]
        if unsigned := [shown(cure.name) for cure in spot.cures if cure.shaft in sensed]:
            remedy = f"it takes a sensor with direction = true on {listing(unsigned, 'or')}"
        elif spot.cures:
            places = (shown(cure.name) + " (with direction)" * cure.direction for cure in spot.cures)
            remedy = f"add to sensors.speeds one on {listing(places, 'or')}"
        else:
            remedy = "sensors.speeds lacks more than one sensor for it"
        when = f" in {listing(occasions)}" if occasions else ""
        yield f'the speed sensors cannot tell the slip of "{spot.clutch.name}"{when}; {remedy}'


def _other_warnings(vehicle: Vehicle) -> Iterator[str]:
    mode_hz = driveline_mode_hz(vehicle)
    if not _DRIVELINE_MODE_HZ[0] <= mode_hz <= _DRIVELINE_MODE_HZ[1]:
        yield (
            f"the driveline's mode is at {mode_hz:.3g} Hz, where a few Hz is usual; "
            "vehicle.driveline_stiffness_nm_per_rad is measured at the gearbox output, not at the wheels"
        )
    engine = vehicle.engine
    if (stall := stall_point(vehicle, vehicle.gears[0])) and stall.engine_rpm < engine.idle_rpm:
        yield (
            f"the stalled converter holds the engine at {stall.engine_rpm:.0f} rpm, below idle; "
            "the third figure in each row of converter.curve is the pump's N·m at 1000 rpm"
        )
    first_rpm, first_nm = engine.full_load[0]
    if first_rpm > engine.idle_rpm:
        yield (
            f"engine.full_load starts at {first_rpm:g} rpm, above idle_rpm ({engine.idle_rpm:g}); "
            f"below that the engine is taken to give {first_nm:.0f} N·m"
        )
