"""Reads a control law, and refuses whatever is outside the supported subset of Python."""

from codegen.law.folders import SHIPPED
from codegen.law.law import Law, checked_law, load_law
from codegen.law.layout import Layout, Word, Words
from codegen.law.modules import SUPPLIED

__all__ = ["SHIPPED", "SUPPLIED", "Law", "Layout", "Word", "Words", "checked_law", "load_law"]
