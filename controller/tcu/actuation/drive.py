"""One tick of `actuation`: from what each element is asked to do, to its current."""

from ..adaptation.records import Learned, Learning
from ..declare import look_up
from ..diagnostics.records import Diagnosis
from ..fixed import ONE, clamp, mul_div, scale
from ..inputs.records import Sensed
from ..machine import Actuator, Machine
from ..shift.records import Demand, Grip
from ..sizes import FULL_LEVEL, MAX_CURRENT_MA
from ..units import over
from .model import advance, follow_current, full_speed_step, kiss_level, level_for, spring_level, torque_at
from .records import MAX_STROKE, ActuationTuning, Valve, Valves


def _fill_tolerance(tuning: ActuationTuning, actuator: Actuator, learned: Learned, sensed: Sensed) -> int:
    cold = look_up(tuning.cold_tolerance, sensed.oil_temperature) if actuator.hydraulic else 0
    return look_up(tuning.fill_tolerance, learned.fill_confidence) + cold


def _needs_fast_fill(actuator: Actuator, learned: Learned, valve: Valve, tolerance: int, viscosity: int) -> bool:
    """Until the quickest piston would arrive on the pressure that is still on its way out of the valve."""
    if not actuator.hydraulic:
        return valve.stroke < actuator.fast_stroke
    run_on = over(full_speed_step(actuator, learned, viscosity), actuator.valve_step) * 2
    return valve.stroke + run_on < min(actuator.fast_stroke, ONE - tolerance) or valve.stroke == 0


def _slipping_level(
    tuning: ActuationTuning, actuator: Actuator, learned: Learned, valve: Valve, sensed: Sensed, torque: int
) -> int:
    """Fill fast, creep up to the plates, and then give the torque."""
    tolerance = _fill_tolerance(tuning, actuator, learned, sensed)
    valve.ready = valve.stroke >= ONE + tolerance or (valve.ready and valve.touches)
    if _needs_fast_fill(actuator, learned, valve, tolerance, sensed.viscosity):
        return actuator.fill + kiss_level(actuator, learned) - actuator.kiss
    touch = scale(actuator.touch, tuning.waiting_touch) if valve.touches else actuator.touch
    level = kiss_level(actuator, learned) + max(level_for(actuator, learned, torque), touch)
    if valve.ready:
        return level
    # An armature falls back unless its pull stays above the spring's, as far as even a slow one has come.
    return max(level, spring_level(actuator, learned, scale(valve.stroke, ONE - tolerance)) + touch)


def _level(
    machine: Machine,
    tuning: ActuationTuning,
    index: int,
    learned: Learned,
    valve: Valve,
    sensed: Sensed,
    grip: Grip,
    torque: int,
) -> int:
    actuator = machine.actuator[index]
    if grip == Grip.OPEN:
        valve.surplus = 0
        valve.ready = False
        return actuator.standby
    level = _slipping_level(tuning, actuator, learned, valve, sensed, torque)
    if grip == Grip.CLOSED and valve.ready:
        valve.surplus = FULL_LEVEL
        return FULL_LEVEL
    # A valve that was stepped down from full pressure would undershoot, and let its element slip.
    left = min(valve.surplus, max(FULL_LEVEL - level, 0))
    valve.surplus = clamp(mul_div(left, tuning.release_ms, tuning.release_ms + machine.tick_ms) - 1, 0, FULL_LEVEL)
    return level + valve.surplus


def _held_back(actuator: Actuator, learned: Learned, level: int, torque: int, opposes: bool) -> int:
    """A strong element waits short of a kiss point that is not known, lest its touch fight the offgoing one.

    Where it opposes the load it has long to wait, and allows for its valve's errors too.
    """
    margin = scale(actuator.kiss_margin, ONE - learned.confidence)
    margin += margin // 2 if opposes else 0
    waits = level <= kiss_level(actuator, learned) + actuator.touch + margin
    return margin if waits and torque == 0 else 0


def _follow_loop(tuning: ActuationTuning, learned: Learned, valve: Valve, level: int) -> None:
    """The hysteresis is added back in the direction of the level's last change, behind a small dead band."""
    half_loop = scale(learned.loop, tuning.hysteresis)
    valve.loop = clamp(valve.loop + over(level - valve.level, tuning.hysteresis_band), -half_loop, half_loop)


def _current_ma(actuator: Actuator, level: int) -> int:
    return clamp(look_up(actuator.current, max(level, actuator.standby)), 0, MAX_CURRENT_MA)


def _is_settled(actuator: Actuator, valve: Valve, grip: Grip) -> bool:
    """It has long been open, or long been closed, and is to stay so."""
    if grip == Grip.OPEN:
        return (
            valve.stroke == 0 and valve.coil == actuator.standby and valve.pressure <= actuator.standby + actuator.touch
        )
    return (
        grip == Grip.CLOSED
        and valve.stroke == MAX_STROKE
        and valve.coil == FULL_LEVEL
        and valve.pressure >= FULL_LEVEL - actuator.touch
    )


def start_valves(machine: Machine, valves: Valves, demands: list[Demand], sensed: Sensed, learning: Learning) -> None:
    """After a reset a gear that is kept is closed. Any other actuator is where its measured current would put it."""
    for index in range(machine.clutch_count):
        actuator = machine.actuator[index]
        valve = valves.valve[index]
        follow_current(actuator, valve, sensed.raw.solenoid_ma[index])
        valve.level = FULL_LEVEL if demands[index].grip == Grip.CLOSED else max(valve.pressure, actuator.standby)
        valve.coil = valve.level
        valve.pressure = valve.level
        valve.touches = 2 * valve.level > actuator.standby + min(actuator.rest, actuator.kiss)
        valve.ready = valve.touches
        valve.lost = valve.touches and actuator.hydraulic and demands[index].grip != Grip.CLOSED
        valve.surplus = valve.level if valve.touches else 0
        valve.stroke = MAX_STROKE if valve.touches else 0
        valve.torque = torque_at(actuator, learning.element[index], valve.level)
        valve.current_ma = _current_ma(actuator, valve.level)


def actuate(
    machine: Machine,
    tuning: ActuationTuning,
    valves: Valves,
    demands: list[Demand],
    opposing: int,
    sensed: Sensed,
    diagnosis: Diagnosis,
    learning: Learning,
) -> None:
    for index in range(machine.clutch_count):
        actuator = machine.actuator[index]
        valve = valves.valve[index]
        learned = learning.element[index]
        # Without oil a piston goes back whatever it is asked, and has to be filled again.
        valve.lost = valve.lost and valve.stroke > 0
        drains = valve.lost or (actuator.hydraulic and not diagnosis.has_pressure)
        grip = Grip.OPEN if drains else demands[index].grip
        if learning.calibrating or not _is_settled(actuator, valve, grip):
            if not actuator.hydraulic:
                switched_off = diagnosis.element[index].switched_off  # its reading is that of the short
                follow_current(actuator, valve, 0 if switched_off else sensed.raw.solenoid_ma[index])
            level = _level(machine, tuning, index, learned, valve, sensed, grip, demands[index].torque)
            level = clamp(learning.test_level[index] if learning.calibrating else level, actuator.standby, FULL_LEVEL)
            _follow_loop(tuning, learned, valve, level)
            valve.level = level
            # A coil is overdriven until it has caught its armature. After that it keeps pace with the valves.
            lead = 0 if valve.ready and demands[index].torque > 0 else actuator.lead
            command = clamp(level + scale(level - valve.pressure, lead), actuator.standby, FULL_LEVEL)
            held_back = _held_back(actuator, learned, level, demands[index].torque, index == opposing)
            held_back = 0 if learning.calibrating else held_back
            valve.current_ma = _current_ma(
                actuator, command + valve.loop - held_back if level > actuator.standby else level
            )
            advance(actuator, learned, valve, command, sensed.viscosity)
        if diagnosis.element[index].switched_off:
            valve.current_ma = 0
