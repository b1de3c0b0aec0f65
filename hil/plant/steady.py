"""The steady state of a plant whose levers and loads have long stood as they do."""

from hil.plant.actuators import preset
from hil.plant.chassis import traction_nm, wind_up
from hil.plant.compiled import kernel
from hil.plant.converter import torques_nm
from hil.plant.engine import demand_nm, steady_speed
from hil.plant.friction import next_slip_of, slip_of
from hil.plant.gears import gear_of, output_load_nm, pto_gain_of, pto_mask_of, resistance_nm
from hil.plant.linkage import FIRST, link_up, push, speed_in
from hil.plant.state import CONVERTER, ENGINE, FIRST_CLUTCH, GROUND, IMPLEMENT, RUNNING, Plant

# Why there is none
STEADY, CANNOT_PULL, CANNOT_HOLD, CANNOT_GRIP = range(4)


@kernel
def _turn(plant: Plant, mask: int, driven: int, held: int, through_converter: bool) -> None:
    """Each shaft's next_speed becomes its speed with these clutches closed, for a speed of 1 of the driven one."""
    link_up(plant, mask, held, False, through_converter)
    own = push(plant.linkage, driven, FIRST)
    for s in range(ENGINE, plant.gearbox.shaft_count):
        plant.shafts[s].next_speed = speed_in(plant.linkage, FIRST, s) / own if own else 0.0


@kernel
def _drag_nm_s(plant: Plant) -> tuple[float, float]:
    """The open clutches' drag at the shafts' speeds, as felt in that motion and in the motion of their next speeds."""
    own = other = 0.0
    for c in range(plant.gearbox.clutch_count):
        joint = plant.joints[FIRST_CLUTCH + c]
        drag_nm = plant.clutches[c].drag_nm_s * slip_of(joint, plant.shafts)
        own, other = own + drag_nm * slip_of(joint, plant.shafts), other + drag_nm * next_slip_of(joint, plant.shafts)
    return own, other


@kernel
def _add_motion(plant: Plant, kept: float, added: float) -> None:
    for s in range(ENGINE, plant.gearbox.shaft_count):
        plant.shafts[s].speed = kept * plant.shafts[s].speed + added * plant.shafts[s].next_speed


@kernel
def drag_in_gear_nm_s(plant: Plant, mask: int) -> float:
    """At the engine, with any converter locked."""
    _turn(plant, mask, ENGINE, GROUND, True)
    _add_motion(plant, 0.0, 1.0)
    return _drag_nm_s(plant)[0]


@kernel
def _balance_converter(plant: Plant, side_nm: float, turbine_nm: float) -> tuple[float, float]:
    """Add the turbine's motion until it gives that torque, or is stalled. Returns engine speed and turbine torque."""
    joint, engine = plant.joints[CONVERTER], plant.engine
    pump = plant.shafts[joint.a].speed
    low, high, speed, given_nm = 0.0, pump * plant.converter.top_ratio, 0.0, 0.0
    for turn in range(41):
        turbine = (low + high) / 2 if turn < 40 else low
        _add_motion(plant, 1.0, turbine - plant.shafts[joint.b].speed)
        pump_nm_s2, turbine_nm_s2 = torques_nm(plant.converter, pump, turbine)
        drag_nm_s, turbine_drag_nm_s = _drag_nm_s(plant)
        drag_nm_s -= turbine * turbine_drag_nm_s
        load_nm, load_nm_s2 = side_nm, pump * pump_nm_s2
        if pump_nm_s2 < 0.0:  # at a fixed speed ratio an overrun has no lasting balance, so go by its torque
            gain = load_nm_s2 / turbine_nm_s2
            load_nm, load_nm_s2 = side_nm + gain * min(turbine_nm, 0.0), 0.0
            drag_nm_s += gain * turbine_drag_nm_s
        speed = steady_speed(engine, engine.throttle, load_nm, drag_nm_s, load_nm_s2)
        given_nm = (turbine_nm_s2 * speed - turbine_drag_nm_s) * speed
        if speed == 0.0 or (speed > 0.0 and given_nm > turbine_nm):
            low = turbine
        else:
            high = turbine
    overrun = turbine_nm < 0.0 and given_nm - turbine_nm > 1e-3 * engine.rated_nm
    return -1.0 if overrun else speed, given_nm


@kernel
def _run_steadily(plant: Plant, gear: int, pto: int) -> int:
    engine, converter = plant.engine, plant.converter.present != 0
    mask, turbine = gear_of(plant, gear).mask | pto_mask_of(plant, pto), plant.joints[CONVERTER].b
    standing = GROUND if gear else plant.gearbox.output
    gear_nm, output_nm = resistance_nm(plant, gear), output_load_nm(plant, gear)
    side_nm = plant.joints[IMPLEMENT].capacity_nm * pto_gain_of(plant, pto) / (1.0 - plant.mesh_loss)
    _turn(plant, mask, ENGINE, turbine if converter else standing, False)
    _add_motion(plant, 0.0, 1.0)
    if converter:
        _turn(plant, mask, turbine, standing, False)
        gear_nm /= plant.converter.pump_gain
        speed, given_nm = _balance_converter(plant, side_nm, gear_nm)
        output_nm *= min(given_nm / gear_nm, 1.0) if gear_nm > 0.0 else 1.0  # stalled, it gives less
    else:
        speed = steady_speed(engine, engine.throttle, gear_nm + side_nm, _drag_nm_s(plant)[0], 0.0)
    if speed <= 0.0:
        return CANNOT_PULL if speed == 0.0 else CANNOT_HOLD
    if abs(output_nm) >= traction_nm(plant.chassis, 1.0):
        return CANNOT_GRIP
    _add_motion(plant, speed, 0.0)
    wind_up(plant, output_nm)
    engine.torque_nm = demand_nm(engine, speed, engine.throttle)
    plant.locked_mask = plant.gripping_mask = plant.closed_mask = mask
    return STEADY


@kernel
def settle(plant: Plant, gear: int, pto: int) -> int:
    """A converter's lock-up clutch starts open. With the engine stopped, nothing turns and no piston is filled."""
    if plant.engine.state == RUNNING:
        trouble = _run_steadily(plant, gear, pto)
        if trouble != STEADY:
            return trouble
    else:
        _add_motion(plant, 0.0, 0.0)
        gear, pto, plant.supply.pressure = 0, 0, 0.0
    for c in range(plant.gearbox.clutch_count):
        clutch = plant.clutches[c]
        driving = gear if plant.gearbox.drive_mask >> c & 1 else pto
        # In a drive that is not running, an electromagnetic clutch has no power yet, and so is closed.
        preset(plant, c, plant.locked_mask >> c & 1 == 1 or (clutch.electromagnetic != 0 and driving == 0))
        clutch.peak_temperature_c = clutch.temperature_c = plant.supply.oil_c + clutch.above_oil_k
    return STEADY
