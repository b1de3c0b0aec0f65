"""Turns the Python control law into C, and drives the compiler."""

from codegen.law import Law, load_law
from codegen.layout import Layout, Word, Words

__all__ = ["Law", "Layout", "Word", "Words", "load_law"]
