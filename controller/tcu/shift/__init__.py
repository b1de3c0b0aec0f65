"""One function for each phase of a shift. It gives each element a torque, and never knows a current."""
