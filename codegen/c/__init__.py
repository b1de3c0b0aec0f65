"""Translates the control law's functions into C, and lays out the generated files."""
