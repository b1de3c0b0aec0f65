"""The calibration of one clutch."""

import binascii
import json
from itertools import pairwise

from controller.calibration.scaling import Scaler, lag_step
from controller.calibration.series import Series, series_of
from controller.tcu.fixed import ONE
from controller.tcu.settings import ClutchSettings
from controller.tcu.sizes import ENGINE_SHAFT, FULL_LEVEL, HEAT_SCALE, MAX_CLUTCHES, PTO_GROUP
from controller.vehicle import Clutch, ElectromagneticPack, HydraulicPack, Vehicle
from controller.vehicle.points import interpolate

SPRING_PRELOAD = 0.7  # the return spring at rest, as a share of the kiss pressure
STANDBY = 0.2  # of the kiss pressure
TOUCH_BAR = 0.15
TOUCH_SHARE = 0.04  # of rated torque, at the most
MAGNET_DOUBT = 0.001  # of the magnet's pull: the model's armature must not leave its seat before the true one
MAGNET_SURPLUS = 0.03  # with more, it arrives with a jolt
MAGNET_TOUCH = 0.012
DRIVEN_LAG_MS = 10.0  # what overdriving makes of a valve's lag
CLAMP_LAG_MS = 10.0  # from a valve's pressure to the plates' force
MOST_LEAD = 2.0
FIRM = 0.75  # of the full torque

_LEARNED_FOR = {
    "actuator",
    "surfaces",
    "outer_diameter_mm",
    "inner_diameter_mm",
    "friction_dynamic",
    "piston_area_cm2",
    "kiss_pressure_bar",
    "max_pressure_bar",
    "fill_time_ms",
    "magnet_force_n",
    "spring_force_n",
    "coil_force_n_per_a",
}


def hardware_hash(vehicle: Vehicle) -> int:
    """Changes with what the learned values are relative to, and with nothing else. Stored records depend on it."""
    series = series_of(vehicle.layout)
    clutches = [
        [
            series.group_of(clutch) if series else clutch.between,
            sorted((key, str(value)) for key, value in clutch.pack.model_dump(include=_LEARNED_FOR).items()),
        ]
        for clutch in vehicle.clutches
    ]
    return binascii.crc_hqx(json.dumps(clutches).encode(), 0xFFFF)


def lag_ms(clutch: Clutch) -> float:
    pack = clutch.pack
    return pack.valve_lag_ms if isinstance(pack, HydraulicPack) else pack.coil_time_constant_ms


def valve_lead(clutch: Clutch, tick_ms: int) -> float:
    """The overdrive that shortens the lag, without ever overshooting within a tick."""
    wanted = lag_step(tick_ms, max(DRIVEN_LAG_MS, tick_ms))
    return min(max(wanted / lag_step(tick_ms, lag_ms(clutch)) - 1, 0.0), MOST_LEAD)


def _valve_line(pack: HydraulicPack) -> tuple[float, float, float]:
    """The law's valve is a straight line: here the one through the curve's kiss point and its top.

    It gives the current at its lower end, the pressure there, and the current at its top. That pressure is zero,
    unless the line would need a negative current for it.
    """
    if not pack.pressure_curve:
        return pack.threshold_current_ma, 0.0, pack.max_current_ma
    full_ma = _first_current_ma(pack, interpolate(pack.valve_curve, pack.max_current_ma))
    kiss_ma = _first_current_ma(pack, pack.kiss_pressure_bar)
    ma_per_bar = (full_ma - kiss_ma) / (pack.max_pressure_bar - pack.kiss_pressure_bar)
    open_ma = kiss_ma - ma_per_bar * pack.kiss_pressure_bar
    return (open_ma, 0.0, full_ma) if open_ma >= 0 else (0.0, -open_ma / ma_per_bar, full_ma)


def _first_current_ma(pack: HydraulicPack, bar: float) -> float:
    """The least that gives this pressure; a curve may have level stretches."""
    for (low_ma, low_bar), (high_ma, high_bar) in pairwise(pack.valve_curve):
        if low_bar < bar <= high_bar:
            return interpolate(((low_bar, low_ma), (high_bar, high_ma)), bar)
    return pack.max_current_ma


def _hydraulic(pack: HydraulicPack, touch_nm: float, lowest_bar: float) -> dict[str, float]:
    touch_bar, kiss_bar = min(TOUCH_BAR, touch_nm / pack.torque_per_bar_nm), pack.kiss_pressure_bar - lowest_bar
    bars = {
        "standby": STANDBY * kiss_bar,
        "rest": SPRING_PRELOAD * kiss_bar,
        "kiss": kiss_bar,
        "touch": max(touch_bar, TOUCH_BAR / 3),
        "fill": pack.fill_pressure_bar - lowest_bar,
        "flow_span": pack.fill_pressure_bar - pack.kiss_pressure_bar,
    }
    return {name: bar / (pack.max_pressure_bar - lowest_bar) for name, bar in bars.items()}


def _electromagnetic(pack: ElectromagneticPack) -> dict[str, float]:
    """The level is the share of the magnet's pull that the coil leaves."""
    rest = pack.spring_force_open_n / pack.magnet_force_open_n + MAGNET_DOUBT
    kiss = pack.spring_force_n / pack.magnet_force_n
    return {
        "standby": 0.0,
        "rest": rest,
        "kiss": kiss,
        "touch": MAGNET_TOUCH,
        "fill": min(max(rest, kiss) + MAGNET_SURPLUS, 1.0),
        "flow_span": 1 / FULL_LEVEL,
    }


def calibrate_clutch(
    vehicle: Vehicle, series: Series, clutch: Clutch, settings: ClutchSettings, scaler: Scaler
) -> None:
    pack, tick_ms = clutch.pack, vehicle.controller.tick_ms
    source = f'pack.{clutch.pack_name}, in clutch "{clutch.name}",'

    def put(field: str, value: float, per_unit: float = 1) -> None:
        scaler.set(settings, field, value, per_unit, source)

    settings.group = PTO_GROUP if (group := series.group_of(clutch)) is None else group
    settings.pack = next(other.index for other in vehicle.clutches if other.pack_name == clutch.pack_name)
    shafts = {"gear": settings.group, "pto": ENGINE_SHAFT, "pto_brake": PTO_GROUP + 1}
    settings.input_shaft = shafts[clutch.role]
    put("ratio", 0 if clutch.role == "pto_brake" else clutch.ratio, ONE)
    leverage = 1 / abs(clutch.ratio) if clutch.shaft == "output" else 1.0
    if isinstance(pack, HydraulicPack):
        settings.hydraulic, settings.open_pull = 1, ONE
        open_ma, lowest_bar, full_ma = _valve_line(pack)
        put("open_ma", open_ma)
        put("full_ma", full_ma)
        levels = _hydraulic(pack, TOUCH_SHARE * vehicle.engine.rated_torque_nm / leverage, lowest_bar)
        stroke_ms = pack.fill_time_ms
    else:
        put("open_ma", 1000 * pack.release_current_a)
        put("open_pull", pack.magnet_force_open_n / pack.magnet_force_n, ONE)
        levels, stroke_ms = _electromagnetic(pack), pack.stroke_time_ms
    for name, level in levels.items():
        put(name, 100 * level, FULL_LEVEL / 100)
    firm = max(levels["kiss"] + FIRM * (1 - levels["kiss"]), levels["fill"])
    for name, level in (("kiss_ma", levels["kiss"]), ("firm_ma", firm)):
        put(name, settings.open_ma + level * (settings.full_ma - settings.open_ma))
    put("stroke_step", tick_ms / stroke_ms, ONE)
    put("valve_step", lag_step(tick_ms, lag_ms(clutch)), ONE)
    put("clamp_step", lag_step(tick_ms, CLAMP_LAG_MS * settings.hydraulic), ONE)
    put("valve_lead", valve_lead(clutch, tick_ms), ONE)
    put("torque_per_level", leverage * pack.capacity_nm / (100 * (1 - levels["kiss"])), ONE / 10)
    put("static_ratio", pack.friction_static / pack.friction_dynamic, ONE)
    put("heating", 1 / pack.heat_capacity_j_per_k, ONE * HEAT_SCALE)
    cooling_ms = 1000 * pack.heat_capacity_j_per_k / pack.cooling_w_per_k
    put("cooling", lag_step(MAX_CLUTCHES * tick_ms, cooling_ms), 16 * ONE)
    put("max_temperature", pack.max_temperature_c, 10)
    put("max_energy", pack.max_energy_j_per_cm2 * pack.lining_area_cm2, 10)
    put("max_power_w", pack.max_power_w_per_cm2 * pack.lining_area_cm2)
