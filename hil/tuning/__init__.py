"""Finds the shift timing of a vehicle, against the generated C on the full plant. docs/tuning.md has the method."""
