"""Turns a vehicle into the integers that the control law runs on."""

from controller.calibration.machine import calibrate

__all__ = ["calibrate"]
