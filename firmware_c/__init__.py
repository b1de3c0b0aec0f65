"""Hand-written C around the generated code, shipped as package data."""

import slipwork  # noqa: F401 - it names a clash with a user's folder of this name, and imports no room
