"""The most that a controller's signals have room for, and so the most that a vehicle may have."""

MAX_CLUTCHES = 16  # the gearbox's in file order, then the PTO's, then the PTO brake
MAX_GEARS = 81  # forward and reverse together
MAX_GROUPS = 4
MAX_PTO_GEARS = 3
MAX_CURRENT_MA = 10000
MAX_SHAFTS = 16  # that turn: with the engine's and the PTO's
PTO_SENSOR = MAX_GROUPS + 1  # as a fault's place; the engine's is 0, and those of shaft_speed take the others
