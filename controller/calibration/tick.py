"""The longest tick with which a machine can be controlled."""

import math

from controller.units import RAD_S_PER_RPM
from controller.vehicle import Vehicle
from controller.vehicle.review import driveline_mode_hz

# From a step of current to torque, with the valve overdriven. The law's ramps count on that, so a tick must not be the
# slower link. A valve that is too slow to be driven so fast adds to the loop's delay, and allows no longer tick.
RESPONSE_MS = 20.0
TICKS_PER_SWING = 8  # with fewer, a ramp is a staircase that shakes the driveline
TICKS_TO_STALL = 2  # one to see the engine falling, and one to relieve it


def _bounds_ms(vehicle: Vehicle) -> dict[str, float]:
    """Each bound, by its reason."""
    engine, mode_hz = vehicle.engine, driveline_mode_hz(vehicle)
    swing_ms = max(1000 / mode_hz, 2 * RESPONSE_MS)  # the valves smooth away what is faster
    stall_ms = 1000 * engine.inertia_kgm2 * (engine.idle_rpm - engine.stall_rpm) * RAD_S_PER_RPM / engine.peak_torque_nm
    return {
        f"a valve is driven to turn current into torque in {RESPONSE_MS:g} ms": RESPONSE_MS,
        f"the driveline swings at {mode_hz:.3g} Hz": swing_ms / TICKS_PER_SWING,
        f"a clutch at peak torque pulls the engine from idle to a stall in {stall_ms:.0f} ms": stall_ms
        / TICKS_TO_STALL,
    }


def longest_tick_ms(vehicle: Vehicle) -> int:
    return max(math.floor(min(_bounds_ms(vehicle).values())), 1)


def tick_problems(vehicle: Vehicle) -> list[str]:
    """Why no firmware may be made with the vehicle's tick, if that is so. It can still be simulated."""
    tick_ms, longest_ms, bounds = vehicle.controller.tick_ms, longest_tick_ms(vehicle), _bounds_ms(vehicle)
    if tick_ms <= longest_ms:
        return []
    return [
        f"controller.tick_ms ({tick_ms}) is too long for firmware: the longest tick that the valves and the driveline "
        f"allow is {longest_ms} ms, as {min(bounds, key=bounds.__getitem__)}"
    ]
