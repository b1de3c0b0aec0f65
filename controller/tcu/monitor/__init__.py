"""The last word on the outputs, from the raw inputs and the measured currents. It trusts no other component."""
