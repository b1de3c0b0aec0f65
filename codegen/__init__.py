"""From the control law to C, calibration files and firmware images."""

import slipwork_rooms  # noqa: F401 - it names a clash with a user's folder of this name
