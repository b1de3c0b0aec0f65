"""The vehicle file, the floating-point methods, and the calibration of the control law."""
