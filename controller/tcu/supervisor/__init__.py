"""The mode, what may start, what must stop, and the driver's warning. It never computes a torque."""
