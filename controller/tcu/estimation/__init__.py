"""What no sensor gives: torques, the load, and each element's slip and temperature."""
