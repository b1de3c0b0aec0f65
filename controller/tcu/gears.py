"""Which clutches make a gear, and what the engine sees through them."""

from .fixed import ONE, clamp, mul_div, scale
from .settings import CLUTCH_BITS, Calibration
from .sizes import CLUTCH_SLOTS, ENGINE_SHAFT, GEAR_SLOTS, MAX_CLUTCHES, MAX_INERTIA, PTO_GROUP
from .state import State

SLIP_FLOOR = 50  # 0.01 rad/s
SLIP_SHARE = 3 * ONE // 1000
SURE_SLIP = 1024  # more than the tolerance at any speed


def entry_of(cal: Calibration, gear: int) -> int:
    """A gear's place in the calibration's tables."""
    return clamp(gear - 1 if gear > 0 else cal.forward_gears - gear - 1, 0, GEAR_SLOTS - 1)


def _member(clutches: int, group: int) -> int:
    """One group's clutch, out of a gear's entry."""
    return min((clutches >> (CLUTCH_BITS * group)) & (MAX_CLUTCHES - 1), CLUTCH_SLOTS - 1)


def clutch_of(cal: Calibration, gear: int, group: int) -> int:
    """The clutch that a gear closes in a group; for the PTO's group, that of a PTO gear."""
    if group == PTO_GROUP:
        return clamp(cal.first_pto_clutch + gear - 1, 0, CLUTCH_SLOTS - 1)
    return _member(cal.gear_clutches[entry_of(cal, gear)], group)


def ratio_before(cal: Calibration, gear: int, group: int) -> int:
    """Engine speed / the speed of the shaft that enters a group; after the last group, the gear's ratio."""
    clutches = cal.gear_clutches[entry_of(cal, gear)]
    ratio = ONE
    for before in range(min(group, cal.group_count)):
        ratio = scale(ratio, cal.clutch[_member(clutches, before)].ratio)
    return ratio


def speed_in(cal: Calibration, state: State, gear: int) -> int:
    """The engine's speed, if it were locked to the wheels in this gear or its mirror image."""
    return abs(scale(state.speed[cal.group_count], ratio_before(cal, gear, cal.group_count)))


def reflected(inertia: int, ratio: int) -> int:
    """An inertia, seen from a shaft that turns `ratio` times as fast."""
    return clamp(mul_div(mul_div(inertia, ONE, abs(ratio)), ONE, abs(ratio)), 0, MAX_INERTIA)


def shafts_inertia(cal: Calibration, gear: int, first_group: int, end_group: int) -> int:
    """Of the shafts after these groups, as the engine sees them in a gear."""
    clutches = cal.gear_clutches[entry_of(cal, gear)]
    ratio = ONE
    inertia = 0
    for group in range(min(end_group, cal.group_count)):
        ratio = scale(ratio, cal.clutch[_member(clutches, group)].ratio)
        if group >= first_group:
            inertia = min(inertia + reflected(cal.shaft_inertia[group + 1], ratio), MAX_INERTIA)
    return inertia


def vehicle_inertia(cal: Calibration, state: State) -> int:
    """At the gearbox output, with the mass as it is now estimated."""
    return scale(cal.vehicle_inertia, state.observer.mass)


def flywheel_inertia(cal: Calibration, state: State) -> int:
    """Of the engine, with the implement while the PTO is locked to it."""
    inertia = cal.shaft_inertia[ENGINE_SHAFT]
    if state.held[PTO_GROUP] >= 0:
        inertia += reflected(cal.shaft_inertia[PTO_GROUP + 1], cal.clutch[state.held[PTO_GROUP]].ratio)
    return inertia


def drive_inertia(cal: Calibration, state: State) -> int:
    """Of the shafts that the gearbox locks to the engine; in gear, with the vehicle."""
    gear = state.drive.engaged
    if gear == 0:
        return shafts_inertia(cal, state.preselected, 0, cal.launch_group)
    return shafts_inertia(cal, gear, 0, cal.group_count) + reflected(vehicle_inertia(cal, state), state.observer.ratio)


def slip_tolerance(speed: int) -> int:
    """Two shafts whose speeds differ by less than this are taken to turn as one."""
    return SLIP_FLOOR + (abs(speed) * SLIP_SHARE + ONE // 2) // ONE  # `scale`, for a product that is sure to fit


def is_synchronous(cal: Calibration, state: State, clutch: int) -> bool:
    """True while a clutch does not slip."""
    slip = abs(state.clutch[clutch].slip)
    if slip >= SURE_SLIP:
        return False
    return slip < SLIP_FLOOR or slip < slip_tolerance(state.speed[cal.clutch[clutch].input_shaft])
