"""The calibration of the engine and the converter."""

from controller.calibration.scaling import Scaler, fitted
from controller.tcu import machine as tables
from controller.units import RAD_S_PER_RPM
from controller.vehicle import Engine, Vehicle
from controller.vehicle.kinematics import torque_shares

FLOOR_SHARE = 0.55  # of the way from stall to idle
EASED_TORQUE = 1.15  # of rated torque, that an engine slowed for a launch must still give
MOST_SPEED_RATIO = 4.0
_SAMPLES = 100


def _eased_rpm(engine: Engine) -> float:
    """The lowest set speed at which the engine can still start any load up to its rated one."""
    wanted_nm = min(EASED_TORQUE * engine.rated_torque_nm, engine.peak_torque_nm * 0.99)
    steps = (engine.idle_rpm + (engine.rated_rpm - engine.idle_rpm) * step / _SAMPLES for step in range(_SAMPLES + 1))
    strong_rpm = next((rpm for rpm in steps if engine.full_load_nm(rpm) >= wanted_nm), engine.rated_rpm)
    return min(strong_rpm + engine.high_idle_rpm - engine.rated_rpm, engine.high_idle_rpm)


def calibrate_engine(engine: Engine, table: tables.Engine, scaler: Scaler) -> None:
    peak_rpm = next(rpm for rpm, nm in engine.full_load if nm == engine.peak_torque_nm)
    speeds_rpm = {
        "stall_speed": engine.stall_rpm,
        "floor_speed": engine.stall_rpm + FLOOR_SHARE * (engine.idle_rpm - engine.stall_rpm),
        "idle_speed": engine.idle_rpm,
        "peak_speed": min(max(peak_rpm, 1.6 * engine.idle_rpm), engine.rated_rpm),
        "eased_speed": _eased_rpm(engine),
        "high_idle_speed": engine.high_idle_rpm,
        "max_speed": engine.max_rpm,
        "droop": engine.high_idle_rpm - engine.rated_rpm,
    }
    scaler.set(table, "[engine]", **{field: rpm * RAD_S_PER_RPM for field, rpm in speeds_rpm.items()})
    scaler.set(
        table,
        "[engine]",
        inertia=engine.inertia_kgm2,
        lag_ms=engine.torque_lag_ms,
        rated_torque=engine.rated_torque_nm,
        drag_torque=engine.drag_torque_nm,
        accessory_torque=engine.rated_torque_nm * engine.accessory_percent / 100,
    )
    corners = engine.full_load[:: 1 + len(engine.full_load) // _SAMPLES]
    rpms = sorted({round(rpm) for rpm, _ in (*corners, engine.full_load[-1]) if rpm <= engine.max_rpm})
    curve = [(rpm * RAD_S_PER_RPM, engine.full_load_nm(rpm)) for rpm in sorted({*rpms, round(engine.rated_rpm)})]
    scaler.draw(table, "full_load", fitted(curve, tables.ENGINE_POINTS), "engine.full_load")


def calibrate_converter(vehicle: Vehicle, pump_gain: float, table: tables.Converter, scaler: Scaler) -> None:
    """Torques and speeds are taken to the engine's shaft, which turns `pump_gain` times slower than the pump."""
    converter, points = vehicle.converter, [(0.0, 0.0), (1.0, 0.0)]
    if converter:
        table.present = True
        rows = converter.table[:: 1 + len(converter.table) // _SAMPLES]
        ratios = sorted({1.0, *(round(row[0], 3) for row in rows if row[0] <= MOST_SPEED_RATIO)})
        pump_rpm = pump_gain * vehicle.engine.high_idle_rpm
        points = [(ratio, pump_gain * converter.torques_nm(pump_rpm, ratio)[1]) for ratio in ratios]
    scaler.draw(table, "turbine_torque", fitted(points, tables.CONVERTER_POINTS), "converter.curve")
    for clutch in vehicle.clutches:
        if clutch.role == "lockup":
            table.has_lockup, table.lockup = True, clutch.index
            share = torque_shares(vehicle.layout, vehicle.gears[0])[clutch.index]
            scaler.set(table, "the lock-up clutch", lockup_share=abs(share))
