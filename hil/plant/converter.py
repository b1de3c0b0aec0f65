"""A torque converter, by its curves of pump torque and torque ratio against speed ratio."""

from hil.plant.compiled import kernel
from hil.plant.curves import value_at
from hil.plant.state import CONVERTER, Converter, Plant

NO_SLIP = 1e-6


@kernel
def torques_nm(converter: Converter, pump: float, turbine: float) -> tuple[float, float]:
    """What the pump takes, and what the turbine gives. A turbine that turns backwards is as good as stalled."""
    pump = max(pump, turbine / converter.top_ratio, NO_SLIP)
    pump_nm = value_at(converter.pump_nm_s2, turbine / pump) * pump * pump
    return pump_nm, pump_nm * value_at(converter.torque_ratio, turbine / pump)


@kernel
def convert(plant: Plant) -> None:
    """The pump's torque is a sliding joint's, so that it cannot drive a light turbine past the pump within a step."""
    joint = plant.joints[CONVERTER]
    pump, turbine = plant.shafts[joint.a].speed, plant.shafts[joint.b].speed
    pump_nm, turbine_nm = torques_nm(plant.converter, pump, turbine)
    joint.capacity_nm = abs(pump_nm) if abs(pump - turbine) > NO_SLIP else 0.0
    plant.shafts[joint.b].torque_nm += turbine_nm - pump_nm  # the stator's
    plant.converter.heat_w = pump_nm * pump - turbine_nm * turbine
