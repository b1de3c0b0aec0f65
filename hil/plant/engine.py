"""An engine with an all-speed governor. Every torque is net, at the flywheel."""

from hil.plant.compiled import kernel
from hil.plant.state import Engine


@kernel
def full_load_nm(engine: Engine, speed: float) -> float:
    """The curve begins at standstill and its last segment is level, so every speed has a segment."""
    segment = engine.segment
    while segment > 0 and speed < engine.curve_speed[segment]:
        segment -= 1
    while segment + 1 < engine.curve_points and speed >= engine.curve_speed[segment + 1]:
        segment += 1
    engine.segment = segment
    return engine.curve_nm[segment] + engine.curve_slope[segment] * (speed - engine.curve_speed[segment])


@kernel
def set_speed(engine: Engine, throttle: float) -> float:
    return engine.idle + throttle * (engine.high_idle - engine.idle)


@kernel
def demand_nm(engine: Engine, speed: float, throttle: float) -> float:
    """What the engine gives once its lag has passed. The TCU's limits cannot take away idle governing."""
    wanted_nm = engine.governor_nm_s * (min(set_speed(engine, throttle), engine.speed_limit) - speed)
    wanted_nm = max(min(wanted_nm, engine.torque_limit_nm), engine.governor_nm_s * (engine.idle - speed))
    return max(min(wanted_nm, full_load_nm(engine, speed)), -engine.drag_nm - engine.drag_nm_s * speed)


@kernel
def burn(engine: Engine, speed: float) -> None:
    engine.torque_nm += engine.lag_share * (demand_nm(engine, speed, engine.throttle) - engine.torque_nm)


@kernel
def steady_speed(engine: Engine, throttle: float, load_nm: float, load_nm_s: float) -> float:
    """The highest speed at which the engine balances `load_nm + load_nm_s × speed`.

    0 if the load would stall it, and -1 if the load would drive it into overspeed.
    """
    high = low = engine.overspeed
    stride = (engine.overspeed - engine.stall) / 400
    while demand_nm(engine, low, throttle) < load_nm + load_nm_s * low:
        high, low = low, low - stride
        if low < engine.stall:
            return 0.0
    if low == high:
        return -1.0
    for _ in range(36):
        middle = (low + high) / 2
        if demand_nm(engine, middle, throttle) < load_nm + load_nm_s * middle:
            high = middle
        else:
            low = middle
    return low
