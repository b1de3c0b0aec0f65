"""Arithmetic between the law's units: 0.01 rad/s, 0.01 rad/s², 0.01 N·m, 0.0001 kg·m², 0.1 J, W and ms."""

from .fixed import ONE, clamp, mul_div, scale
from .sizes import MAX_ENERGY, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE

PERCENT = ONE // 100  # of a factor
PER_HUNDRED = 100
MS_PER_S = 1000
COUNTS_PER_KGM2 = 10000
COUNTS_PER_W = 10000  # of a torque times a speed
W_MS_PER_COUNT = 100  # of an energy


def torque_for(inertia: int, acceleration: int) -> int:
    return mul_div(inertia, acceleration, COUNTS_PER_KGM2)


def acceleration_of(torque: int, inertia: int) -> int:
    return mul_div(torque, COUNTS_PER_KGM2, inertia)


def power_w(torque: int, speed: int) -> int:
    return mul_div(torque, speed, COUNTS_PER_W)


def torque_at_power(watts: int, speed: int) -> int:
    return mul_div(watts, COUNTS_PER_W, speed)


def energy_of(watts: int, time_ms: int) -> int:
    return mul_div(watts, time_ms, W_MS_PER_COUNT)


def after_ms(rate: int, time_ms: int) -> int:
    """What a rate for each second adds up to."""
    return mul_div(rate, time_ms, MS_PER_S)


def ms_for(change: int, rate: int) -> int:
    return clamp(mul_div(change, MS_PER_S, rate), 0, MAX_TIME_MS)


def over(value: int, factor: int) -> int:
    """The inverse of `scale`."""
    return mul_div(value, ONE, factor)


def percent_of(value: int, percent: int) -> int:
    return mul_div(value, percent, PER_HUNDRED)


def as_speed(value: int) -> int:
    return clamp(value, -MAX_SPEED, MAX_SPEED)


def as_torque(value: int) -> int:
    return clamp(value, -MAX_TORQUE, MAX_TORQUE)


def as_capacity(value: int) -> int:
    return clamp(value, 0, MAX_TORQUE)


def as_energy(value: int) -> int:
    return clamp(value, 0, MAX_ENERGY)


def sign(value: int) -> int:
    return clamp(value, -1, 1)


def towards(value: int, goal: int, step: int) -> int:
    """One step of a ramp."""
    return clamp(goal, value - step, value + step)


def blend(first: int, second: int, share: int) -> int:
    """The value that lies this share of the way from the first to the second."""
    return first + scale(second - first, share)


def lasted_ms(time_ms: int, condition: bool, tick_ms: int) -> int:
    """For how long a condition has held without a break."""
    return min(time_ms + tick_ms, MAX_TIME_MS) if condition else 0
