"""What a gear, or a gear of the PTO, means for the plant. Gear 0 is neutral, and PTO gear 0 is off."""

from controller.tcu.sizes import MAX_GEARS
from hil.plant.compiled import kernel
from hil.plant.state import TRACTION, Plant


@kernel
def pto_mask_of(plant: Plant, pto: int) -> int:
    return 1 << plant.pto_clutch[pto] if pto else 0


@kernel
def pto_gain_of(plant: Plant, pto: int) -> float:
    return plant.clutches[plant.pto_clutch[pto]].gain if pto else 0.0


@kernel
def resistance_nm(plant: Plant, gear: int) -> float:
    """What the engine must give to keep the vehicle moving in this gear, without the clutches' drag."""
    if gear == 0:
        return 0.0
    ratio = plant.gear_ratio[MAX_GEARS + gear]
    return plant.joints[TRACTION].capacity_nm / abs(ratio) - plant.gravity_nm / ratio
