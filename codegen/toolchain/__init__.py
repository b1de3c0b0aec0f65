"""The C compiler, its cache, and the cores that it builds for."""
