"""Questions that the machine's tables answer. A gear goes by its slot in the table of gears."""

from .declare import look_up
from .fixed import ONE, clamp, mul_div, scale
from .machine import VALVE_POINTS, Actuator, Engine, Machine
from .sizes import FULL_TRAVEL, GEAR_SLOTS, MAX_CURRENT_MA, NEUTRAL
from .units import PER_HUNDRED, as_speed, as_torque, over, sign

FINE_TORQUE = 10  # counts of Gear.torque_per_m_s2 to one of a torque


def as_gear(slot: int) -> int:
    return clamp(slot, 0, GEAR_SLOTS - 1)


def drive_gear(machine: Machine, number: int) -> int:
    """The gear of this number on the lever, or neutral if the machine has none such."""
    if number > machine.forward_gears or -number > machine.reverse_gears:
        return NEUTRAL
    return as_gear(number if number >= 0 else machine.forward_gears - number)


def pto_gear(machine: Machine, number: int) -> int:
    """The same for the PTO's lever."""
    if number <= 0 or number > machine.pto_gears:
        return NEUTRAL
    return as_gear(machine.forward_gears + machine.reverse_gears + number)


def direction_of(machine: Machine, gear: int) -> int:
    return sign(machine.gear[gear].number)


def closes(machine: Machine, gear: int, element: int) -> bool:
    return machine.gear[gear].share[element] != 0


def is_oncoming(machine: Machine, old: int, new: int, element: int) -> bool:
    """With the gears the other way round: is it offgoing?"""
    return closes(machine, new, element) and not closes(machine, old, element)


def synchronous_speed(machine: Machine, gear: int, driven_speed: int) -> int:
    """The speed that the input would have in this gear."""
    return as_speed(scale(driven_speed, machine.gear[gear].ratio))


def jerk_slope(machine: Machine, gear: int) -> int:
    """The change of torque in a second that would give the jerk limit."""
    return mul_div(machine.gear[gear].torque_per_m_s2, machine.jerk_limit, FINE_TORQUE * PER_HUNDRED)


def accelerating_torque(machine: Machine, gear: int, m_s2: int) -> int:
    """The torque that gives the vehicle this acceleration, which is in the scale of a factor."""
    return mul_div(machine.gear[gear].torque_per_m_s2, m_s2, FINE_TORQUE * ONE)


def count_oncoming(machine: Machine, old: int, new: int) -> int:
    count = 0
    for element in range(machine.clutch_count):
        count += int(is_oncoming(machine, old, new, element))
    return count


def last_oncoming(machine: Machine, old: int, new: int) -> int:
    """The oncoming element nearest to the output. It is the one that a shift controls."""
    last = 0
    stage = -1
    for element in range(machine.clutch_count):
        if is_oncoming(machine, old, new, element) and machine.element[element].stage > stage:
            last = element
            stage = machine.element[element].stage
    return last


def is_power_shift(machine: Machine, old: int, new: int) -> bool:
    """One element is swapped for another, or several are, each pair in a stage of its own."""
    if direction_of(machine, old) != direction_of(machine, new):
        return False
    oncoming = count_oncoming(machine, old, new)
    if oncoming != count_oncoming(machine, new, old):
        return False
    for element in range(machine.clutch_count):
        if oncoming > 1 and is_oncoming(machine, old, new, element) and machine.element[element].ratio == 0:
            return False
    return oncoming > 0


def is_overcurrent(actuator: Actuator, measured_ma: int) -> bool:
    """Half as much again as it is ever asked for, or halfway to the top of the range."""
    most_ma = max(actuator.current.y[0], actuator.current.y[VALVE_POINTS - 1])
    return measured_ma > most_ma + min(most_ma, MAX_CURRENT_MA - most_ma) // 2 + actuator.noise_ma


def set_speed(engine: Engine, throttle: int) -> int:
    return as_speed(engine.idle_speed + mul_div(engine.high_idle_speed - engine.idle_speed, throttle, FULL_TRAVEL))


def governed_torque(engine: Engine, wanted_speed: int, speed: int) -> int:
    """What the governor asks for, within what the engine can give."""
    torque = mul_div(engine.rated_torque, wanted_speed - speed, engine.droop)
    return as_torque(clamp(torque, -engine.drag_torque, look_up(engine.full_load, speed)))


def turbine_torque(machine: Machine, engine_speed: int, turbine_speed: int) -> int:
    """A converter's torque goes with the square of its pump's speed."""
    high_idle = machine.engine.high_idle_speed
    at_high_idle = look_up(machine.converter.turbine_torque, over(turbine_speed, engine_speed))
    return as_torque(mul_div(mul_div(at_high_idle, engine_speed, high_idle), engine_speed, high_idle))
