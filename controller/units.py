"""Constants that turn the units of files into SI."""

import math

RAD_S_PER_RPM = math.pi / 30
GRAVITY_M_S2 = 9.81
