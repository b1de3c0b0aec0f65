"""Saturating fixed-point primitives. Each has a hand-written twin in C, so this file is not yours to edit.

They take any 32-bit integers. Products saturate at LIMIT, which is low enough that sixteen of them add up without
overflow.
"""

LIMIT = 134217727
ONE = 65536


def clamp(value: int, low: int, high: int) -> int:
    """The value, held between two bounds. Where the bounds cross, `low` wins."""
    return max(min(value, high), low)


def mul_div(a: int, b: int, divisor: int) -> int:
    """a * b / divisor, halves rounded away from zero. Division by zero saturates, and 0 / 0 is 0."""
    product = a * b
    if product == 0:
        return 0
    size = LIMIT if divisor == 0 else min((abs(product) + abs(divisor) // 2) // abs(divisor), LIMIT)
    return -size if (product < 0) != (divisor < 0) else size


def scale(value: int, factor: int) -> int:
    """value * factor / ONE, halves rounded away from zero: `mul_div` without the cost of a division."""
    product = value * factor
    size = min((abs(product) + 32768) >> 16, LIMIT)
    return -size if product < 0 else size


def root_of_product(a: int, b: int) -> int:
    """The square root of a * b, rounded down and saturated; 0 unless both are positive."""
    if a <= 0 or b <= 0:
        return 0
    product = a * b
    root = max(a, b)
    while root * root > product:
        root = (root + product // root) // 2
    return min(root, LIMIT)
