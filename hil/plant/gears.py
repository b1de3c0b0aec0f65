"""What a gear, or a gear of the PTO, means for the plant. Gear 0 is neutral, and PTO gear 0 is off."""

from controller.interface.sizes import MAX_GEARS
from hil.plant.compiled import kernel
from hil.plant.state import FIRST_CLUTCH, Gear, Plant


@kernel
def gear_of(plant: Plant, gear: int) -> Gear:
    return plant.gearbox.gears[MAX_GEARS + gear]


@kernel
def pto_mask_of(plant: Plant, pto: int) -> int:
    return 1 << plant.gearbox.pto_clutch[pto] if pto else 0


@kernel
def pto_gain_of(plant: Plant, pto: int) -> float:
    """The PTO shaft's speed over the engine's."""
    joint = plant.joints[FIRST_CLUTCH + plant.gearbox.pto_clutch[pto]]
    return joint.lever_a / joint.lever_b if pto else 0.0


@kernel
def efficiency_of(plant: Plant, gear: int) -> float:
    return max(1.0 - plant.mesh_loss * gear_of(plant, gear).meshes, 0.1)


@kernel
def output_load_nm(plant: Plant, gear: int) -> float:
    """What the output must give to keep the vehicle moving this gear's way, at the mean draught; positive forward."""
    chassis = plant.chassis
    return (chassis.resistance_nm if gear > 0 else -chassis.resistance_nm) - chassis.gravity_nm if gear else 0.0


@kernel
def resistance_nm(plant: Plant, gear: int) -> float:
    """What the gearbox's input must give for that, without the clutches' drag."""
    if gear == 0:
        return 0.0
    lossless_nm = output_load_nm(plant, gear) / gear_of(plant, gear).ratio
    return lossless_nm / efficiency_of(plant, gear) if lossless_nm > 0.0 else lossless_nm * efficiency_of(plant, gear)
