"""An observer of one rotating mass. It finds the torque that the model lacks, and never differentiates a speed."""

from .declare import field
from .fixed import ONE, clamp, mul_div, scale
from .sizes import MAX_SPEED, MAX_TORQUE
from .units import COUNTS_PER_KGM2, as_torque

FINE = 100  # counts of an observed speed to one of a measured speed
MOST_STEP = ONE // 3  # of bandwidth times tick, beyond which the steps would overshoot


class Mass:
    """What is known of a rotating mass."""

    def __init__(self) -> None:
        self.fine_speed = field("rad/s", 100 * FINE, -FINE * MAX_SPEED, FINE * MAX_SPEED, "Its speed, without noise")
        self.load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "All that holds it back, with the model's errors")


def speed_of(mass: Mass) -> int:
    return mass.fine_speed // FINE


def set_mass(mass: Mass, speed: int, load: int) -> None:
    mass.fine_speed = clamp(speed, -MAX_SPEED, MAX_SPEED) * FINE
    mass.load = as_torque(load)


def track(mass: Mass, speed: int, torque: int, inertia: int, bandwidth: int, tick: int) -> None:
    """One tick under a known driving torque. Both poles lie at `bandwidth`; at 0 it is dead reckoning."""
    step = min(scale(bandwidth, tick), MOST_STEP)
    correction = scale(clamp(speed, -MAX_SPEED, MAX_SPEED) * FINE - mass.fine_speed, step)
    gain = scale(mul_div(torque - mass.load, COUNTS_PER_KGM2 * FINE, inertia), tick)
    mass.fine_speed = clamp(mass.fine_speed + gain + 2 * correction, -FINE * MAX_SPEED, FINE * MAX_SPEED)
    mass.load = as_torque(mass.load - mul_div(inertia, mul_div(correction, step, tick), COUNTS_PER_KGM2 * FINE))
