"""From a solenoid's or coil's current to the torque that a clutch can pass."""

import math

from controller.interface.sizes import MAX_CURRENT_MA
from hil.plant.compiled import kernel
from hil.plant.curves import value_at
from hil.plant.friction import slip_of
from hil.plant.state import FIRST_CLUTCH, STEP_S, Clutch, Piston, Plant

SPRING_PRELOAD = 0.7  # the return spring at rest, as a share of the kiss pressure
CLAMP_SHARE = 1 - math.exp(-STEP_S / 0.010)
DRAINED_FILLS = 3.0
FULL_CURRENT_VOLTAGE = 0.75  # the share of its voltage that a valve needs for its full current
FRICTION_LEFT = 0.03  # of a lining that has failed
LEAST_FRICTION = 0.1  # however hot it is
REFERENCE_C = 80.0
SETTLED = 1e-6  # in mA or bar


@kernel
def measured_ma(clutch: Clutch) -> float:
    """Without its noise."""
    if clutch.circuit_open:
        return 0.0
    return float(MAX_CURRENT_MA) if clutch.circuit_shorted else clutch.coil_ma


@kernel
def closing_share(plant: Plant, c: int) -> float:
    """The share of its full torque that a clutch's command asks for; below 0 it asks it to open."""
    clutch = plant.clutches[c]
    if clutch.electromagnetic:
        magnet = clutch.magnet
        pull_n = magnet.magnet_n * (1.0 - clutch.command_ma / magnet.release_ma)
        return (pull_n - magnet.spring_n) / (magnet.magnet_n - magnet.spring_n)
    valve, kiss_bar = plant.curves[c].valve_bar, clutch.piston.kiss_bar
    return (value_at(valve, clutch.command_ma) - kiss_bar) / (valve.y[valve.points - 1] - kiss_bar)


@kernel
def _energise(clutch: Clutch, voltage_share: float) -> bool:
    """True once the current has settled."""
    driven_ma = 0.0 if clutch.circuit_open or clutch.circuit_shorted else clutch.command_ma
    if voltage_share < 1.0:
        driven_ma = min(driven_ma, clutch.full_ma * voltage_share / FULL_CURRENT_VOLTAGE)
    clutch.coil_ma += clutch.coil_share * (driven_ma - clutch.coil_ma)
    settled = abs(driven_ma - clutch.coil_ma) < SETTLED
    if settled:
        clutch.coil_ma = driven_ma
    return settled


@kernel
def _regulate(piston: Piston, asked_bar: float, supply_bar: float) -> bool:
    """The spool sticks until the current has crossed the hysteresis loop. True once the pressure has settled."""
    spool_bar = min(max(piston.spool_bar, asked_bar - piston.half_loop_bar), asked_bar + piston.half_loop_bar)
    piston.spool_bar = spool_bar if asked_bar > 0.0 else 0.0
    wanted_bar = min(piston.spool_bar, supply_bar)
    error_bar, rate = wanted_bar - piston.valve_bar, piston.valve_rate
    if abs(error_bar) + STEP_S * abs(rate) < SETTLED:
        piston.valve_bar, piston.valve_rate = wanted_bar, 0.0
        return True
    piston.valve_bar += piston.bar_by_error * error_bar + piston.bar_by_rate * rate
    piston.valve_rate = piston.rate_by_error * error_bar + piston.rate_by_rate * rate
    if not 0.0 <= piston.valve_bar <= piston.max_bar:
        piston.valve_bar, piston.valve_rate = min(max(piston.valve_bar, 0.0), piston.max_bar), 0.0
    return False


@kernel
def _press(clutch: Clutch, viscosity: float) -> tuple[float, bool]:
    """The clamp force, and whether the piston is at rest."""
    piston = clutch.piston
    if clutch.stroke >= 1.0 and piston.valve_bar >= piston.kiss_bar:
        piston.clamp_bar = min(piston.clamp_bar + CLAMP_SHARE * (piston.valve_bar - piston.clamp_bar), piston.valve_bar)
        piston.drained = 0
        return piston.n_per_bar * (piston.clamp_bar - piston.kiss_bar), piston.valve_bar - piston.clamp_bar < SETTLED
    piston.clamp_bar = piston.kiss_bar
    surplus_bar = piston.valve_bar - piston.kiss_bar * (SPRING_PRELOAD + (1 - SPRING_PRELOAD) * clutch.stroke)
    fills, empties = surplus_bar > 0.0 and not clutch.never_fills, surplus_bar < 0.0 and clutch.stroke > 0.0
    if fills or empties:
        stroke_s = piston.fill_s * viscosity * (DRAINED_FILLS if fills and piston.drained else 1.0)
        travel = min(1.0, math.sqrt(abs(surplus_bar) / piston.open_valve_bar)) * STEP_S / stroke_s
        clutch.stroke = min(clutch.stroke + travel, 1.0) if fills else max(clutch.stroke - travel, 0.0)
    return 0.0, not (fills or empties)


@kernel
def _attract(clutch: Clutch) -> tuple[float, bool]:
    """The clamp force, and whether the armature is at rest."""
    magnet, stroke = clutch.magnet, clutch.stroke
    pull_n = magnet.magnet_open_n + stroke * (magnet.magnet_n - magnet.magnet_open_n)
    spring_n = magnet.spring_open_n + stroke * (magnet.spring_n - magnet.spring_open_n)
    force_n = pull_n * abs(1.0 - clutch.coil_ma / magnet.release_ma) - spring_n
    if force_n < 0.0:
        clutch.stroke = max(stroke - STEP_S / magnet.stroke_s, 0.0)
    elif not clutch.never_fills:
        clutch.stroke = min(stroke + STEP_S / magnet.stroke_s, 1.0)
    return force_n if clutch.stroke >= 1.0 else 0.0, clutch.stroke == stroke


@kernel
def _move(plant: Plant, c: int) -> None:
    clutch, supply = plant.clutches[c], plant.supply
    settled = _energise(clutch, supply.voltage_share)
    if clutch.electromagnetic:
        clamp_n, at_rest = _attract(clutch)
    else:
        asked_bar = value_at(plant.curves[c].valve_bar, clutch.coil_ma)
        settled &= _regulate(clutch.piston, asked_bar, supply.pressure * clutch.piston.max_bar)
        clamp_n, at_rest = _press(clutch, supply.viscosity)
    clutch.clamp_n = max(clamp_n, clutch.clamp_n) if clutch.never_releases else clamp_n
    clutch.resting_ma = clutch.command_ma if settled and at_rest else -1.0


@kernel
def _grip(plant: Plant, c: int) -> None:
    """Sliding friction depends on the slip, and both kinds on the surface's temperature."""
    clutch, joint = plant.clutches[c], plant.joints[FIRST_CLUTCH + c]
    curve = plant.curves[c].friction
    by_slip = curve.y[0] if joint.stuck else value_at(curve, abs(slip_of(joint, plant.shafts)))
    by_heat = 1.0 + clutch.friction_per_k * (clutch.temperature_c + clutch.surface_k - REFERENCE_C)
    share = by_slip * max(by_heat, LEAST_FRICTION) * (FRICTION_LEFT if clutch.friction_lost else 1.0)
    joint.capacity_nm = clutch.clamp_n * clutch.torque_per_n_nm * share
    joint.static_factor = max(clutch.static_factor / by_slip, 1.0)


@kernel
def actuate(plant: Plant) -> None:
    """Advance every actuator by one step, and set each clutch's capacity."""
    for c in range(plant.gearbox.clutch_count):
        clutch = plant.clutches[c]
        if clutch.command_ma != clutch.resting_ma:
            _move(plant, c)
            plant.joints[FIRST_CLUTCH + c].capacity_nm = 0.0
        if clutch.clamp_n > 0.0:
            _grip(plant, c)


@kernel
def preset(plant: Plant, c: int, closed: bool) -> None:
    """Put an actuator where it rests when its clutch has long been closed, or long open."""
    clutch = plant.clutches[c]
    clutch.stroke, clutch.resting_ma = 1.0 if closed else 0.0, -1.0
    clutch.command_ma = clutch.coil_ma = clutch.full_ma if closed != (clutch.electromagnetic != 0) else 0.0
    if closed and not clutch.electromagnetic:
        piston = clutch.piston
        piston.spool_bar = value_at(plant.curves[c].valve_bar, clutch.full_ma) - piston.half_loop_bar
        piston.valve_bar = piston.clamp_bar = min(piston.spool_bar, piston.max_bar)
