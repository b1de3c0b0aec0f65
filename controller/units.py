"""Constants that turn the units of files into SI."""

import math

RAD_S_PER_RPM = math.pi / 30
RPM_PER_RAD_S = 1 / RAD_S_PER_RPM
GRAVITY_M_S2 = 9.81
