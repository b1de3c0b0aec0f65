"""From the gearbox output to the ground: backlash, the spring, the tyres, the brakes and the draught."""

import math

from hil.plant.compiled import kernel
from hil.plant.friction import UNLIMITED, is_stale, next_slip_of, slip_of
from hil.plant.state import SPRING, STEP_S, TONES, TRACTION, WHEELS, Chassis, Plant

FULL_BRAKE = 0.6  # the service brake's force with the pedal down, as a share of the weight
PARK_BRAKE_S = 0.3  # to apply, or to let go
# Brixius: traction over weight is TRACTION_AT_NO_SLIP + grip × (1 − e^(−SLIP_RATE × slip)).
TRACTION_AT_NO_SLIP = 0.04
SLIP_RATE = 7.5
CREEP_M_S = 0.02  # slip is taken as a share of at least this speed


@kernel
def set_ground(chassis: Chassis, slope: float, push_nm: float, drawbar_nm: float, brake: float) -> None:
    """`slope` is rise over run, uphill forward. `push_nm` acts as more gravity; the rest is dry friction."""
    cosine = 1.0 / math.sqrt(1.0 + slope * slope)
    chassis.gravity_nm, chassis.drawbar_nm = push_nm - chassis.weight_nm * slope * cosine, drawbar_nm
    chassis.ground_nm = chassis.weight_nm * chassis.rolling_resistance * cosine + drawbar_nm
    chassis.resistance_nm = chassis.ground_nm + chassis.weight_nm * FULL_BRAKE * brake


@kernel
def wheel_speed(plant: Plant) -> float:
    return plant.shafts[WHEELS].speed + plant.chassis.tyre_slip


@kernel
def traction_nm(chassis: Chassis, slip: float) -> float:
    """What the tyres pull at this share of slip."""
    if chassis.grip_nm == 0.0:
        return UNLIMITED
    return TRACTION_AT_NO_SLIP * chassis.weight_nm + chassis.grip_nm * (1.0 - math.exp(-SLIP_RATE * slip))


@kernel
def wind_up(plant: Plant, torque_nm: float) -> None:
    """The steady state in which the output, at its present speed, passes this torque. The tyres must be able to."""
    chassis, speed = plant.chassis, plant.shafts[plant.gearbox.output].speed
    lash_rad = math.copysign(chassis.half_lash_rad, torque_nm) if torque_nm else 0.0
    chassis.twist_rad, plant.joints[SPRING].torque_nm = torque_nm / chassis.stiffness_nm + lash_rad, torque_nm
    needed_nm, rolling = abs(torque_nm) - TRACTION_AT_NO_SLIP * chassis.weight_nm, 1.0
    if 0.0 < needed_nm < chassis.grip_nm:
        rolling += math.log(1.0 - needed_nm / chassis.grip_nm) / SLIP_RATE
    plant.shafts[WHEELS].speed = speed * rolling if torque_nm * speed > 0.0 else speed / rolling
    chassis.tyre_slip = speed - plant.shafts[WHEELS].speed


@kernel
def _vary_draught(chassis: Chassis) -> None:
    total = 0.0
    for tone in range(TONES):
        chassis.sine[tone] += chassis.tone_rad[tone] * chassis.cosine[tone]
        chassis.cosine[tone] -= chassis.tone_rad[tone] * chassis.sine[tone]
        total += chassis.sine[tone]
    chassis.draught_nm = chassis.drawbar_nm * chassis.tone_share * total


@kernel
def resist(plant: Plant) -> None:
    """Set what the ground and the brakes can hold in this step."""
    chassis = plant.chassis
    if chassis.tone_share:
        _vary_draught(chassis)
    if chassis.parked != chassis.park_wanted:
        travel = STEP_S / PARK_BRAKE_S
        chassis.parked = min(max(chassis.parked + (travel if chassis.park_wanted else -travel), 0.0), 1.0)
    held_nm = (
        chassis.resistance_nm + chassis.more_brake_nm + chassis.draught_nm + chassis.parked * chassis.park_brake_nm
    )
    plant.joints[TRACTION].capacity_nm = held_nm


@kernel
def _contact(chassis: Chassis, rate: float) -> tuple[float, float, float]:
    """The stiffness and damping of this step, and the spring's deflection; no stiffness within the backlash.

    The teeth only push, and the damper gives no more than the spring, so the torque has no step as they meet or part.
    """
    stiffness_nm, damping_nm_s = chassis.stiffness_nm, chassis.damping_nm_s
    if chassis.half_lash_rad == 0.0:
        return stiffness_nm, damping_nm_s, chassis.twist_rad
    side = math.copysign(1.0, chassis.twist_rad + STEP_S * rate)
    before = side * chassis.twist_rad - chassis.half_lash_rad
    after = before + side * rate * STEP_S
    if before < 0.0 < after:  # they meet within the step, so its mean torque goes by the deflection at its end
        return 2 * stiffness_nm * after / (after - before), 0.0, side * before / 2
    spring_nm, damper_nm = stiffness_nm * (before + after) / 2, side * damping_nm_s * rate
    if spring_nm <= 0.0 or spring_nm + damper_nm <= 0.0:
        return 0.0, 0.0, 0.0
    if damper_nm > spring_nm:
        return 2 * stiffness_nm, 0.0, side * before
    return stiffness_nm, damping_nm_s, side * before


@kernel
def _linearise_tyres(chassis: Chassis, torque_nm: float, speed: float) -> None:
    """Their slip in this step is `slip_offset + tyre_mobility × torque`: the tangent at their present slip."""
    least_nm = TRACTION_AT_NO_SLIP * chassis.weight_nm
    if chassis.tyre_slip == 0.0 and abs(torque_nm) <= least_nm:
        chassis.slip_offset = chassis.tyre_mobility = 0.0
        return
    chassis.slip_sign = math.copysign(1.0, chassis.tyre_slip if chassis.tyre_slip else torque_nm)
    per_speed = SLIP_RATE / max(abs(speed), abs(speed + chassis.tyre_slip), CREEP_M_S / chassis.metres_per_rad)
    unused_nm = chassis.grip_nm * math.exp(-min(abs(chassis.tyre_slip) * per_speed, SLIP_RATE))
    if is_stale(chassis.tyre_mobility, 1.0 / (unused_nm * per_speed)):
        chassis.tyre_mobility = 1.0 / (unused_nm * per_speed)
    pull_nm = chassis.slip_sign * (least_nm + chassis.grip_nm - unused_nm)
    chassis.slip_offset = chassis.tyre_slip - chassis.tyre_mobility * pull_nm


@kernel
def stretch(plant: Plant) -> None:
    """Spring, damper and tyres are one joint of the solver, by the trapezoidal rule, and stable however stiff."""
    chassis, spring = plant.chassis, plant.joints[SPRING]
    turning = slip_of(spring, plant.shafts)
    stiffness_nm, damping_nm_s, deflection_rad = _contact(chassis, turning - chassis.tyre_slip)
    if stiffness_nm == 0.0:
        spring.capacity_nm = chassis.slip_offset = chassis.tyre_mobility = 0.0
        return
    if chassis.grip_nm:
        _linearise_tyres(chassis, spring.torque_nm, plant.shafts[WHEELS].speed)
    half_nm_s = stiffness_nm * STEP_S / 4 + damping_nm_s / 2
    softness = 1.0 / half_nm_s + 2 * chassis.tyre_mobility
    if softness != spring.softness:
        spring.softness, spring.factored = softness, 0
    spring.capacity_nm = UNLIMITED
    spring.preload_nm = (stiffness_nm * deflection_rad / half_nm_s + turning - 2 * chassis.slip_offset) / softness


@kernel
def roll(plant: Plant) -> None:
    """Follow the step that has just been solved. The wheels have no mass."""
    chassis, spring = plant.chassis, plant.joints[SPRING]
    slip = chassis.slip_offset + chassis.tyre_mobility * spring.torque_nm
    chassis.twist_rad += STEP_S * ((slip_of(spring, plant.shafts) + next_slip_of(spring, plant.shafts)) / 2 - slip)
    chassis.tyre_slip = slip if slip * chassis.slip_sign > 0.0 else 0.0
