"""The steady state that a run starts from, and how a scenario's loads reach the plant."""

from controller.tcu.sizes import MAX_GEARS
from hil.bench.state import Rig
from hil.plant.actuators import preset, set_oil
from hil.plant.compiled import kernel
from hil.plant.engine import demand_nm, steady_speed
from hil.plant.friction import slip_of
from hil.plant.gears import pto_gain_of, pto_mask_of, resistance_nm
from hil.plant.mechanics import set_ground
from hil.plant.sensors import prime
from hil.plant.state import ENGINE, FIRST_CLUTCH, IMPLEMENT, PTO, PTO_GROUP, SPRING, WHEELS, Plant
from hil.scenario.controls import BRAKE_PEDAL, LOAD, OIL, PTO_LOAD, SLOPE, THROTTLE

LONG_RUNNING_STEPS = 450  # at 80 °C: until a controller that has just started is as steady as its plant


@kernel
def apply_channels(rig: Rig) -> None:
    """The load is drawbar pull, or a push downhill where rolling resistance and drag alone would be too much."""
    controls = rig.controls
    plant, channels = rig.plant, controls.channels
    plant.engine.throttle = channels[THROTTLE].value
    set_oil(plant, channels[OIL].value)
    ratio = rig.plant.gear_ratio[MAX_GEARS + controls.load_gear]
    pull_nm = channels[LOAD].value * plant.engine.rated_nm * abs(ratio) - controls.loss_nm
    push_nm = max(-pull_nm, 0.0) if ratio > 0.0 else min(pull_nm, 0.0)
    set_ground(plant, channels[SLOPE].value, push_nm, max(pull_nm, 0.0), channels[BRAKE_PEDAL].value)
    if controls.load_pto:
        load_nm = channels[PTO_LOAD].value * plant.engine.rated_nm
        plant.joints[IMPLEMENT].capacity_nm = load_nm / pto_gain_of(rig.plant, controls.load_pto)


@kernel
def _spin(plant: Plant, closed_mask: int, engine_speed: float) -> float:
    """Turn the shafts as these clutches would, and return the power that the open ones then drag away."""
    shafts = plant.shafts
    for s in range(WHEELS):
        shafts[s].speed = 0.0
    shafts[ENGINE].speed = engine_speed
    for c in range(plant.clutch_count):
        if closed_mask >> c & 1:
            joint = plant.joints[FIRST_CLUTCH + c]
            shafts[joint.b].speed = shafts[joint.a].speed * plant.clutches[c].gain
    shafts[WHEELS].speed = shafts[plant.group_count].speed
    drag_w = 0.0
    for c in range(plant.clutch_count):
        slip = slip_of(plant.joints[FIRST_CLUTCH + c], shafts)
        drag_w += plant.clutches[c].drag_nm_s * plant.viscosity * slip * slip
    return drag_w


@kernel
def _find_losses(rig: Rig) -> None:
    controls = rig.controls
    plant, engine = rig.plant, rig.plant.engine
    set_oil(plant, controls.channels[OIL].value)
    drag_nm_s = _spin(
        plant, rig.plant.gear_mask[MAX_GEARS + controls.load_gear] | pto_mask_of(rig.plant, controls.pto), 1.0
    )
    speed = steady_speed(engine, 1.0, controls.channels[LOAD].value * engine.rated_nm, 0.0)
    ratio = abs(rig.plant.gear_ratio[MAX_GEARS + controls.load_gear])
    controls.loss_nm = plant.weight_nm * plant.rolling_resistance
    controls.loss_nm += drag_nm_s * ratio * (speed if speed > 0.0 else engine.high_idle)
    if not controls.load_given:
        controls.channels[LOAD].value = controls.loss_nm / (ratio * engine.rated_nm)


@kernel
def settle(rig: Rig) -> float:
    """Put the plant in the steady state of the levers and loads. Returns what `steady_speed` did."""
    controls, judge = rig.controls, rig.judge
    plant, engine = rig.plant, rig.plant.engine
    _find_losses(rig)
    apply_channels(rig)
    rig.driver.quiet_until = int(LONG_RUNNING_STEPS * max(rig.plant.viscosity, 1.0))
    closed_mask = rig.plant.gear_mask[MAX_GEARS + controls.gear] | pto_mask_of(rig.plant, controls.pto)
    gear_nm = resistance_nm(rig.plant, controls.gear)
    load_nm = gear_nm + plant.joints[IMPLEMENT].capacity_nm * pto_gain_of(rig.plant, controls.pto)
    speed = steady_speed(engine, engine.throttle, load_nm, _spin(plant, closed_mask, 1.0))
    if speed <= 0.0:
        return speed
    _spin(plant, closed_mask, speed)
    engine.torque_nm = demand_nm(engine, speed, engine.throttle)
    output_nm = gear_nm * rig.plant.gear_ratio[MAX_GEARS + controls.gear]
    plant.twist_rad, plant.joints[SPRING].torque_nm = output_nm / plant.stiffness_nm, output_nm
    for c in range(plant.clutch_count):
        clutch = plant.clutches[c]
        driving = controls.pto if clutch.group == PTO_GROUP else controls.gear
        # In a drive that is not running, an electromagnetic clutch has no power yet, and so is closed.
        preset(clutch, closed_mask >> c & 1 == 1 or (clutch.electromagnetic != 0 and driving == 0))
        clutch.peak_temperature_c = clutch.temperature_c = plant.oil_c + clutch.above_oil_k
    plant.locked_mask = closed_mask
    judge.reached_gear, judge.reached_pto = controls.gear, controls.pto
    judge.lowest_engine = judge.highest_engine = speed
    judge.highest_pto = plant.shafts[PTO].speed
    on_their_way = (plant.sensors.delay_steps + rig.tick_steps - 1) // rig.tick_steps
    prime(plant, on_their_way)
    rig.next_reading = on_their_way * rig.tick_steps - plant.sensors.delay_steps
    return speed
