"""A vehicle's speed sensors, as the firmware's fixed places for toothed wheels hold them."""

from controller.errors import InputError
from controller.interface.sizes import MAX_GROUPS
from controller.vehicle import Layout


def output_slot(layout: Layout) -> int:
    """The place in `shaft_speed` of the output's sensor."""
    shafts = [sensor.shaft for sensor in layout.shaft_sensors]
    if len(shafts) > MAX_GROUPS or layout.output not in shafts:
        raise InputError(
            f"the firmware reads at most {MAX_GROUPS} speed sensors beside the engine's and the PTO's, and one must be "
            "on the output; list such a set in sensors.speeds"
        )
    return shafts.index(layout.output)


def common_teeth(layout: Layout) -> int:
    teeth, *others = sorted({sensor.teeth for sensor in layout.sensors})
    if others:
        raise InputError(
            f"sensors.speeds has wheels of {teeth} to {others[-1]} teeth, and the firmware takes one number for all; "
            "such a vehicle can be simulated, but no firmware is made for it yet"
        )
    return teeth
