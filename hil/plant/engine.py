"""An engine with an all-speed governor and a starter. Every torque is net, at the flywheel, before pump and fan."""

from hil.plant.compiled import kernel
from hil.plant.curves import value_at
from hil.plant.state import CATCHING, CRANK, CRANKING, ENGINE, RUNNING, STOPPED, Engine, Plant

STARTER_SHARE = 0.8  # of rated torque, at standstill
STARTER_SPEED = 0.3  # of idle, with no load
FIRING_SPEED = 0.1  # of idle: the least at which it fires
CAUGHT = 1.05  # of the stall speed


@kernel
def set_speed(engine: Engine, throttle: float) -> float:
    return engine.idle + throttle * (engine.high_idle - engine.idle)


@kernel
def drag_nm(engine: Engine, speed: float) -> float:
    return engine.drag_nm + engine.drag_nm_s * speed


@kernel
def demand_nm(engine: Engine, speed: float, throttle: float) -> float:
    """What the engine gives once its lag has passed. The TCU's limits cannot take away idle governing."""
    wanted_nm = engine.governor_nm_s * (min(set_speed(engine, throttle), engine.speed_limit) - speed)
    wanted_nm = max(min(wanted_nm, engine.torque_limit_nm), engine.governor_nm_s * (engine.idle - speed))
    return max(min(wanted_nm, value_at(engine.full_load, speed)), -drag_nm(engine, speed))


@kernel
def stop(engine: Engine) -> None:
    engine.state, engine.torque_nm = STOPPED, 0.0


@kernel
def crank(engine: Engine, step: int) -> None:
    if engine.state == STOPPED:
        engine.state, engine.state_step = CRANKING, step


@kernel
def burn(plant: Plant) -> float:
    """Advance by one step, and return the torque that reaches the gearbox."""
    engine, speed = plant.engine, plant.shafts[ENGINE].speed
    if engine.state == CRANKING:
        if plant.step - engine.state_step >= engine.crank_steps and speed > FIRING_SPEED * engine.idle:
            engine.state, engine.state_step = CATCHING, plant.step
    elif engine.state == CATCHING and speed > CAUGHT * engine.stall:
        engine.state = RUNNING
    elif speed < (engine.stall if engine.state == RUNNING else FIRING_SPEED * engine.idle / 2):
        stop(engine)
    if engine.state == RUNNING or engine.state == CATCHING:
        plant.joints[CRANK].capacity_nm = 0.0
        engine.torque_nm += engine.lag_share * (demand_nm(engine, speed, engine.throttle) - engine.torque_nm)
        return engine.torque_nm - engine.accessory_nm
    plant.joints[CRANK].capacity_nm = drag_nm(engine, abs(speed))
    starter_nm = STARTER_SHARE * engine.rated_nm * max(1.0 - speed / (STARTER_SPEED * engine.idle), 0.0)
    return starter_nm if engine.state == CRANKING else 0.0


@kernel
def steady_speed(engine: Engine, throttle: float, load_nm: float, load_nm_s: float, load_nm_s2: float) -> float:
    """The highest speed at which the engine balances pump and fan, and a load of these three powers of its speed.

    0 if the load would stall it, and -1 if the load would drive it into overspeed.
    """
    high = low = engine.overspeed
    stride, load_nm = (engine.overspeed - engine.stall) / 400, load_nm + engine.accessory_nm
    while demand_nm(engine, low, throttle) < load_nm + (load_nm_s + load_nm_s2 * low) * low:
        high, low = low, low - stride
        if low < engine.stall:
            return 0.0
    if low == high:
        return -1.0
    for _ in range(36):
        middle = (low + high) / 2
        if demand_nm(engine, middle, throttle) < load_nm + (load_nm_s + load_nm_s2 * middle) * middle:
            high = middle
        else:
            low = middle
    return low
