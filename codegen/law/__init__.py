"""Reads a control law, and refuses whatever is outside the supported subset of Python."""

from codegen.law.law import Law, load_law
from codegen.law.layout import Layout, Word, Words

__all__ = ["Law", "Layout", "Word", "Words", "load_law"]
