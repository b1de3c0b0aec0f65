"""The calibration of a small law that uses every part of the subset, and controls nothing."""

from .declare import array, field

LANES = 3  # one for each input
SPAN = 10**6


class Lane:
    """What is known of one lane."""

    def __init__(self) -> None:
        self.gain = field("", 65536, -SPAN, SPAN, "Gain", default=40000)
        self.table = array(4, "Nm", 100, -SPAN, SPAN, "A curve", 7)


class Calibration:
    def __init__(self) -> None:
        self.count = field("", 1, 0, LANES, "Lanes in use", default=LANES)
        self.lane = [Lane() for _ in range(LANES)]
