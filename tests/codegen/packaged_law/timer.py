"""A shared kind of record, and its helper."""

from .declare import field, flag


class Timer:
    def __init__(self) -> None:
        self.ticks = field("", 1, 0, 100, "How long the condition has held")
        self.expired = flag("It has held long enough")


def debounce(timer: Timer, condition: bool, ticks: int) -> bool:
    timer.ticks = min(timer.ticks + 1, 100) if condition else 0
    timer.expired = timer.ticks >= ticks
    return timer.expired
