"""One step of the shafts, the vehicle, and the heat in the clutches."""

import math

from hil.plant.compiled import kernel
from hil.plant.friction import next_slip_of, slip_of, solve
from hil.plant.state import ENGINE, FIRST_CLUTCH, GROUND, SPRING, STEP_S, TRACTION, WHEELS, Clutch, Plant

FULL_BRAKE = 0.6  # the service brake's force with the pedal down, as a share of the weight
NO_TORQUE = 0.01  # a clutch that passes less than this share of rated torque carries none
ENGAGEMENT_GAP_STEPS = 300  # an engagement is over when its clutch has not slipped for this long


@kernel
def set_ground(plant: Plant, slope: float, push_nm: float, drawbar_nm: float, brake: float) -> None:
    """`slope` is rise over run, uphill forward. `push_nm` acts as more gravity; the rest is dry friction."""
    cosine = 1.0 / math.sqrt(1.0 + slope * slope)
    plant.gravity_nm = push_nm - plant.weight_nm * slope * cosine
    friction = plant.rolling_resistance * cosine + FULL_BRAKE * brake
    plant.joints[TRACTION].capacity_nm = plant.weight_nm * friction + drawbar_nm


@kernel
def _heat(clutch: Clutch, power_w: float, oil_c: float) -> None:
    clutch.temperature_c += (
        STEP_S * clutch.k_per_j * (power_w - clutch.cooling_w_per_k * (clutch.temperature_c - oil_c))
    )
    clutch.peak_temperature_c = max(clutch.peak_temperature_c, clutch.temperature_c)


@kernel
def _wear(clutch: Clutch, power_w: float, step: int) -> None:
    if step - clutch.slipped_step > ENGAGEMENT_GAP_STEPS:
        clutch.engagement_j = 0.0
    clutch.slipped_step = step
    clutch.engagement_j += power_w * STEP_S
    clutch.peak_energy_j = max(clutch.peak_energy_j, clutch.engagement_j)
    clutch.peak_power_w = max(clutch.peak_power_w, power_w)


@kernel
def transmit(plant: Plant) -> None:
    """Find this step's torques and each shaft's next speed, from the engine's torque and the clutches' capacities."""
    shafts = plant.shafts
    for s in range(GROUND):
        shafts[s].torque_nm = 0.0
    shafts[ENGINE].torque_nm = plant.engine.torque_nm
    shafts[WHEELS].torque_nm = plant.gravity_nm
    for c in range(plant.clutch_count):
        joint = plant.joints[FIRST_CLUTCH + c]
        drag_nm = min(plant.clutches[c].drag_nm_s * plant.viscosity, plant.clutches[c].stable_drag_nm_s)
        drag_nm *= slip_of(joint, shafts)
        shafts[joint.a].torque_nm -= joint.lever_a * drag_nm
        shafts[joint.b].torque_nm += joint.lever_b * drag_nm

    # The spring and damper go by the trapezoidal rule, inside the solver, so no stiffness makes the step unstable.
    spring = plant.joints[SPRING]
    twist_rate = slip_of(spring, shafts)
    spring.preload_nm = plant.stiffness_nm * plant.twist_rad + twist_rate / spring.softness
    solve(shafts, plant.joints, FIRST_CLUTCH + plant.clutch_count, plant.closed, plant.stuck, plant.factor, STEP_S)
    plant.twist_rad += STEP_S * (twist_rate + next_slip_of(spring, shafts)) / 2

    closed = locked = carrying = 0
    for c in range(plant.clutch_count):
        joint, clutch = plant.joints[FIRST_CLUTCH + c], plant.clutches[c]
        power_w = 0.0
        if joint.capacity_nm > 0.0:
            closed |= 1 << c
            locked |= joint.stuck << c
            if abs(joint.torque_nm) > NO_TORQUE * plant.engine.rated_nm:
                carrying |= 1 << c
            if not joint.stuck or not plant.locked_mask >> c & 1:
                power_w = max(joint.torque_nm * (slip_of(joint, shafts) + next_slip_of(joint, shafts)) / 2, 0.0)
                plant.slip_work_j += power_w * STEP_S
                _wear(clutch, power_w, plant.step)
        _heat(clutch, power_w, plant.oil_c)
    plant.closed_mask, plant.locked_mask, plant.carrying_mask = closed, locked, carrying


@kernel
def finish_step(plant: Plant) -> None:
    for s in range(GROUND):
        plant.shafts[s].speed = plant.shafts[s].next_speed
    plant.step += 1
