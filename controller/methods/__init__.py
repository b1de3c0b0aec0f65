"""The published methods, in floating point. docs/methods.md gives their formulas and sources."""

from controller.methods.case import NoAnswerError
from controller.methods.shift import ShiftCase, ShiftResult, solve_shift

__all__ = ["NoAnswerError", "ShiftCase", "ShiftResult", "solve_shift"]
