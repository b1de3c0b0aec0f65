"""Small sums that the whole control law uses."""

from .fixed import clamp, mul_div, root_of_product
from .sizes import MAX_INERTIA, MAX_RATE

# Each is the power of two next below the range in sizes.py, so that one instruction can hold a value to it.
TORQUE_BOUND = 1 << 24
SPEED_BOUND = 1 << 18
TIME_BOUND_MS = 1 << 21
ENERGY_BOUND = 1 << 26
ACCELERATION_BOUND = 1 << 26


def sign(value: int) -> int:
    """1, 0 or -1."""
    return 1 if value > 0 else value >> 31


def as_torque(value: int) -> int:
    """The value, held to the range of a torque. It is never MAX_TORQUE, which stands for no limit."""
    return max(min(value, TORQUE_BOUND - 1), -TORQUE_BOUND)


def as_capacity(value: int) -> int:
    """The value, held to the range of a torque that cannot be negative."""
    return max(min(value, TORQUE_BOUND - 1), 0)


def as_rate(value: int) -> int:
    """The value, held to the range of a torque ramp."""
    return clamp(value, 1, MAX_RATE)


def as_inertia(value: int) -> int:
    """The value, held to the range of an inertia that may be divided by."""
    return clamp(value, 1, MAX_INERTIA)


def as_speed(value: int) -> int:
    """The value, held to the range of a speed."""
    return max(min(value, SPEED_BOUND - 1), -SPEED_BOUND)


def as_acceleration(value: int) -> int:
    """The value, held to the range of an acceleration."""
    return max(min(value, ACCELERATION_BOUND - 1), -ACCELERATION_BOUND)


def as_energy(value: int) -> int:
    """The value, held to the range of an energy."""
    return max(min(value, ENERGY_BOUND - 1), 0)


def slew(torque: int, wanted: int, step: int) -> int:
    """A torque, moved toward the wanted one by at most a step."""
    return as_torque(clamp(wanted, torque - step, torque + step))


def later_ms(so_far_ms: int, step_ms: int) -> int:
    """Advance a timer. Timers count up and saturate, so none can wrap."""
    return max(min(so_far_ms + step_ms, TIME_BOUND_MS - 1), 0)


def lasted_ms(so_far_ms: int, holds: bool, tick_ms: int) -> int:
    """For how long a condition has held without a break. Pass only the tick, so that a fitted image need not."""
    return later_ms(so_far_ms, tick_ms) if holds else 0


def power_w(torque: int, speed: int) -> int:
    """Power of a torque in 0.01 N·m at a speed in 0.01 rad/s, whatever their signs."""
    return mul_div(abs(torque), abs(speed), 10000)


def kinetic_energy(inertia: int, speed: int) -> int:
    """In 0.1 J, of 0.0001 kg·m² at a speed in 0.01 rad/s."""
    return mul_div(mul_div(speed, speed, 2 * 100), inertia, 100000)


def length(a: int, b: int) -> int:
    """The root of a² + b², for two that are not negative."""
    longer = max(a, b)
    return root_of_product(longer, longer + mul_div(min(a, b), min(a, b), longer))


def look_up(table: list[int], points: int, position: int, spacing: int) -> int:
    """Interpolate in a table of evenly spaced points that starts at zero. Beyond its ends it is level."""
    inside = clamp(position, 0, spacing * (points - 1))
    below = clamp(inside // max(spacing, 1), 0, points - 2)
    return table[below] + mul_div(table[below + 1] - table[below], inside - below * spacing, spacing)
