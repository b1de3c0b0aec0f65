"""The simulated machine: engine, clutches, shafts, vehicle, sensors and their faults."""
