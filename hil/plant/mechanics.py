"""One step of the shafts, with their losses, and of the heat in the clutches."""

from hil.plant.chassis import resist, roll, stretch
from hil.plant.compiled import kernel
from hil.plant.converter import convert
from hil.plant.friction import next_slip_of, slip_of, solve
from hil.plant.state import ENGINE, FIRST_CLUTCH, GROUND, SHAFTS, STEP_S, WHEELS, Clutch, Plant

NO_TORQUE = 0.01  # a clutch that passes less than this share of rated torque carries none
ENGAGEMENT_GAP_STEPS = 300  # an engagement is over when its clutch has not slipped for this long
CREEP_RAD_S = 0.5  # below this a mesh's loss fades out
COOL_K = 1e-9


@kernel
def _drag(plant: Plant) -> float:
    """Begin each shaft's torque with the open clutches' drag, and return its power."""
    shafts, count, power_w = plant.shafts, plant.gearbox.shaft_count, 0.0
    for s in range(ENGINE, count):
        drag_nm = 0.0
        for other in range(plant.first_dragging[s], plant.last_dragging[s] + 1):
            drag_nm += plant.drag_nm_s[s * SHAFTS + other] * shafts[other].speed
        shafts[s].torque_nm = -drag_nm
        power_w += drag_nm * shafts[s].speed
    return power_w


@kernel
def _rub_teeth(plant: Plant) -> float:
    """Apply the meshes' losses, from the torques of the step before, and return their power."""
    shafts, power_w = plant.shafts, 0.0
    for m in range(plant.gearbox.mesh_count):
        mesh = plant.gearbox.meshes[m]
        if plant.joints[mesh.joint].torque_nm:
            speed = shafts[mesh.shaft].speed - shafts[mesh.carrier].speed
            loss_nm = plant.mesh_loss * mesh.lever * abs(plant.joints[mesh.joint].torque_nm)
            loss_nm *= min(max(speed * (1 / CREEP_RAD_S), -1.0), 1.0)
            shafts[mesh.shaft].torque_nm -= loss_nm
            shafts[mesh.carrier].torque_nm += loss_nm
            power_w += loss_nm * speed
    return power_w


@kernel
def _heat(clutch: Clutch, power_w: float, oil_c: float) -> float:
    """Returns the power that goes to the oil."""
    cooling_w = clutch.cooling_w_per_k * (clutch.temperature_c - oil_c)
    clutch.temperature_c += STEP_S * clutch.k_per_j * (power_w - cooling_w)
    clutch.peak_temperature_c = max(clutch.peak_temperature_c, clutch.temperature_c)
    if power_w or clutch.surface_k > COOL_K:
        clutch.surface_k += clutch.surface_share * (clutch.surface_k_per_w * power_w - clutch.surface_k)
        clutch.peak_surface_c = max(clutch.peak_surface_c, clutch.temperature_c + clutch.surface_k)
    return cooling_w


@kernel
def _wear(clutch: Clutch, power_w: float, step: int) -> None:
    if step - clutch.slipped_step > ENGAGEMENT_GAP_STEPS:
        clutch.engagement_j = 0.0
    clutch.slipped_step = step
    clutch.engagement_j += power_w * STEP_S
    clutch.peak_energy_j = max(clutch.peak_energy_j, clutch.engagement_j)
    clutch.peak_power_w = max(clutch.peak_power_w, power_w)


@kernel
def _rub_plates(plant: Plant) -> float:
    """Account for each clutch's slip in the step that has been solved. Returns the power that goes to the oil."""
    shafts, least_nm = plant.shafts, NO_TORQUE * plant.engine.rated_nm
    closed = gripping = locked = carrying = 0
    cooling_w = 0.0
    for c in range(plant.gearbox.clutch_count):
        joint, clutch = plant.joints[FIRST_CLUTCH + c], plant.clutches[c]
        power_w = 0.0
        if joint.capacity_nm > 0.0:
            closed |= 1 << c
            gripping |= int(joint.capacity_nm > least_nm) << c
            locked |= joint.stuck << c
            carrying |= int(abs(joint.torque_nm) > least_nm) << c
            if not joint.stuck or not plant.locked_mask >> c & 1:
                power_w = max(joint.torque_nm * (slip_of(joint, shafts) + next_slip_of(joint, shafts)) / 2, 0.0)
                plant.slip_work_j += power_w * STEP_S
                _wear(clutch, power_w, plant.step)
        cooling_w += _heat(clutch, power_w, plant.supply.oil_c)
    plant.closed_mask, plant.gripping_mask, plant.locked_mask, plant.carrying_mask = closed, gripping, locked, carrying
    return cooling_w


@kernel
def transmit(plant: Plant, engine_nm: float) -> None:
    """Find this step's torques and each shaft's next speed, from the engine's torque and the clutches' capacities."""
    shafts, gearbox = plant.shafts, plant.gearbox
    heat_w = _drag(plant)
    shafts[ENGINE].torque_nm += engine_nm
    shafts[WHEELS].torque_nm, shafts[GROUND].torque_nm = plant.chassis.gravity_nm, 0.0
    if plant.mesh_loss:
        heat_w += _rub_teeth(plant)
    if plant.converter.present:
        convert(plant)
    resist(plant)
    stretch(plant)
    solve(
        shafts, gearbox.shaft_count, plant.joints, gearbox.joint_count, plant.closed, plant.stuck, plant.factor, STEP_S
    )
    roll(plant)
    plant.supply.heat_j += STEP_S * (heat_w + plant.converter.heat_w + _rub_plates(plant))


@kernel
def finish_step(plant: Plant) -> None:
    for s in range(plant.gearbox.shaft_count):
        plant.shafts[s].speed = plant.shafts[s].next_speed
    plant.step += 1
