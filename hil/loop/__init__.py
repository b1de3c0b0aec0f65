"""The closed loop, as numba compiles it: the driver's script, the wiring to the controller, and the measures."""
