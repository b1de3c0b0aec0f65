from ..declare import array, axis, curve, field, flag, table
from ..shift.state import Phase
from ..timer import Timer

POINTS = 4


class Settings:
    def __init__(self) -> None:
        self.flow = curve(
            axis(POINTS, "degC", 10, -600, 2000, default=(-200, 0, 400, 2 * 400)),
            "%",
            10,
            0,
            4000,
            "Flow by temperature",
            default=(300, 450, 700, 1000),
        )
        self.gain = table(
            axis(3, "rpm", 1, 0, 3000, default=(0, 1000, 2000)),
            axis(2, "bar", 100, 0, 3000, default=(100, 500)),
            "",
            100,
            -1000,
            1000,
            "Gain by speed and pressure",
            default=((10, 20), (30, 50), (-70, 110)),
        )
        self.leak = curve(axis(3, "", 1, -(2**31), 2**31 - 1), "", 1, -(2**31), 2**31 - 1, "Has no default")


class Valve:
    def __init__(self) -> None:
        self.open = flag("Oil flows")
        self.flow = field("%", 10, 0, 4000, "Flow")
        self.visits = array(int(Phase.TORQUE) + 1, "", 1, 0, 9, "Ticks in each phase")
        self.timer = Timer()
