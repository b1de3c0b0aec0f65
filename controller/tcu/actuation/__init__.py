"""From torque to pressure to current: fill, kiss point, valve curve and hysteresis. It never knows a gear."""
