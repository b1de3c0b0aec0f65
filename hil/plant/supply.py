"""What the valves depend on: the oil's temperature and pressure, and the voltage."""

import math

from hil.plant.compiled import kernel
from hil.plant.curves import value_at
from hil.plant.state import CRANKING, FIRST_CLUTCH, SHAFTS, STEP_S, STOPPED, Plant

SUMP_STEPS = 50  # the sump is slow, and is brought up to date this often
FAILED_PRESSURE = 0.1
SAG_SHARE = 1 - math.exp(-STEP_S / 1.0)  # of a pump that fails
FALL_SHARE = 1 - math.exp(-STEP_S / 0.2)  # of one that stops
RISE_SHARE = 1 - math.exp(-STEP_S / 0.05)
REACHED = 1e-6


@kernel
def _gather_drag(plant: Plant) -> None:
    for i in range(plant.gearbox.shaft_count * SHAFTS):
        plant.drag_nm_s[i] = 0.0
    for c in range(plant.gearbox.clutch_count):
        clutch, joint = plant.clutches[c], plant.joints[FIRST_CLUTCH + c]
        drag_nm_s = clutch.drag_nm_s = min(clutch.warm_drag_nm_s * plant.supply.viscosity, clutch.stable_drag_nm_s)
        plant.drag_nm_s[joint.a * SHAFTS + joint.a] += drag_nm_s * joint.lever_a * joint.lever_a
        plant.drag_nm_s[joint.a * SHAFTS + joint.b] -= drag_nm_s * joint.lever_a * joint.lever_b
        plant.drag_nm_s[joint.b * SHAFTS + joint.a] -= drag_nm_s * joint.lever_a * joint.lever_b
        plant.drag_nm_s[joint.b * SHAFTS + joint.b] += drag_nm_s * joint.lever_b * joint.lever_b


@kernel
def update_oil(plant: Plant) -> None:
    """Fill time and drag follow the viscosity."""
    supply = plant.supply
    oil_c = supply.given_c + supply.warmed_k
    oil_c = max(oil_c, supply.overheated_c) if supply.overheated else oil_c
    if oil_c != supply.oil_c or supply.viscosity == 0.0:
        supply.oil_c, supply.viscosity = oil_c, math.exp(value_at(supply.log_viscosity, oil_c))
        _gather_drag(plant)


@kernel
def wake_actuators(plant: Plant) -> None:
    """Something other than their commands has changed."""
    for c in range(plant.gearbox.clutch_count):
        plant.clutches[c].resting_ma = -1.0


@kernel
def has_pump(plant: Plant) -> bool:
    engine = plant.engine
    firing = engine.state != STOPPED and engine.state != CRANKING
    return firing and (engine.state_step == 0 or plant.step - engine.state_step >= plant.supply.priming_steps)


@kernel
def feed(plant: Plant) -> None:
    """Advance by one step."""
    supply = plant.supply
    voltage_share = supply.cranking_share if plant.engine.state == CRANKING else 1.0
    pressure, share = (FAILED_PRESSURE, SAG_SHARE) if supply.pump_failed else (1.0, RISE_SHARE)
    if not has_pump(plant):
        pressure, share = 0.0, FALL_SHARE
    if pressure != supply.pressure or voltage_share != supply.voltage_share:
        missing = pressure - supply.pressure
        supply.pressure = supply.pressure + share * missing if abs(missing) > REACHED else pressure
        supply.voltage_share = voltage_share
        wake_actuators(plant)
    if plant.step % SUMP_STEPS == 0:
        supply.warmed_k += supply.heat_j * supply.k_per_j - supply.cooler_share * supply.warmed_k
        supply.heat_j = 0.0
        update_oil(plant)
