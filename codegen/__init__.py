"""From the control law to C, calibration files and firmware images."""
