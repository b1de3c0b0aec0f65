"""The fixed sizes of the controller's tables, and the ranges that its signals share."""

MAX_GROUPS = 4  # speed sensors beside the engine's and the PTO's
MAX_CLUTCHES = 16  # the gearbox's in file order, then the PTO's, then the PTO brake
MAX_GEARS = 81  # forward and reverse together
MAX_PTO_GEARS = 3

# The lengths of the tables. An image for one machine has them cut down to what it uses, so index by these alone.
CLUTCH_SLOTS = MAX_CLUTCHES
ALL_ELEMENTS = (1 << CLUTCH_SLOTS) - 1  # as a mask
GEAR_SLOTS = 1 + MAX_GEARS + MAX_PTO_GEARS  # neutral, the forward gears, the reverse ones, and the PTO's
TIMED_SHIFTS = 48  # that may have a timing of their own

NEUTRAL = 0  # its slot in the table of gears
ENGINE_SENSOR = 0  # those of Inputs.shaft_speed follow it
PTO_SENSOR = MAX_GROUPS + 1
SENSORS = PTO_SENSOR + 1
LOAD_BANDS = 4

MAX_SPEED = 300000  # 0.01 rad/s
MAX_TORQUE = 20000000  # 0.01 N·m
MAX_CURRENT_MA = 10000
MAX_TIME_MS = 3600000
MAX_ENERGY = 100000000  # 0.1 J
MAX_POWER_W = 100000000
MIN_TEMPERATURE = -600  # 0.1 °C
MAX_TEMPERATURE = 10000
FULL_TRAVEL = 1000  # a pedal on the floor
FULL_LEVEL = 100000  # an actuator's level: 0 is open, and this is full pressure, or no current in a coil
MAX_INERTIA = 100000000  # 0.0001 kg·m²
MAX_FACTOR = 134217727  # 1 / 65536
MAX_RATE = 134217727  # 0.01 N·m/s, or 0.01 rad/s²
