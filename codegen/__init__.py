"""Turns the Python control law into C, and drives the compiler."""
