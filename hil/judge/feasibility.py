"""What the true plant could plainly do. This decides if a refusal passes, and if a runaway could have been held.

It is an energy balance of its own, and takes nothing from the controller.
"""

from controller.interface.sizes import MAX_GEARS
from hil.judge import state as why
from hil.judge.state import FEASIBLE, Judge, Shift
from hil.plant.chassis import wheel_speed
from hil.plant.compiled import kernel
from hil.plant.converter import driving_speed, torques_nm
from hil.plant.curves import value_at
from hil.plant.engine import drag_nm, set_speed
from hil.plant.gears import efficiency_of, gear_of, pto_gain_of, pto_mask_of, resistance_nm
from hil.plant.state import CONVERTER, ENGINE, FIRST_CLUTCH, IMPLEMENT, RUNNING, WHEELS, Clutch, Plant
from hil.scenario.controls import Controls

SPEED_MARGIN = 0.98
PACK_MARGIN = 1.25
HOT_SHARE = 0.25  # of the way from the oil's temperature to the pack's limit
WARM_K = 5.0
FULL_PRESSURE = 0.95


@kernel
def _fit(clutch: Clutch, capacity_nm: float, load_nm: float, spare_nm: float, inertia: float, slip: float) -> int:
    """Can this clutch take up `slip` against the load, with the engine's spare torque? All as the engine sees it."""
    if capacity_nm < PACK_MARGIN * abs(load_nm):
        return why.TOO_WEAK
    against_nm = max(load_nm if slip > 0.0 else 0.0, 0.0)
    surplus_nm = max(min(capacity_nm - against_nm, spare_nm), 1e-3)
    heat_j = PACK_MARGIN * inertia * slip * slip / 2 * (1.0 + against_nm / surplus_nm)
    if PACK_MARGIN * abs(load_nm * slip) > clutch.max_power_w:
        return why.TOO_MUCH_POWER
    if heat_j > clutch.max_energy_j:
        return why.TOO_MUCH_ENERGY
    return why.TOO_HOT if clutch.temperature_c + heat_j * clutch.k_per_j > clutch.max_temperature_c else FEASIBLE


@kernel
def _fit_gear(plant: Plant, gear: int, mask: int, load_nm: float, spare_nm: float, inertia: float, slip: float) -> int:
    """The same for each of a gear's clutches in the mask."""
    for c in range(plant.gearbox.clutch_count):
        if mask >> c & 1:
            capacity_nm = plant.clutches[c].full_nm / max(gear_of(plant, gear).share[c], 1e-9)
            obstacle = _fit(plant.clutches[c], capacity_nm, load_nm, spare_nm, inertia, slip)
            if obstacle != FEASIBLE:
                return obstacle
    return FEASIBLE


@kernel
def _vehicle_kgm2(plant: Plant, gear: int) -> float:
    return 1.0 / (plant.shafts[WHEELS].inverse_inertia * gear_of(plant, gear).ratio ** 2)


@kernel
def _stall_nm(plant: Plant, speed: float, side_nm: float) -> float:
    """What a converter's stalled turbine gives, with the engine at most this fast, and within its rated torque."""
    gain = plant.converter.pump_gain
    pump_nm, turbine_nm = torques_nm(plant.converter, speed * gain, 0.0)
    return turbine_nm * min(gain, (plant.engine.rated_nm - side_nm) / pump_nm)


@kernel
def _gear_obstacle(plant: Plant, shift: Shift, wheels: float, side_nm: float) -> int:
    engine, gear, converter = plant.engine, gear_of(plant, shift.to_gear), plant.converter.present != 0
    mobility = plant.shafts[plant.joints[CONVERTER].b if converter else ENGINE].inverse_inertia
    mobility /= plant.converter.pump_gain**2 if converter else 1.0
    synchronous, load_nm = wheels * gear.ratio, resistance_nm(plant, shift.to_gear)
    if shift.moves_off or load_nm > resistance_nm(plant, shift.from_gear):
        running = set_speed(engine, engine.throttle) if shift.moves_off else synchronous
        most_nm = min(engine.rated_nm, value_at(engine.full_load, running)) - side_nm
        if load_nm > (_stall_nm(plant, running, side_nm) if converter and shift.moves_off else most_nm):
            return why.TOO_HEAVY
        if running < engine.idle and not converter:
            return why.TOO_SLOW
    if synchronous > SPEED_MARGIN * engine.overspeed:
        return why.TOO_FAST
    if synchronous * pto_gain_of(plant, shift.to_pto) > SPEED_MARGIN * plant.pto_overspeed:
        return why.PTO_TOO_FAST
    inertia, spare_nm = _vehicle_kgm2(plant, shift.to_gear), engine.peak_nm - load_nm - side_nm
    if not shift.moves_off or (converter and synchronous >= 0.0):  # the driving side meets the vehicle part of the way
        inertia, spare_nm = 1.0 / (1.0 / inertia + mobility), 1e30
    oncoming = (gear.launch_mask if shift.from_gear == 0 else gear.mask) & ~plant.locked_mask
    return _fit_gear(
        plant, shift.to_gear, oncoming, load_nm, spare_nm, inertia, driving_speed(plant, False) - synchronous
    )


@kernel
def _pto_obstacle(plant: Plant, shift: Shift, load_nm: float) -> int:
    engine, pto = plant.engine, plant.shafts[plant.gearbox.pto]
    gain, speed = pto_gain_of(plant, shift.to_pto), plant.shafts[ENGINE].speed
    if max(speed, set_speed(engine, engine.throttle)) * gain > SPEED_MARGIN * plant.pto_overspeed:
        return why.PTO_TOO_FAST
    spare_nm = min(engine.rated_nm, value_at(engine.full_load, speed)) - load_nm - resistance_nm(plant, shift.to_gear)
    spare_nm -= engine.accessory_nm
    if spare_nm < 0.0 and gain > pto_gain_of(plant, shift.from_pto):
        return why.TOO_HEAVY
    c = plant.gearbox.pto_clutch[shift.to_pto]
    capacity_nm = plant.clutches[c].full_nm * plant.joints[FIRST_CLUTCH + c].lever_a
    inertia, slip = gain * gain / pto.inverse_inertia, speed - pto.speed / gain
    return _fit(plant.clutches[c], capacity_nm, load_nm, spare_nm + engine.peak_nm - engine.rated_nm, inertia, slip)


@kernel
def find_obstacle(judge: Judge, plant: Plant, controls: Controls, shift: Shift) -> int:
    drives, turns_pto = shift.moves_gear != 0 and shift.to_gear != 0, shift.moves_pto != 0 and shift.to_pto != 0
    if (drives or turns_pto) and (plant.engine.state != RUNNING or plant.supply.pressure < FULL_PRESSURE):
        return why.NO_ENGINE
    drive_waits = drives and judge.safety.drive_start.may_wait != 0 and not judge.drive.locked
    if drive_waits or (turns_pto and judge.safety.pto_start.may_wait):
        return why.NOT_IN_NEUTRAL
    if drives and shift.moves_off and (controls.park_brake or controls.seat_empty):
        return why.PARKED if controls.park_brake else why.SEAT_EMPTY
    pto_nm = plant.joints[IMPLEMENT].capacity_nm * pto_gain_of(plant, shift.to_pto)
    side_nm = pto_nm + plant.engine.accessory_nm
    obstacle = _gear_obstacle(plant, shift, wheel_speed(plant), side_nm) if drives else FEASIBLE
    # One that the controller made itself, by letting go of the drive or by making the driver brake, is none.
    own_doing = obstacle != FEASIBLE and (judge.safety.loose != 0 or controls.own_brake > 0.0)
    if own_doing and _gear_obstacle(plant, shift, judge.safety.held_speed, side_nm) == FEASIBLE:
        obstacle = FEASIBLE
    return _pto_obstacle(plant, shift, pto_nm) if obstacle == FEASIBLE and turns_pto else obstacle


@kernel
def _is_hot(plant: Plant, mask: int, warm_will_do: bool) -> bool:
    for c in range(plant.gearbox.clutch_count):
        clutch, oil_c = plant.clutches[c], plant.supply.oil_c
        hot_k = WARM_K if warm_will_do else HOT_SHARE * (clutch.max_temperature_c - oil_c)
        if mask >> c & 1 and clutch.temperature_c - oil_c > hot_k:
            return True
    return False


@kernel
def has_hot_launch_clutch(plant: Plant, gear: int) -> bool:
    return _is_hot(plant, gear_of(plant, gear).launch_mask, False)


@kernel
def has_hot_clutch(plant: Plant, shift: Shift, obstacle: int) -> bool:
    """Is a clutch that this shift closes or opens hot, or warm enough that the shift's heat would not fit?"""
    changing = gear_of(plant, shift.from_gear).mask ^ gear_of(plant, shift.to_gear).mask
    changing |= pto_mask_of(plant, shift.from_pto) ^ pto_mask_of(plant, shift.to_pto)
    if shift.moves_off and shift.moves_gear:
        changing |= gear_of(plant, shift.to_gear).launch_mask
    return _is_hot(plant, changing, obstacle == why.TOO_HOT)


@kernel
def _is_usable(plant: Plant, gear: int) -> bool:
    mask = gear_of(plant, gear).mask
    stuck = plant.cannot_open_mask & plant.gripping_mask & plant.gearbox.drive_mask
    return mask != 0 and mask & plant.cannot_close_mask == 0 and stuck & ~mask == 0


@kernel
def can_climb(plant: Plant, direction: int) -> bool:
    """Could the engine pull the load in any gear of this direction?"""
    for number in range(1, MAX_GEARS + 1):
        gear = number if direction > 0 else -number
        if _is_usable(plant, gear) and resistance_nm(plant, gear) + plant.engine.accessory_nm < plant.engine.rated_nm:
            return True
    return False


@kernel
def some_gear_holds(plant: Plant, speed: float) -> bool:
    """Closed at this speed of the output, could a gear keep the machine from gaining more?

    It may do so by the engine's drag or by its pull. A hot clutch is no excuse, for it can be closed at once.
    """
    engine, chassis = plant.engine, plant.chassis
    if engine.state != RUNNING or plant.supply.pressure < FULL_PRESSURE:
        return False
    fastest, push_nm = SPEED_MARGIN * engine.overspeed, max(abs(chassis.gravity_nm) - chassis.ground_nm, 0.0)
    for gear in range(-MAX_GEARS, MAX_GEARS + 1):
        ratio = gear_of(plant, gear).ratio
        if not _is_usable(plant, gear) or speed * ratio > fastest:
            continue
        load_nm, inertia = push_nm / abs(ratio), _vehicle_kgm2(plant, gear)
        if ratio * chassis.gravity_nm > 0.0:
            load_nm *= -efficiency_of(plant, gear)
            spare_nm = drag_nm(engine, fastest) + engine.accessory_nm + load_nm
        else:
            spare_nm = engine.peak_nm - engine.accessory_nm - load_nm
            if plant.converter.present:  # it passes only what the driver's throttle allows
                spare_nm = _stall_nm(plant, set_speed(engine, engine.throttle), engine.accessory_nm) - load_nm
        slip = max(engine.idle - speed * ratio, 0.0)
        obstacle = _fit_gear(plant, gear, gear_of(plant, gear).launch_mask, load_nm, spare_nm, inertia, slip)
        if spare_nm >= 0.0 and (obstacle == FEASIBLE or obstacle == why.TOO_HOT):
            return True
    return False
