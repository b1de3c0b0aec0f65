"""A piston and an armature share one model.

The level follows its command through two lags.
Above the return spring's force the stroke advances, and at its end torque begins.
"""

from ..adaptation.records import Learned
from ..declare import look_up
from ..fixed import ONE, clamp, mul_div, root_of_product, scale
from ..machine import Actuator
from ..sizes import FULL_LEVEL
from ..units import as_capacity, blend, over
from .records import MAX_STROKE, Valve


def kiss_level(actuator: Actuator, learned: Learned) -> int:
    return min(scale(actuator.kiss, learned.kiss), FULL_LEVEL)


def level_for(actuator: Actuator, learned: Learned, torque: int) -> int:
    """Above the kiss point."""
    return over(torque, scale(actuator.torque_per_level, learned.friction))


def torque_at(actuator: Actuator, learned: Learned, level: int) -> int:
    return as_capacity(scale(level - kiss_level(actuator, learned), scale(actuator.torque_per_level, learned.friction)))


def full_speed_step(actuator: Actuator, learned: Learned, viscosity: int) -> int:
    """The share of the stroke that one tick of the fast fill covers, in this oil."""
    slowness = scale(learned.fill_time, viscosity) if actuator.hydraulic else learned.fill_time
    return clamp(over(actuator.stroke_step, slowness), 1, MAX_STROKE)


def spring_level(actuator: Actuator, learned: Learned, stroke: int) -> int:
    """The level that balances the return spring. A magnet pulls harder as its gap closes."""
    left = ONE - min(stroke, ONE)
    left = mul_div(left, actuator.open_pull, blend(ONE, actuator.open_pull, left))
    return scale(blend(actuator.kiss, actuator.rest, left), learned.kiss)


def _move(actuator: Actuator, learned: Learned, valve: Valve, viscosity: int) -> None:
    """Flow goes with the root of the surplus pressure, until the valve is fully open."""
    surplus = valve.pressure - spring_level(actuator, learned, valve.stroke)
    step = full_speed_step(actuator, learned, viscosity)
    if abs(surplus) < actuator.flow_span:
        step = root_of_product(step, mul_div(step, abs(surplus), actuator.flow_span))
    valve.stroke = clamp(valve.stroke + step if surplus >= 0 else min(valve.stroke, ONE) - step, 0, MAX_STROKE)


def _lagged(level: int, command: int, step: int) -> int:
    change = scale(command - level, step)
    return clamp(level + change if change != 0 else command, 0, FULL_LEVEL)


def follow_current(actuator: Actuator, valve: Valve, measured_ma: int) -> None:
    """The level that a measured current leads to. A magnet's pull follows it at once."""
    open_ma = look_up(actuator.current, 0)
    span_ma = look_up(actuator.current, FULL_LEVEL) - open_ma
    valve.pressure = clamp(mul_div(measured_ma - open_ma, FULL_LEVEL, span_ma), 0, FULL_LEVEL)


def advance(actuator: Actuator, learned: Learned, valve: Valve, command: int, viscosity: int) -> None:
    if valve.stroke < MAX_STROKE or valve.pressure < kiss_level(actuator, learned):
        _move(actuator, learned, valve, viscosity)
    valve.coil = _lagged(valve.coil, command, actuator.coil_step)
    valve.pressure = _lagged(valve.pressure, valve.coil, actuator.valve_step)
    valve.touches = valve.stroke >= ONE and not valve.lost
    valve.torque = torque_at(actuator, learned, valve.pressure) if valve.touches else 0
