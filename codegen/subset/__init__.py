"""Reads the control law's modules, and refuses whatever is outside the supported subset of Python."""
