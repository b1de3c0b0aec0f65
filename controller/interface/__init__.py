"""Signals and codes: all that the bench may know of a controller."""
