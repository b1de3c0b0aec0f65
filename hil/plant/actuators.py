"""From a solenoid's or coil's current to the force on a clutch's plates."""

import math

from controller.tcu.sizes import MAX_CURRENT_MA
from hil.plant.compiled import kernel
from hil.plant.state import FIRST_CLUTCH, STEP_S, Clutch, Plant

SPRING_PRELOAD = 0.7  # the return spring at rest, as a share of the kiss pressure
CLAMP_SHARE = 1 - math.exp(-STEP_S / 0.010)
FAILED_SUPPLY = 0.1
SAG_SHARE = 1 - math.exp(-STEP_S / 1.0)
EMPTY_BAR = 1e-6


@kernel
def set_oil(plant: Plant, oil_c: float) -> None:
    """Filling takes three times as long at -20 °C as at 80 °C, and open clutches drag three times as much."""
    plant.oil_c = max(oil_c, plant.oil_floor_c)
    plant.viscosity = 3.0 ** ((80.0 - plant.oil_c) / 100.0)


@kernel
def _driven_ma(clutch: Clutch) -> float:
    return 0.0 if clutch.circuit_open or clutch.circuit_shorted else clutch.command_ma


@kernel
def measured_ma(clutch: Clutch) -> float:
    if clutch.circuit_open:
        return 0.0
    if clutch.circuit_shorted:
        return float(MAX_CURRENT_MA)
    return clutch.magnet.coil_ma if clutch.electromagnetic else clutch.command_ma


@kernel
def _press(clutch: Clutch, supply: float, viscosity: float) -> float:
    piston = clutch.piston
    wanted_bar = min(_driven_ma(clutch) * piston.bar_per_ma, supply * piston.max_bar)
    piston.valve_bar += piston.lag_share * (wanted_bar - piston.valve_bar)
    if piston.valve_bar < EMPTY_BAR:
        piston.valve_bar = 0.0
    if clutch.stroke >= 1.0 and piston.valve_bar >= piston.kiss_bar:
        piston.clamp_bar = min(piston.clamp_bar + CLAMP_SHARE * (piston.valve_bar - piston.clamp_bar), piston.valve_bar)
        return piston.n_per_bar * (piston.clamp_bar - piston.kiss_bar)
    piston.clamp_bar = piston.kiss_bar
    surplus_bar = piston.valve_bar - piston.kiss_bar * (SPRING_PRELOAD + (1 - SPRING_PRELOAD) * clutch.stroke)
    if (surplus_bar > 0.0 and not clutch.never_fills) or (surplus_bar < 0.0 and clutch.stroke > 0.0):
        travel = min(1.0, math.sqrt(abs(surplus_bar) / piston.open_valve_bar)) * STEP_S / (piston.fill_s * viscosity)
        clutch.stroke = min(clutch.stroke + travel, 1.0) if surplus_bar > 0.0 else max(clutch.stroke - travel, 0.0)
    return 0.0


@kernel
def _attract(clutch: Clutch) -> float:
    magnet = clutch.magnet
    magnet.coil_ma += magnet.lag_share * (_driven_ma(clutch) - magnet.coil_ma)
    if magnet.coil_ma < 1e-6:
        magnet.coil_ma = 0.0
    pull_n = magnet.magnet_open_n + clutch.stroke * (magnet.magnet_n - magnet.magnet_open_n)
    spring_n = magnet.spring_open_n + clutch.stroke * (magnet.spring_n - magnet.spring_open_n)
    force_n = pull_n * abs(1.0 - magnet.coil_ma / magnet.release_ma) - spring_n
    if force_n < 0.0:
        clutch.stroke = max(clutch.stroke - STEP_S / magnet.stroke_s, 0.0)
    elif not clutch.never_fills:
        clutch.stroke = min(clutch.stroke + STEP_S / magnet.stroke_s, 1.0)
    return force_n if clutch.stroke >= 1.0 else 0.0


@kernel
def actuate(plant: Plant) -> None:
    """Advance every actuator by one step, and set each clutch's capacity."""
    if plant.pump_failed:
        plant.supply += SAG_SHARE * (FAILED_SUPPLY - plant.supply)
    for c in range(plant.clutch_count):
        clutch = plant.clutches[c]
        if clutch.electromagnetic:
            clamp_n = _attract(clutch)
        elif clutch.command_ma == 0.0 and clutch.piston.valve_bar == 0.0 and clutch.stroke == 0.0:
            continue
        else:
            clamp_n = _press(clutch, plant.supply, plant.viscosity)
        clutch.clamp_n = max(clamp_n, clutch.clamp_n) if clutch.never_releases else clamp_n
        capacity_nm = clutch.clamp_n * clutch.torque_per_n_nm * (1.0 - clutch.friction_lost)
        plant.joints[FIRST_CLUTCH + c].capacity_nm = capacity_nm


@kernel
def preset(clutch: Clutch, closed: bool) -> None:
    """Put an actuator where it rests when its clutch has long been closed, or long open."""
    clutch.stroke = 1.0 if closed else 0.0
    if clutch.electromagnetic:
        clutch.command_ma = clutch.magnet.coil_ma = 0.0 if closed else clutch.magnet.release_ma
    elif closed:
        clutch.piston.valve_bar = clutch.piston.clamp_bar = clutch.piston.max_bar
        clutch.command_ma = clutch.piston.max_bar / clutch.piston.bar_per_ma
