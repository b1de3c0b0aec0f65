"""How a signal, a state variable or a calibration value is declared: once, with its unit, scale and range.

A record is a class whose `__init__` does nothing but declare fields. The generator reads these calls for the C
structs, the cffi declarations, the A2L and the trace columns. Every field is a 32-bit integer and starts at zero.
"""


def field(unit: str, counts_per_unit: int, low: int, high: int, doc: str) -> int:
    """One integer. Its physical value is counts / counts_per_unit; `low` and `high` are in counts."""
    return 0


def array(length: int, unit: str, counts_per_unit: int, low: int, high: int, doc: str) -> list[int]:
    """A fixed number of integers that share one declaration."""
    return [0] * length
