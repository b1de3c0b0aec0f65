"""The control law: integers only, fixed-size state. It runs on CPython and MicroPython, and becomes the C."""
