"""From a powershift gearbox description to tested TCU firmware."""
