"""A torque converter, by its curves of pump torque and torque ratio against speed ratio."""

from hil.plant.compiled import kernel
from hil.plant.curves import value_at
from hil.plant.friction import UNLIMITED, is_stale, slip_of
from hil.plant.state import CONVERTER, ENGINE, FLUID, Converter, Plant

NO_SLIP = 1e-6
STALE_RATIO = 0.05


@kernel
def torques_nm(converter: Converter, pump: float, turbine: float) -> tuple[float, float]:
    """What the pump takes, and what the turbine gives. A turbine that turns backwards is as good as stalled."""
    pump = max(pump, turbine / converter.top_ratio, NO_SLIP)
    pump_nm = value_at(converter.pump_nm_s2, turbine / pump) * pump * pump
    return pump_nm, pump_nm * value_at(converter.torque_ratio, turbine / pump)


@kernel
def convert(plant: Plant) -> None:
    """The fluid is a damper inside the solver, with the torque ratio as its lever, so no turbine is too light.

    Its preload makes it give the curves' torques at the present speeds; the rest only says how they change in the step.
    """
    joint = plant.joints[FLUID]
    pump, turbine = plant.shafts[joint.a].speed, plant.shafts[joint.b].speed
    pump_nm, turbine_nm = torques_nm(plant.converter, pump, turbine)
    plant.converter.heat_w, joint.capacity_nm = pump_nm * pump - turbine_nm * turbine, 0.0
    if abs(pump - turbine) > NO_SLIP and pump_nm != 0.0:
        gain = turbine_nm / pump_nm
        if abs(gain - joint.lever_b) > STALE_RATIO:
            joint.lever_b, joint.factored = gain, 0
        softness = abs((pump - turbine) / pump_nm) * gain
        if is_stale(joint.softness, softness):
            joint.softness, joint.factored = softness, 0
        joint.capacity_nm, joint.preload_nm = UNLIMITED, pump_nm - slip_of(joint, plant.shafts) / joint.softness
        plant.shafts[joint.b].torque_nm += turbine_nm - joint.lever_b * pump_nm


@kernel
def driving_speed(plant: Plant, at_end: bool) -> float:
    """The gearbox input's, as the engine would have it with the converter locked; at the step's start or end."""
    shaft = plant.shafts[plant.joints[CONVERTER].b if plant.converter.present else ENGINE]
    speed = shaft.next_speed if at_end else shaft.speed
    return speed / plant.converter.pump_gain if plant.converter.present else speed
