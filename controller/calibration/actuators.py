"""The calibration of one element's piston and valve, or of its magnet and coil."""

from controller.calibration.scaling import Scaler, fitted, lag_step
from controller.tcu.machine import VALVE_POINTS, Actuator
from controller.vehicle import Clutch, ElectromagneticPack, HydraulicPack, Vehicle
from controller.vehicle.points import interpolate

SPRING_PRELOAD = 0.7  # the return spring at rest, as a share of the kiss pressure
STANDBY = 0.2  # of the kiss pressure
TOUCH_BAR = 0.13
KISS_TOLERANCE_BAR = 0.3  # of a clutch that has not been commissioned
HARMLESS_TOUCH = 0.1  # of rated torque, at the input
FAST_STROKE = 0.85
CLAMP_LAG_MS = 10.0  # from a valve's pressure to the plates' force
COIL_LEAD = 3.0  # a magnet's coil is overdriven; a valve is not, since it would ring
MAGNET_SURPLUS = 0.03  # of the magnet's pull: with more, its armature arrives with a jolt
MAGNET_TOUCH = 0.012
ARMATURE_AWAY = 0.05  # of its stroke: from here the magnet's pull grows faster than the coil can take it back


def _lag_ms(clutch: Clutch) -> float:
    pack = clutch.pack
    return pack.valve_lag_ms + pack.coil_lag_ms if isinstance(pack, HydraulicPack) else pack.coil_time_constant_ms


def _lead(clutch: Clutch, tick_ms: int) -> float:
    """The overdrive that shortens the lag, without ever overshooting within a tick."""
    wanted = 0.0 if isinstance(clutch.pack, HydraulicPack) else COIL_LEAD
    return min(wanted, 1 / lag_step(tick_ms, _lag_ms(clutch)) - 1)


def response_ms(clutch: Clutch, tick_ms: int) -> float:
    """From a change of the level asked for until the torque has followed."""
    clamp_ms = CLAMP_LAG_MS / 2 if isinstance(clutch.pack, HydraulicPack) else 0  # it lags only a rise
    return _lag_ms(clutch) / (1 + _lead(clutch, tick_ms)) + clamp_ms


def _currents(pack: HydraulicPack) -> list[tuple[float, float]]:
    """Pairs of level in % and mA. Where the valve's curve is level, the least current that gives the pressure."""
    top_bar = interpolate(pack.valve_curve, pack.max_current_ma)
    by_bar: dict[float, float] = {}
    for ma, bar in (*(point for point in pack.valve_curve if point[1] < top_bar), (pack.max_current_ma, top_bar)):
        by_bar.setdefault(bar, ma)
    levels = [(100 * bar / pack.max_pressure_bar, ma) for bar, ma in by_bar.items() if bar < top_bar]
    return [*(point for point in levels if point[0] < 100), (100, pack.max_current_ma)]


def _hydraulic(pack: HydraulicPack) -> dict[str, float]:
    bars = {
        "standby": STANDBY * pack.kiss_pressure_bar,
        "rest": SPRING_PRELOAD * pack.kiss_pressure_bar,
        "kiss": pack.kiss_pressure_bar,
        "touch": TOUCH_BAR,
        "fill": pack.fill_pressure_bar,
        "flow_span": pack.fill_pressure_bar - pack.kiss_pressure_bar,
    }
    levels = {name: 100 * bar / pack.max_pressure_bar for name, bar in bars.items()}
    return levels | {"half_loop": pack.hysteresis_percent / 2, "open_pull": 1, "fast_stroke": FAST_STROKE}


def _electromagnetic(pack: ElectromagneticPack) -> dict[str, float]:
    """The level is the share of the magnet's pull that the coil leaves."""
    rest, kiss = pack.spring_force_open_n / pack.magnet_force_open_n, pack.spring_force_n / pack.magnet_force_n
    shares = {"rest": rest, "kiss": kiss, "touch": MAGNET_TOUCH, "fill": min(max(rest, kiss) + MAGNET_SURPLUS, 1.0)}
    levels = {name: 100 * share for name, share in shares.items()} | {"flow_span": 0.001}
    return levels | {"open_pull": pack.magnet_force_open_n / pack.magnet_force_n, "fast_stroke": ARMATURE_AWAY}


def calibrate_actuator(clutch: Clutch, actuator: Actuator, tick_ms: int, scaler: Scaler) -> None:
    pack, source = clutch.pack, f'pack.{clutch.pack_name}, in clutch "{clutch.name}",'
    if isinstance(pack, HydraulicPack):
        actuator.hydraulic = True
        values, stroke_ms, currents = _hydraulic(pack), pack.fill_time_ms, _currents(pack)
    else:
        values, stroke_ms = _electromagnetic(pack), pack.stroke_time_ms
        currents = [(0, 1000 * pack.release_current_a), (100, 0)]
    first_ms = _lag_ms(clutch) / 2 if actuator.hydraulic else 0
    scaler.draw(actuator, "current", fitted(currents, VALVE_POINTS), source)
    scaler.set(
        actuator,
        source,
        **values,
        noise_ma=pack.current_noise_ma,
        stroke_step=tick_ms / stroke_ms,
        coil_step=lag_step(tick_ms, first_ms),
        valve_step=lag_step(tick_ms, _lag_ms(clutch) - first_ms),
        lead=_lead(clutch, tick_ms),
        torque_per_level=pack.capacity_nm / (100 - values["kiss"]),
    )


def kiss_margin_bar(vehicle: Vehicle, clutch: Clutch, least_share: float) -> float:
    """A strong element whose kiss point is low would fight the offgoing one with no more than its touch."""
    pack = clutch.pack
    if not isinstance(pack, HydraulicPack):
        return 0.0
    nm_per_bar = pack.capacity_nm / (pack.max_pressure_bar - pack.kiss_pressure_bar)
    harmless_bar = HARMLESS_TOUCH * vehicle.engine.rated_torque_nm * least_share / nm_per_bar
    return min(max(KISS_TOLERANCE_BAR + TOUCH_BAR - harmless_bar, 0.0), KISS_TOLERANCE_BAR)
