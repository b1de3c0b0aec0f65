"""What follows from a layout's linear constraints: the tables that a control law needs, worked out once."""

from controller.vehicle.kinematics.node import Node, swap_node, swapped
from controller.vehicle.kinematics.slips import measured_slip
from controller.vehicle.kinematics.tie_ups import tie_up_sets
from controller.vehicle.kinematics.torques import torque_shares

__all__ = ["Node", "measured_slip", "swap_node", "swapped", "tie_up_sets", "torque_shares"]
