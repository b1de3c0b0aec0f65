"""The one debounce that every diagnosis goes through."""

from ..units import lasted_ms
from .records import Check


def weigh(check: Check, bad: bool, good: bool, set_ms: int, clear_ms: int, tick_ms: int) -> None:
    """Evidence must last without a break, and for more than one sample. It may be neither bad nor good."""
    if not (good if check.active else bad):
        check.against_ms = 0
        return
    check.against_ms = lasted_ms(check.against_ms, True, tick_ms)
    if check.against_ms > tick_ms and check.against_ms >= (clear_ms if check.active else set_ms):
        check.active = not check.active
        check.against_ms = 0
