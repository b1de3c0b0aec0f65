"""The calibration of the engine."""

from controller.calibration.scaling import Scaler
from controller.tcu.engine import GAIN_SCALE
from controller.tcu.fixed import ONE
from controller.tcu.settings import EngineSettings
from controller.tcu.sizes import CURVE_POINTS
from controller.units import RAD_S_PER_RPM
from controller.vehicle import Engine

PER_RPM = 100 * RAD_S_PER_RPM
FLOOR_SHARE = 0.55  # of the way from stall to idle
EASED_TORQUE = 1.05  # of rated torque, that an engine slowed for a launch must still give


def _eased_rpm(engine: Engine) -> float:
    """The lowest speed at which the engine can still start any load up to its rated one."""
    droop_rpm = engine.high_idle_rpm - engine.rated_rpm
    wanted_nm = min(EASED_TORQUE * engine.rated_torque_nm, engine.peak_torque_nm * 0.99)
    steps = (engine.idle_rpm + (engine.rated_rpm - engine.idle_rpm) * step / 100 for step in range(101))
    strong_rpm = next((rpm for rpm in steps if engine.full_load_nm(rpm) >= wanted_nm), engine.rated_rpm)
    return min(strong_rpm + droop_rpm, engine.high_idle_rpm)


def calibrate_engine(engine: Engine, settings: EngineSettings, scaler: Scaler) -> None:
    def put(field: str, value: float, per_unit: float) -> None:
        scaler.set(settings, field, value, per_unit, "[engine]")

    droop_rpm = engine.high_idle_rpm - engine.rated_rpm
    peak_rpm = next(rpm for rpm, nm in engine.full_load if nm == engine.peak_torque_nm)
    eased_rpm = _eased_rpm(engine)
    speeds_rpm = {
        "idle_speed": engine.idle_rpm,
        "high_idle_speed": engine.high_idle_rpm,
        "max_speed": engine.max_rpm,
        "floor_speed": engine.stall_rpm + FLOOR_SHARE * (engine.idle_rpm - engine.stall_rpm),
        "droop": droop_rpm,
        "peak_speed": min(peak_rpm, engine.high_idle_rpm),
        "eased_speed": eased_rpm,
        "lowest_speed": min(engine.idle_rpm + 1.5 * droop_rpm, eased_rpm),
        "curve_spacing": engine.high_idle_rpm / (CURVE_POINTS - 1),
    }
    for field, rpm in speeds_rpm.items():
        put(field, rpm, PER_RPM)
    put("rated_torque", engine.rated_torque_nm, 100)
    put("peak_torque", engine.peak_torque_nm, 100)
    put("drag_torque", engine.drag_nm(0), 100)
    put("drag_slope", (engine.drag_nm(1) - engine.drag_nm(0)) / RAD_S_PER_RPM, ONE)
    put("governor_gain", engine.rated_torque_nm / (droop_rpm * RAD_S_PER_RPM), GAIN_SCALE)
    put("lag_ms", engine.torque_lag_ms, 1)
    curve = [engine.full_load_nm(point * settings.curve_spacing / PER_RPM) for point in range(CURVE_POINTS)]
    scaler.fill(settings, "full_load", curve, 100, "engine.full_load")
