"""What a driver asks for by holding the `commission` input: a light touch of any clutch, on a machine that stands."""

from hil.judge.drive import is_at_rest
from hil.judge.state import Judge
from hil.plant.compiled import kernel
from hil.plant.state import ENGINE, RUNNING, STEP_S, Plant
from hil.scenario.controls import BRAKE_PEDAL, Controls

LIGHT_SHARE = 0.4  # of rated torque


@kernel
def follow_commissioning(judge: Judge, plant: Plant, controls: Controls) -> None:
    """It begins only at rest with the drive and the PTO open, so that it excuses nothing that was closed before."""
    braked = controls.park_brake != 0 or controls.channels[BRAKE_PEDAL].value > 0.0
    asked = controls.commission != 0 and braked and controls.gear == 0 and controls.pto == 0
    all_open = not judge.drive.closed and plant.gripping_mask & plant.gearbox.pto_mask == 0
    begun = judge.safety.commissioning != 0 or (all_open and is_at_rest(plant))
    judge.safety.commissioning = int(asked and begun and plant.engine.state == RUNNING)


@kernel
def _taken_nm(plant: Plant) -> float:
    """What the gearbox and the PTO take from the flywheel."""
    flywheel = plant.shafts[ENGINE]
    inertia_nm = (flywheel.next_speed - flywheel.speed) / (STEP_S * flywheel.inverse_inertia)
    return plant.engine.torque_nm - plant.engine.accessory_nm - inertia_nm


@kernel
def is_more_than_a_touch(judge: Judge, plant: Plant) -> bool:
    """Clutches that touch each other answer to the rule on tie-up, as always."""
    heavy = _taken_nm(plant) > LIGHT_SHARE * plant.engine.rated_nm
    pto_mask = plant.gripping_mask & plant.gearbox.pto_mask & ~plant.cannot_open_mask
    drives = judge.drive.closed != 0 and not judge.drive.forced and (heavy or not is_at_rest(plant))
    return drives or (pto_mask != 0 and (heavy or plant.locked_mask & pto_mask != 0))
