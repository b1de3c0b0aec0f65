"""Whether the true plant could plainly make the shift that the levers ask for. This decides if a refusal passes.

It is an energy balance of its own, and takes nothing from the controller's predictor.
"""

from controller.tcu.sizes import MAX_GEARS
from hil.judge.state import (
    FEASIBLE,
    PTO_TOO_FAST,
    TOO_FAST,
    TOO_HEAVY,
    TOO_HOT,
    TOO_MUCH_ENERGY,
    TOO_MUCH_POWER,
    TOO_SLOW,
    TOO_WEAK,
    Shift,
)
from hil.plant.compiled import kernel
from hil.plant.engine import full_load_nm, set_speed
from hil.plant.gears import pto_gain_of, pto_mask_of, resistance_nm
from hil.plant.state import ENGINE, FIRST_CLUTCH, IMPLEMENT, PTO, WHEELS, Clutch, Plant

SPEED_MARGIN = 0.98
PACK_MARGIN = 1.25
HOT_SHARE = 0.25  # of the way from the oil's temperature to the pack's limit
WARM_K = 5.0


@kernel
def _fit(clutch: Clutch, capacity_nm: float, load_nm: float, spare_nm: float, inertia: float, slip: float) -> int:
    """Can this clutch take up `slip` against the load, with the engine's spare torque? All as the engine sees it."""
    if capacity_nm < PACK_MARGIN * abs(load_nm):
        return TOO_WEAK
    against_nm = max(load_nm if slip > 0.0 else 0.0, 0.0)
    surplus_nm = max(min(capacity_nm - against_nm, spare_nm), 1e-3)
    heat_j = PACK_MARGIN * inertia * slip * slip / 2 * (1.0 + against_nm / surplus_nm)
    if PACK_MARGIN * abs(load_nm * slip) > clutch.max_power_w:
        return TOO_MUCH_POWER
    if heat_j > clutch.max_energy_j:
        return TOO_MUCH_ENERGY
    return TOO_HOT if clutch.temperature_c + heat_j * clutch.k_per_j > clutch.max_temperature_c else FEASIBLE


@kernel
def _gear_obstacle(plant: Plant, shift: Shift, side_nm: float) -> int:
    engine = plant.engine
    ratio, speed = plant.gear_ratio[MAX_GEARS + shift.to_gear], plant.shafts[ENGINE].speed
    synchronous = plant.shafts[WHEELS].speed * ratio
    load_nm = resistance_nm(plant, shift.to_gear)
    if shift.moves_off or load_nm > resistance_nm(plant, shift.from_gear):
        running = set_speed(engine, engine.throttle) if shift.moves_off else synchronous
        if load_nm + side_nm > min(engine.rated_nm, full_load_nm(engine, running)):
            return TOO_HEAVY
        if running < engine.idle:
            return TOO_SLOW
    if synchronous > SPEED_MARGIN * engine.overspeed:
        return TOO_FAST
    if synchronous * pto_gain_of(plant, shift.to_pto) > SPEED_MARGIN * plant.pto_overspeed:
        return PTO_TOO_FAST
    inertia = 1.0 / (plant.shafts[WHEELS].inverse_inertia * ratio * ratio)
    if not shift.moves_off:  # the engine meets the vehicle part of the way
        inertia = 1.0 / (1.0 / inertia + plant.shafts[ENGINE].inverse_inertia)
    target = plant.gear_mask[MAX_GEARS + shift.to_gear]
    oncoming = target & ~plant.locked_mask
    if shift.from_gear == 0:
        oncoming &= plant.group_mask[plant.launch_group]
    turns = 1.0  # of the clutch's input shaft, for one of the engine
    for c in range(plant.clutch_count):
        clutch = plant.clutches[c]
        if oncoming >> c & 1:
            capacity_nm = clutch.full_nm * abs(turns * plant.joints[FIRST_CLUTCH + c].lever_a)
            spare_nm = engine.peak_nm - load_nm - side_nm if shift.moves_off else capacity_nm
            obstacle = _fit(clutch, capacity_nm, load_nm, spare_nm, inertia, speed - synchronous)
            if obstacle != FEASIBLE:
                return obstacle
        if target >> c & 1:
            turns *= clutch.gain
    return FEASIBLE


@kernel
def _pto_obstacle(plant: Plant, shift: Shift, load_nm: float) -> int:
    engine = plant.engine
    gain, speed = pto_gain_of(plant, shift.to_pto), plant.shafts[ENGINE].speed
    if max(speed, set_speed(engine, engine.throttle)) * gain > SPEED_MARGIN * plant.pto_overspeed:
        return PTO_TOO_FAST
    spare_nm = min(engine.rated_nm, full_load_nm(engine, speed)) - load_nm - resistance_nm(plant, shift.to_gear)
    if spare_nm < 0.0 and gain > pto_gain_of(plant, shift.from_pto):
        return TOO_HEAVY
    c = plant.pto_clutch[shift.to_pto]
    capacity_nm = plant.clutches[c].full_nm * plant.joints[FIRST_CLUTCH + c].lever_a
    inertia, slip = gain * gain / plant.shafts[PTO].inverse_inertia, speed - plant.shafts[PTO].speed / gain
    return _fit(plant.clutches[c], capacity_nm, load_nm, spare_nm + engine.peak_nm - engine.rated_nm, inertia, slip)


@kernel
def find_obstacle(plant: Plant, shift: Shift) -> int:
    pto_nm = plant.joints[IMPLEMENT].capacity_nm * pto_gain_of(plant, shift.to_pto)
    obstacle = _gear_obstacle(plant, shift, pto_nm) if shift.moves_gear and shift.to_gear else FEASIBLE
    if obstacle == FEASIBLE and shift.moves_pto and shift.to_pto:
        return _pto_obstacle(plant, shift, pto_nm)
    return obstacle


@kernel
def has_hot_clutch(plant: Plant, shift: Shift, obstacle: int) -> bool:
    """Is a clutch that this shift closes or opens hot, or warm enough that the shift's heat would not fit?"""
    changing = plant.gear_mask[MAX_GEARS + shift.from_gear] ^ plant.gear_mask[MAX_GEARS + shift.to_gear]
    changing |= pto_mask_of(plant, shift.from_pto) ^ pto_mask_of(plant, shift.to_pto)
    if shift.moves_off and shift.moves_gear:
        changing |= plant.gear_mask[MAX_GEARS + shift.to_gear] & plant.group_mask[plant.launch_group]
    for c in range(plant.clutch_count):
        clutch = plant.clutches[c]
        hot_k = WARM_K if obstacle == TOO_HOT else HOT_SHARE * (clutch.max_temperature_c - plant.oil_c)
        if changing >> c & 1 and clutch.temperature_c - plant.oil_c > hot_k:
            return True
    return False
