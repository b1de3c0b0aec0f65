"""Hand-written C around the generated code, shipped as package data."""

import slipwork_rooms  # noqa: F401 - it names a clash with a user's folder of this name
