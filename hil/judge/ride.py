"""Jerk: the rate of change of the vehicle's acceleration, low-passed at 10 Hz, less what the ground did.

Rolling resistance and drawbar pull are dry friction. They step when the machine comes to rest or passes through zero
speed, and the step sets the driveline ringing; so does a change of load, slope or brake. The driveline's answer to the
ground is computed alone, in a linear twin of the spring, the tyres and the two masses that feels nothing else, and
taken away. Whatever a clutch or the backlash does at the same moment stays in the measure.
"""

import math

from hil.judge.state import Ride
from hil.plant.compiled import kernel
from hil.plant.linkage import FIRST, link_up, push
from hil.plant.state import GROUND, SPRING, STEP_S, TRACTION, WHEELS, Plant

CUT_OFF_HZ = 10.0
# A second-order Butterworth filter, by the bilinear transform.
_WARP = math.tan(math.pi * CUT_OFF_HZ * STEP_S)
_NORM = 1 + math.sqrt(2) * _WARP + _WARP**2
B0 = _WARP**2 / _NORM
A1 = 2 * (_WARP**2 - 1) / _NORM
A2 = (1 - math.sqrt(2) * _WARP + _WARP**2) / _NORM
AT_REST = 1e-9
ANSWER_STEPS = 300


@kernel
def gearbox_mobility(ride: Ride, plant: Plant) -> float:
    """One over the inertia of all that is locked to the gearbox's output."""
    if plant.locked_mask != ride.seen_locked:
        link_up(plant, plant.locked_mask, GROUND, True, False)
        ride.seen_locked, ride.gearbox_mobility = plant.locked_mask, push(plant.linkage, plant.gearbox.output, FIRST)
    return ride.gearbox_mobility


@kernel
def _half_nm_s(plant: Plant) -> float:
    """The trapezoidal rule's torque for a twist rate at either end of a step."""
    return plant.chassis.stiffness_nm * STEP_S / 4 + plant.chassis.damping_nm_s / 2


@kernel
def _grounds_doing(ride: Ride, plant: Plant, change: float, ground_change_nm: float) -> float:
    """The part of this step's change of acceleration that the ground caused.

    The twin is driven by changes and answers with changes, so all that it holds is ringing, and that dies away.
    Wheels that the ground holds have no say in their own motion.
    """
    held, wheels = plant.joints[TRACTION].stuck, plant.shafts[WHEELS].inverse_inertia
    pushed = change if held else wheels * ground_change_nm
    if abs(ride.twist_rad) + abs(ride.twist_rate) + abs(pushed) < AT_REST or not plant.joints[SPRING].capacity_nm:
        ride.twist_rad = ride.twist_rate = 0.0
        return pushed
    gearbox, wheels = gearbox_mobility(ride, plant), 0.0 if held else wheels
    half_nm_s, tyres = _half_nm_s(plant), plant.chassis.tyre_mobility
    spring_nm = plant.chassis.stiffness_nm * ride.twist_rad + half_nm_s * (2 * ride.twist_rate - STEP_S * pushed)
    spring_nm /= 1.0 + half_nm_s * (STEP_S * (gearbox + wheels) + 2 * tyres)
    answer = pushed + wheels * spring_nm
    twist_rate = ride.twist_rate - STEP_S * (gearbox * spring_nm + answer)
    ride.twist_rad += STEP_S * ((ride.twist_rate + twist_rate) / 2 - tyres * spring_nm)
    ride.twist_rate, ride.spring_nm = twist_rate, ride.spring_nm + spring_nm
    return answer


@kernel
def _low_pass(value: float, first: float, second: float) -> tuple[float, float, float]:
    """The filter's output, and its two new states."""
    output = B0 * value + first
    return output, 2 * B0 * value - A1 * output + second, B0 * value - A2 * output


@kernel
def step_jerk_m_s3(plant: Plant, step_nm: float, gearbox: float) -> float:
    """The peak jerk that a step of torque on the gearbox's side of the spring would give, with nothing else."""
    wheels, half_nm_s = plant.shafts[WHEELS].inverse_inertia, _half_nm_s(plant)
    twist_rad = twist_rate = last_nm = first = second = peak = 0.0
    for _ in range(ANSWER_STEPS):
        spring_nm = plant.chassis.stiffness_nm * twist_rad + half_nm_s * (2 * twist_rate + STEP_S * gearbox * step_nm)
        spring_nm /= 1.0 + half_nm_s * STEP_S * (gearbox + wheels)
        change = STEP_S * (gearbox * (step_nm - spring_nm) - wheels * spring_nm)
        twist_rad, twist_rate = twist_rad + STEP_S * (twist_rate + change / 2), twist_rate + change
        jerk, first, second = _low_pass(
            (spring_nm - last_nm) * wheels * plant.chassis.metres_per_rad / STEP_S, first, second
        )
        last_nm, peak = spring_nm, max(peak, abs(jerk))
    return peak


@kernel
def feel(ride: Ride, plant: Plant) -> None:
    wheels = plant.shafts[WHEELS]
    acceleration = (wheels.next_speed - wheels.speed) * (1 / STEP_S)
    ground_nm = plant.chassis.gravity_nm - plant.joints[TRACTION].torque_nm
    if plant.step > 0:
        change = acceleration - ride.acceleration
        jerk = (change - _grounds_doing(ride, plant, change, ground_nm - ride.ground_nm)) * (1 / STEP_S)
        # The constant keeps a long quiet run out of the slow denormal numbers.
        jerk = jerk * plant.chassis.metres_per_rad + 1e-30
        ride.jerk_m_s3, ride.filter_1, ride.filter_2 = _low_pass(jerk, ride.filter_1, ride.filter_2)
    ride.acceleration, ride.ground_nm = acceleration, ground_nm
