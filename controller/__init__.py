"""The vehicle file, the floating-point methods, and the calibration of the control law."""

import slipwork_rooms  # noqa: F401 - it names a clash with a user's folder of this name
