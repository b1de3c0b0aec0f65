"""Jerk: the rate of change of the vehicle's acceleration, low-passed at 10 Hz, less what the ground did.

Rolling resistance and drawbar pull are dry friction. They step when the machine comes to rest or passes through zero
speed, and the step sets the driveline ringing; so does a change of load, slope or brake. The driveline is linear, so
its answer to the ground can be computed alone, in a twin of the spring and the two masses that feels nothing else,
and taken away. Whatever a clutch does at the same moment stays in the measure.
"""

import math

from hil.judge.state import Ride
from hil.plant.compiled import kernel
from hil.plant.state import ENGINE, FIRST_CLUTCH, PTO, PTO_GROUP, SPRING, STEP_S, TRACTION, WHEELS, Plant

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
def locked_to_output(plant: Plant) -> tuple[float, int, float]:
    """All that is locked to the gearbox's output: its inertia there, its first shaft, and that shaft's ratio."""
    inertia, turns, shaft = 1.0 / plant.shafts[plant.group_count].inverse_inertia, 1.0, plant.group_count
    pto_kgm2 = 0.0
    for c in range(plant.clutch_count - 1, -1, -1):
        clutch = plant.clutches[c]
        if not plant.locked_mask >> c & 1:
            continue
        if clutch.group == PTO_GROUP:
            pto_kgm2 += clutch.gain**2 / plant.shafts[PTO].inverse_inertia
        elif plant.joints[FIRST_CLUTCH + c].b == shaft:
            shaft -= 1
            turns /= clutch.gain
            inertia += turns**2 * (1.0 / plant.shafts[shaft].inverse_inertia + (pto_kgm2 if shaft == ENGINE else 0.0))
    return inertia, shaft, turns


@kernel
def _grounds_doing(ride: Ride, plant: Plant, change: float, ground_change_nm: float) -> float:
    """The part of this step's change of acceleration that the ground caused.

    After each step the twin's motion as a rigid body is dropped, so that only its ringing is left, and that dies away.
    """
    held = plant.joints[TRACTION].stuck
    if abs(ride.twist_rad) + abs(ride.twist_rate) + abs(change if held else ground_change_nm) < AT_REST:
        ride.twist_rad = ride.twist_rate = ride.push_nm = ride.answer = 0.0
        return change if held else 0.0
    gearbox, wheels = 1.0 / locked_to_output(plant)[0], plant.shafts[WHEELS].inverse_inertia
    half_nm_s = 1.0 / plant.joints[SPRING].softness
    spring_nm = plant.stiffness_nm * ride.twist_rad + 2 * half_nm_s * ride.twist_rate
    if held:
        answer = ride.answer + change
        spring_nm = (spring_nm - half_nm_s * STEP_S * answer) / (1.0 + half_nm_s * STEP_S * gearbox)
        rigid = answer
        ride.push_nm = -spring_nm - answer / gearbox
    else:
        push_nm = ride.push_nm + ground_change_nm
        spring_nm = (spring_nm - half_nm_s * STEP_S * wheels * push_nm) / (
            1.0 + half_nm_s * STEP_S * (gearbox + wheels)
        )
        answer = wheels * (spring_nm + push_nm)
        rigid = push_nm * gearbox * wheels / (gearbox + wheels)
        ride.push_nm = 0.0
    twist_rate = ride.twist_rate - STEP_S * (gearbox * spring_nm + answer)
    ride.twist_rad += STEP_S * (ride.twist_rate + twist_rate) / 2 + rigid / (gearbox * plant.stiffness_nm)
    blamed = answer - ride.answer
    ride.twist_rate, ride.answer = twist_rate, answer - rigid
    return blamed


@kernel
def _low_pass(value: float, first: float, second: float) -> tuple[float, float, float]:
    """The filter's output, and its two new states."""
    output = B0 * value + first
    return output, 2 * B0 * value - A1 * output + second, B0 * value - A2 * output


@kernel
def step_jerk_m_s3(plant: Plant, step_nm: float, gearbox_kgm2: float) -> float:
    """The peak jerk that a step of torque on the gearbox's side of the spring would give, with nothing else."""
    gearbox, wheels = 1.0 / gearbox_kgm2, plant.shafts[WHEELS].inverse_inertia
    half_nm_s = 1.0 / plant.joints[SPRING].softness
    twist_rad = twist_rate = last_nm = first = second = peak = 0.0
    for _ in range(ANSWER_STEPS):
        spring_nm = plant.stiffness_nm * twist_rad + half_nm_s * (2 * twist_rate + STEP_S * gearbox * step_nm)
        spring_nm /= 1.0 + half_nm_s * STEP_S * (gearbox + wheels)
        change = STEP_S * (gearbox * (step_nm - spring_nm) - wheels * spring_nm)
        twist_rad, twist_rate = twist_rad + STEP_S * (twist_rate + change / 2), twist_rate + change
        jerk, first, second = _low_pass((spring_nm - last_nm) * wheels * plant.metres_per_rad / STEP_S, first, second)
        last_nm, peak = spring_nm, max(peak, abs(jerk))
    return peak


@kernel
def feel(ride: Ride, plant: Plant) -> None:
    wheels = plant.shafts[WHEELS]
    acceleration = (wheels.next_speed - wheels.speed) * (1 / STEP_S)
    ground_nm = plant.gravity_nm - plant.joints[TRACTION].torque_nm
    if plant.step > 0:
        change = acceleration - ride.acceleration
        jerk = (change - _grounds_doing(ride, plant, change, ground_nm - ride.ground_nm)) * (1 / STEP_S)
        # The constant keeps a long quiet run out of the slow denormal numbers.
        jerk = jerk * plant.metres_per_rad + 1e-30
        ride.jerk_m_s3, ride.filter_1, ride.filter_2 = _low_pass(jerk, ride.filter_1, ride.filter_2)
    ride.acceleration, ride.ground_nm = acceleration, ground_nm
