"""Hand-written C around the generated code, shipped as package data."""
