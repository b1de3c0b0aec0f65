"""Small sums that the whole control law uses."""

from .fixed import clamp, mul_div, root_of_product
from .sizes import MAX_ENERGY, MAX_INERTIA, MAX_RATE, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE


def sign(value: int) -> int:
    """1, 0 or -1."""
    return int(value > 0) - int(value < 0)


def as_torque(value: int) -> int:
    """The value, held to the range of a torque."""
    return max(min(value, MAX_TORQUE), -MAX_TORQUE)


def as_capacity(value: int) -> int:
    """The value, held to the range of a torque that cannot be negative."""
    return max(min(value, MAX_TORQUE), 0)


def as_rate(value: int) -> int:
    """The value, held to the range of a torque ramp."""
    return clamp(value, 1, MAX_RATE)


def as_inertia(value: int) -> int:
    """The value, held to the range of an inertia that may be divided by."""
    return clamp(value, 1, MAX_INERTIA)


def as_speed(value: int) -> int:
    """The value, held to the range of a speed."""
    return max(min(value, MAX_SPEED), -MAX_SPEED)


def as_energy(value: int) -> int:
    """The value, held to the range of an energy."""
    return max(min(value, MAX_ENERGY), 0)


def slew(torque: int, wanted: int, step: int) -> int:
    """A torque, moved toward the wanted one by at most a step."""
    return as_torque(clamp(wanted, torque - step, torque + step))


def lasted_ms(so_far_ms: int, holds: bool, tick_ms: int) -> int:
    """For how long a condition has held without a break. Timers count up and saturate, so none can wrap."""
    return max(min(so_far_ms + tick_ms, MAX_TIME_MS), 0) if holds else 0


def power_w(torque: int, speed: int) -> int:
    """Power of a torque in 0.01 N·m at a speed in 0.01 rad/s, whatever their signs."""
    return abs(mul_div(torque, speed, 10000))


def length(a: int, b: int) -> int:
    """The root of a² + b², for two that are not negative."""
    longer = max(a, b)
    return root_of_product(longer, longer + mul_div(min(a, b), min(a, b), longer))


def look_up(table: list[int], points: int, position: int, spacing: int) -> int:
    """Interpolate in a table of evenly spaced points that starts at zero. Beyond its ends it is level."""
    inside = clamp(position, 0, spacing * (points - 1))
    below = clamp(inside // max(spacing, 1), 0, points - 2)
    return table[below] + mul_div(table[below + 1] - table[below], inside - below * spacing, spacing)
