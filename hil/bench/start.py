"""The steady state that a run starts from, and how a scenario's loads reach the plant."""

from hil.bench.state import Rig
from hil.judge.watch import begin_watch
from hil.plant.chassis import FULL_BRAKE, set_ground, traction_nm
from hil.plant.compiled import kernel
from hil.plant.engine import steady_speed
from hil.plant.gears import efficiency_of, gear_of, pto_gain_of, pto_mask_of
from hil.plant.sensors import prime
from hil.plant.state import IMPLEMENT
from hil.plant.steady import STEADY, drag_in_gear_nm_s, settle
from hil.plant.supply import update_oil
from hil.scenario.controls import BRAKE_PEDAL, LOAD, OIL, PTO_LOAD, SLOPE, THROTTLE

LONG_RUNNING_STEPS = 450  # at 80 °C: until a controller that has just started is as steady as its plant
WORKING_SLIP = 0.3  # of the tyres: a driver lifts the implement rather than work at more


@kernel
def _output_nm(rig: Rig, load: float) -> float:
    """What is left at the output, in the scenario's gear, of this share of rated torque."""
    plant, gear = rig.plant, rig.controls.load_gear
    lossless_nm = (load * plant.engine.rated_nm - rig.controls.drag_nm) * abs(gear_of(plant, gear).ratio)
    return lossless_nm * efficiency_of(plant, gear) if lossless_nm > 0.0 else lossless_nm / efficiency_of(plant, gear)


@kernel
def _load_of(rig: Rig, output_nm: float) -> float:
    plant, gear = rig.plant, rig.controls.load_gear
    input_nm = output_nm / (abs(gear_of(plant, gear).ratio) * efficiency_of(plant, gear))
    return (input_nm + rig.controls.drag_nm) / plant.engine.rated_nm


@kernel
def apply_channels(rig: Rig) -> None:
    """The load is drawbar pull, or a push downhill where rolling resistance and drag alone would be too much."""
    controls = rig.controls
    plant, channels, chassis = rig.plant, controls.channels, rig.plant.chassis
    plant.engine.throttle, plant.supply.given_c = channels[THROTTLE].value, channels[OIL].value
    update_oil(plant)
    pull_nm = _output_nm(rig, channels[LOAD].value) - chassis.weight_nm * chassis.rolling_resistance
    push_nm = max(-pull_nm, 0.0) if controls.load_gear > 0 else min(pull_nm, 0.0)
    controls.brake = max(channels[BRAKE_PEDAL].value, controls.own_brake)
    set_ground(chassis, channels[SLOPE].value, push_nm, max(pull_nm, 0.0), channels[BRAKE_PEDAL].value)
    chassis.more_brake_nm = chassis.weight_nm * FULL_BRAKE * (controls.brake - channels[BRAKE_PEDAL].value)
    load_nm = channels[PTO_LOAD].value * plant.engine.rated_nm
    implement_nm = load_nm / pto_gain_of(plant, controls.load_pto) if controls.load_pto else 0.0
    plant.joints[IMPLEMENT].capacity_nm = implement_nm + plant.pto_bearing_nm


@kernel
def _find_load(rig: Rig) -> None:
    """With none given there is no drawbar pull. A given one is held to what the tyres can pull at work."""
    controls, plant = rig.controls, rig.plant
    engine, chassis, load = plant.engine, plant.chassis, controls.channels[LOAD]
    plant.supply.given_c = controls.channels[OIL].value
    update_oil(plant)
    drag_nm_s = drag_in_gear_nm_s(plant, gear_of(plant, controls.load_gear).mask | pto_mask_of(plant, controls.pto))
    speed = steady_speed(engine, 1.0, load.value * engine.rated_nm, 0.0, 0.0)
    controls.drag_nm = drag_nm_s * (speed if speed > 0.0 else engine.high_idle)
    rolling_nm = chassis.weight_nm * chassis.rolling_resistance
    uphill_nm = chassis.weight_nm * controls.channels[SLOPE].value * (1.0 if controls.load_gear > 0 else -1.0)
    most = _load_of(rig, max(traction_nm(chassis, WORKING_SLIP) - max(uphill_nm, 0.0), rolling_nm))
    load.value = min(load.value, most) if controls.load_given else _load_of(rig, rolling_nm)


@kernel
def start(rig: Rig) -> int:
    """Put the plant in the steady state of the levers and loads. Returns STEADY, or why there is none."""
    controls, plant = rig.controls, rig.plant
    _find_load(rig)
    apply_channels(rig)
    plant.chassis.park_wanted, plant.chassis.parked = controls.park_brake, float(controls.park_brake)
    trouble = settle(plant, controls.gear, controls.pto)
    if trouble == STEADY:
        rig.driver.quiet_until = int(LONG_RUNNING_STEPS * max(plant.supply.viscosity, 1.0))
        begin_watch(rig.judge, plant, controls)
        on_their_way = (plant.sensors.delay_steps + rig.tick_steps - 1) // rig.tick_steps
        prime(plant, on_their_way)
        rig.next_reading = on_their_way * rig.tick_steps - plant.sensors.delay_steps
    return trouble
