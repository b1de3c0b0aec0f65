"""The checks of the solenoids, the oil and the engine."""

from .arithmetic import lasted_ms
from .codes import (
    FAULT_ENGINE_DATA_STALE,
    FAULT_ENGINE_IGNORES_LIMIT,
    FAULT_OIL_HOT,
    FAULT_OIL_PRESSURE,
    FAULT_SOLENOID_OPEN,
    FAULT_SOLENOID_SHORT,
    MODE_LIMP_HOME,
    MODE_SHUTDOWN,
)
from .engine import speed_limit
from .fallback import go_timed, keep_clutch, lose_clutch, shut_down
from .faults import raise_fault
from .fixed import mul_div
from .sensing import FRESH_MS
from .settings import Calibration, ClutchSettings
from .sizes import ENGINE_SHAFT, FULL_LEVEL, MAX_CURRENT_MA, MAX_TORQUE, NO_CLUTCH
from .state import Clutch, State

LEAST_MA = 8  # less than this cannot be told from none
OPEN_SHARE = 16  # an open circuit measures less than its current / this
CIRCUIT_MS = 15
STALE_MS = 150
DISOBEYED_MS = 150
DISOBEDIENCE = 6  # rated torque / this: more than the report's error and the model's
LOW_PRESSURE_MS = 150
HOT_MS = 1000
COOLED = 100  # 0.1 K below the limit


def _is_open(settings: ClutchSettings, clutch: Clutch, measured_ma: int) -> bool:
    """A magnet's coil is slow, so its current is held to the model's. Without current, neither can be checked."""
    if OPEN_SHARE * measured_ma >= clutch.current_ma or clutch.current_ma < LEAST_MA:
        return False
    if settings.hydraulic == 1:
        return True
    return OPEN_SHARE * measured_ma + LEAST_MA < mul_div(settings.open_ma, FULL_LEVEL - clutch.valve, FULL_LEVEL)


def _is_shorted(settings: ClutchSettings, measured_ma: int) -> bool:
    """More current than the coil ever takes."""
    return measured_ma >= min((settings.open_ma + settings.full_ma) * 3 // 2, MAX_CURRENT_MA)


def watch_solenoids(cal: Calibration, state: State) -> None:
    """Compare each current with what the last tick asked for. Without current a piston opens and a magnet closes."""
    health = state.health
    found = NO_CLUTCH
    for index in range(cal.clutch_count):
        measured_ma = state.inputs.solenoid_ma[index]
        if measured_ma != state.clutch[index].current_ma and (health.switched_off >> index) & 1 == 0:
            broken = _is_open(cal.clutch[index], state.clutch[index], measured_ma)
            found = index if broken or _is_shorted(cal.clutch[index], measured_ma) else found
    health.circuit_ms = lasted_ms(health.circuit_ms, found >= 0, cal.tick_ms)
    if found >= 0 and health.circuit_ms >= CIRCUIT_MS + cal.tick_ms:
        health.circuit_ms = 0
        health.switched_off = (health.switched_off | (1 << found)) & 65535
        shorted = _is_shorted(cal.clutch[found], state.inputs.solenoid_ma[found])
        fault = FAULT_SOLENOID_SHORT if shorted else FAULT_SOLENOID_OPEN
        if cal.clutch[found].hydraulic == 1:
            lose_clutch(cal, state, fault, found)
        else:
            keep_clutch(cal, state, fault, found)


def engine_runs(cal: Calibration, state: State) -> bool:
    """False at key-on, while cranking and after a stall: then there is rightly no pressure and no torque."""
    return state.speed[ENGINE_SHAFT] > cal.engine.floor_speed


def watch_oil(cal: Calibration, state: State) -> None:
    """Clutches that are losing their pressure would slip and burn. Hot oil is the one fault that passes."""
    health = state.health
    starved = state.inputs.supply_ok == 0 and engine_runs(cal, state)
    health.low_pressure_ms = lasted_ms(health.low_pressure_ms, starved, cal.tick_ms)
    if health.low_pressure_ms >= LOW_PRESSURE_MS and health.mode != MODE_SHUTDOWN:
        raise_fault(state, FAULT_OIL_PRESSURE, 0)
        shut_down(cal, state)
    limit = cal.max_oil_temperature - (COOLED if health.hot_ms >= HOT_MS else 0)
    health.hot_ms = lasted_ms(health.hot_ms, state.inputs.oil_temperature > limit, cal.tick_ms)
    health.mode = health.lasting_mode
    if health.hot_ms >= HOT_MS:
        raise_fault(state, FAULT_OIL_HOT, 0)
        health.mode = max(health.mode, MODE_LIMP_HOME)


def _disobeys(cal: Calibration, state: State) -> bool:
    """An engine that is only slower than its model is at least on its way down."""
    surplus = state.engine_torque - state.engine.expected
    blind = state.health.failed_sensor == ENGINE_SHAFT or state.health.belied_ms > 0  # the model goes by the speed
    if surplus < cal.engine.rated_torque // DISOBEDIENCE or blind:
        return False
    limited = state.engine.torque_limit < MAX_TORQUE or speed_limit(cal, state) < cal.engine.high_idle_speed
    return limited and state.engine_torque >= state.observer.engine_torque - cal.engine.rated_torque // 128


def watch_engine(cal: Calibration, state: State) -> None:
    """The engine must report its torque, and keep to what it is asked."""
    health = state.health
    stale = state.inputs.engine_age_ms > FRESH_MS and engine_runs(cal, state)
    health.stale_ms = lasted_ms(health.stale_ms, stale, cal.tick_ms)
    if health.stale_ms >= STALE_MS:
        go_timed(state, FAULT_ENGINE_DATA_STALE, 0)
    if _disobeys(cal, state):
        health.disobeyed_ms = lasted_ms(health.disobeyed_ms, True, cal.tick_ms)
    elif state.turn == 0:  # one shift may be too short to tell, so it is forgiven slowly
        health.disobeyed_ms = max(health.disobeyed_ms - cal.tick_ms, 0)
    if health.disobeyed_ms >= DISOBEYED_MS:
        raise_fault(state, FAULT_ENGINE_IGNORES_LIMIT, 0)
        health.deaf_engine = 1
