"""Each clutch's constants, from its pack and its own scatter."""

import cmath
import math

from controller.vehicle import ElectromagneticPack, HydraulicPack, Pack
from controller.vehicle.effects import Scatter
from hil.plant.curves import set_curve
from hil.plant.state import FIRST_CLUTCH, STEP_S, Clutch, ClutchCurves, Piston, Plant

FAST_SLIP_M_S = 3.0  # the rubbing speed from which friction no longer changes
LEAST_KISS_BAR = 0.05
SURFACE_LAG = 0.2  # of the plates' resistance × their heat capacity, for a slab that is heated from both sides


def lag_share(time_constant_ms: float) -> float:
    """How much of the way to its goal a first-order lag goes in one step."""
    return -math.expm1(-1000 * STEP_S / time_constant_ms) if time_constant_ms > 0 else 1.0


def build_clutch(plant: Plant, index: int, pack: Pack, scatter: Scatter) -> None:
    clutch, curves, joint = plant.clutches[index], plant.curves[index], plant.joints[FIRST_CLUTCH + index]
    mobility = joint.lever_a**2 * plant.shafts[joint.a].inverse_inertia
    mobility += joint.lever_b**2 * plant.shafts[joint.b].inverse_inertia
    clutch.stable_drag_nm_s = 1 / (plant.gearbox.clutch_count * STEP_S * mobility)
    clutch.warm_drag_nm_s, clutch.noise_ma = pack.drag_nm_per_rad_s, pack.current_noise_ma
    _build_lining(clutch, curves, pack, scatter)
    _build_plates(clutch, pack)
    if isinstance(pack, HydraulicPack):
        _build_piston(clutch, curves, pack, scatter)
    else:
        _build_magnet(clutch, pack, scatter)


def _build_lining(clutch: Clutch, curves: ClutchCurves, pack: Pack, scatter: Scatter) -> None:
    clutch.torque_per_n_nm = pack.torque_per_n_nm * scatter.friction_factor
    clutch.full_nm = pack.capacity_nm * scatter.friction_factor
    clutch.static_factor = pack.friction_static / pack.friction_dynamic
    clutch.friction_per_k = pack.friction_temperature_percent / 100 / 100
    points = pack.friction_curve or ((0.0, 1 + pack.friction_slip_percent / 100), (FAST_SLIP_M_S, 1.0))
    radius_m = pack.mean_radius_m
    set_curve(curves.friction, [(m_s / radius_m, share) for m_s, share in points])


def _build_plates(clutch: Clutch, pack: Pack) -> None:
    area_cm2, capacity_j_per_k = pack.lining_area_cm2, pack.heat_capacity_j_per_k
    clutch.k_per_j = 1 / capacity_j_per_k
    clutch.cooling_w_per_k = min(pack.cooling_w_per_k, capacity_j_per_k / STEP_S)
    clutch.surface_k_per_w = k_per_w = pack.surface_rise_k_cm2_per_w / area_cm2
    clutch.surface_share = lag_share(1000 * SURFACE_LAG * k_per_w * capacity_j_per_k)
    clutch.max_temperature_c = pack.max_temperature_c
    clutch.max_energy_j, clutch.max_power_w = pack.max_energy_j_per_cm2 * area_cm2, pack.max_power_w_per_cm2 * area_cm2


def _build_piston(clutch: Clutch, curves: ClutchCurves, pack: HydraulicPack, scatter: Scatter) -> None:
    piston = clutch.piston
    clutch.full_ma, clutch.coil_share = pack.max_current_ma, lag_share(pack.coil_lag_ms * scatter.lag_factor)
    set_curve(curves.valve_bar, [(ma, bar * scatter.valve_gain) for ma, bar in pack.valve_curve])
    piston.kiss_bar = piston.clamp_bar = max(pack.kiss_pressure_bar + scatter.kiss_offset_bar, LEAST_KISS_BAR)
    piston.max_bar = pack.max_pressure_bar
    piston.half_loop_bar = max(pack.hysteresis_percent + scatter.hysteresis_offset_percent, 0) / 200 * piston.max_bar
    piston.open_valve_bar = pack.fill_pressure_bar - pack.kiss_pressure_bar
    piston.n_per_bar = 10 * pack.piston_area_cm2
    piston.fill_s = pack.fill_time_ms * scatter.fill_factor / 1000
    lag_ms = pack.valve_lag_ms * scatter.lag_factor
    if pack.valve_order == 1 or lag_ms == 0:
        piston.bar_by_error = lag_share(lag_ms)
    else:
        _build_second_order(piston, lag_ms / 1000, pack.valve_damping_ratio)


def _build_second_order(piston: Piston, lag_s: float, damping_ratio: float) -> None:
    """The exact step of a response whose mean delay, 2ζ/ω, is the lag."""
    rad_s = 2 * damping_ratio / lag_s
    spread = rad_s * cmath.sqrt(damping_ratio**2 - 1 or 1e-12)
    slow, fast = -damping_ratio * rad_s + spread, -damping_ratio * rad_s - spread
    slow_left, fast_left = cmath.exp(slow * STEP_S), cmath.exp(fast * STEP_S)
    piston.bar_by_error = 1 - ((slow * fast_left - fast * slow_left) / (2 * spread)).real
    piston.bar_by_rate = ((slow_left - fast_left) / (2 * spread)).real
    piston.rate_by_error = rad_s**2 * piston.bar_by_rate
    piston.rate_by_rate = ((slow * slow_left - fast * fast_left) / (2 * spread)).real


def _build_magnet(clutch: Clutch, pack: ElectromagneticPack, scatter: Scatter) -> None:
    magnet, clutch.electromagnetic = clutch.magnet, 1
    magnet.magnet_n, magnet.magnet_open_n = pack.magnet_force_n, pack.magnet_force_open_n
    magnet.spring_n, magnet.spring_open_n = pack.spring_force_n, pack.spring_force_open_n
    clutch.full_ma = magnet.release_ma = 1000 * pack.release_current_a
    magnet.stroke_s = pack.stroke_time_ms * scatter.fill_factor / 1000
    clutch.coil_share = lag_share(pack.coil_time_constant_ms * scatter.lag_factor)
