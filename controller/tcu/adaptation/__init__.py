"""Learned values, the clutch calibration routine and the stored record."""
