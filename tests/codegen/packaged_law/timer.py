"""A shared kind of record, and its helper."""

from .declare import field, flag

LONGEST = 100


class Timer:
    def __init__(self) -> None:
        self.ticks = field("", 1, 0, LONGEST, "How long the condition has held")
        self.expired = flag("It has held long enough")


def debounce(timer: Timer, condition: bool, ticks: int) -> bool:
    timer.ticks = min(timer.ticks + 1, LONGEST) if condition else 0
    timer.expired = timer.ticks >= ticks
    return timer.expired
