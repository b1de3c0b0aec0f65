"""Steps through the phases of a shift."""
