"""The published clutch methods, for sizing a clutch from Python. docs/calc.md describes each name."""

from controller.methods.case import NoAnswerError
from controller.methods.heat import HeatCase, solve_heat
from controller.methods.launch import LaunchCase, solve_launch
from controller.methods.limits import ShiftLimits, longest_ramp_s
from controller.methods.magnet import MagnetCase, MagnetForces, balance_magnet, solve_magnet
from controller.methods.overlap import torque_splits
from controller.methods.shift import ShiftCase, solve_shift

__all__ = [
    "HeatCase",
    "LaunchCase",
    "MagnetCase",
    "MagnetForces",
    "NoAnswerError",
    "ShiftCase",
    "ShiftLimits",
    "balance_magnet",
    "longest_ramp_s",
    "solve_heat",
    "solve_launch",
    "solve_magnet",
    "solve_shift",
    "torque_splits",
]
