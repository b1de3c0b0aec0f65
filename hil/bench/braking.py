"""The driver is a sensible one: warned, or rolling the wrong way, they brake after a second."""

import math

from hil.bench.state import Rig
from hil.judge.drive import is_at_rest
from hil.plant.chassis import FULL_BRAKE
from hil.plant.compiled import kernel
from hil.plant.state import WHEELS

ALARM_STEPS = 1000  # until the foot is on the brake, and from the last alarm until it is off again
PEDAL_STEPS = 1000  # for its whole travel
FELT_M_S2 = 0.02
FIRM_STOP = 0.1  # of the weight, beyond what the slope takes


@kernel
def mind_the_brake(rig: Rig) -> None:
    """Once a tick. A machine that slows down on its way into a reversal does not roll the wrong way."""
    controls, driver, chassis = rig.controls, rig.driver, rig.plant.chassis
    speed = rig.plant.shafts[WHEELS].speed
    gain_m_s2 = math.copysign(chassis.metres_per_rad, speed) * rig.judge.ride.acceleration
    gaining = gain_m_s2 > FELT_M_S2 or controls.own_brake > 0.0
    if rig.claims.warning or (speed * controls.gear < 0.0 and gaining and not is_at_rest(rig.plant)):
        driver.alarmed_steps, driver.calm_steps = driver.alarmed_steps + rig.tick_steps, 0
    else:
        driver.calm_steps += rig.tick_steps
        if controls.own_brake == 0.0 or driver.calm_steps >= ALARM_STEPS or not is_at_rest(rig.plant):
            driver.alarmed_steps = 0
    wanted = 0.0
    if driver.alarmed_steps > ALARM_STEPS:
        wanted = min((FIRM_STOP + abs(chassis.gravity_nm) / chassis.weight_nm) / FULL_BRAKE, 1.0)
    if wanted != controls.own_brake:
        travel = rig.tick_steps / PEDAL_STEPS
        controls.own_brake = min(max(wanted, controls.own_brake - travel), controls.own_brake + travel)
        controls.changed = 1
