"""An element that does not pass its torque, and a manoeuvre that does not end."""

from ..actuation.records import Valves
from ..codes import Phase
from ..declare import look_up
from ..estimation.records import Estimates
from ..fixed import ONE, clamp, root_of_product, scale
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..shift.records import Demand, Grip, Shift
from ..sizes import FULL_LEVEL, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE, NEUTRAL, SENSORS
from ..units import as_capacity, over
from .evidence import weigh
from .records import MOST_STROKES, Diagnosis, DiagnosticsTuning, ElementHealth, PathHealth


def follow_fill(
    machine: Machine, tuning: DiagnosticsTuning, health: ElementHealth, sensed: Sensed, index: int, level: int
) -> None:
    """The flow goes with the root of the level above the kiss point. An armature needs a clear surplus to move at all.

    A try that was given up before the element was felt counts towards the next. Oil of doubtful temperature is cold.
    """
    actuator = machine.actuator[index]
    if level == 0:
        health.strokes = health.strokes if health.unfelt else 0
        health.filled = False
    elif not health.filled:
        share = ONE if level > actuator.fill + 2 * scale(FULL_LEVEL, tuning.kiss_error) else 0
        if actuator.hydraulic:
            viscosity = look_up(machine.viscosity, min(sensed.raw.oil_temperature, sensed.oil_temperature))
            share = over(level - actuator.kiss, actuator.flow_span)
            share = root_of_product(ONE, share) if share < ONE else ONE
            share = over(share, max(viscosity, ONE))
        health.strokes = clamp(health.strokes + scale(actuator.stroke_step, share), 0, MOST_STROKES * ONE)
        health.filled = health.strokes >= tuning.slowest_fill * ONE


def _blame_direction(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, sensed: Sensed, index: int, slip: int
) -> bool:
    """Of two readings that differ only in their sign, the positive one has lost its direction."""
    for place in range(SENSORS):
        part = scale(sensed.reading[place], machine.element[index].slip_weight[place])
        if (
            sensed.reading[place] > 0
            and sensed.signal[place].has_direction
            and abs(slip - 2 * part) < tuning.test_speed
        ):
            diagnosis.sensor[place].seems_unsigned = True
            return True
    return False


def _blame_silence(
    machine: Machine, diagnosis: Diagnosis, path: PathHealth, sensed: Sensed, index: int, has_friction: bool
) -> bool:
    """An element with friction would turn the silent shaft. Nor does one that fails stop a shaft at once."""
    element = machine.element[index]
    for place in range(SENSORS):
        at_an_end = place == path.driven_sensor or place == machine.input_sensor
        gives_slip = element.slip_weight[place] != 0 if element.measured else at_an_end
        if gives_slip and sensed.signal[place].silent and (has_friction or sensed.signal[place].dropped):
            diagnosis.sensor[place].seems_silent = True
            return True
    return False


def _fails_to_pull(
    machine: Machine,
    tuning: DiagnosticsTuning,
    diagnosis: Diagnosis,
    path: PathHealth,
    shift: Shift,
    sensed: Sensed,
    index: int,
    share: int,
    torque: int,
) -> bool:
    """An element that slips passes its sliding torque. If the engine feels far less, it has failed or is locked."""
    least = scale(torque - scale(machine.element[index].capacity, tuning.kiss_error), tuning.least_friction)
    health = diagnosis.element[index]
    if abs(path.load) + scale(machine.engine.rated_torque, tuning.torque_error) >= over(least, share):
        return False
    health.unfelt = True
    health.unfelt_torque = as_capacity(torque - scale(abs(path.load) + path.load_error, share))
    felt = path.load - path.idle_load - path.load_error // 2 > over(scale(torque, tuning.dead_friction), share)
    has_friction = felt and (path.load_known or (health.filled and shift.gear == NEUTRAL))
    return not _blame_silence(machine, diagnosis, path, sensed, index, has_friction) and health.filled


def check_slip(
    machine: Machine,
    tuning: DiagnosticsTuning,
    diagnosis: Diagnosis,
    path: PathHealth,
    shift: Shift,
    sensed: Sensed,
    estimates: Estimates,
    valves: Valves,
    demand: Demand,
    index: int,
) -> None:
    """For an element that is asked for torque. In the overrun, drag or the other path could hide what it passes."""
    health = diagnosis.element[index]
    slip = estimates.pack[index].slip
    fails = False
    in_step = shift.phase == Phase.LOCK or (shift.phase == Phase.IDLE and shift.gear != NEUTRAL)
    if abs(slip) > tuning.slip and path.measured and not path.clings:
        closed = demand.grip == Grip.CLOSED
        pulls = index == shift.plan.oncoming and shift.oncoming_slip > 0 and sensed.engine_reports
        lockup = machine.element[index].role == Role.LOCKUP
        share = machine.converter.lockup_share if lockup else machine.gear[shift.plan.new].share[index]
        if (closed or pulls) and not (closed and _blame_direction(machine, tuning, diagnosis, sensed, index, slip)):
            fails = _fails_to_pull(
                machine, tuning, diagnosis, path, shift, sensed, index, share, valves.valve[index].torque
            )
    elif demand.grip == Grip.CLOSED and in_step and path.measured:
        health.unfelt = False
        health.filled = health.filled or (path.load_known and abs(path.load) > path.load_error)
    weigh(health.slips, fails, False, tuning.debounce_ms, 0, machine.tick_ms)


def check_progress(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, path: PathHealth, shift: Shift, sensed: Sensed
) -> None:
    """The pedals, the anti-stall and a load that cannot be moved stop the clock, and a closing slip sets it back."""
    health = diagnosis.element[shift.plan.oncoming]
    slip = min(abs(shift.driving_speed - shift.driven_speed), 2 * MAX_SPEED)
    held_back = shift.phase == Phase.INCH or shift.pedal_torque != MAX_TORQUE or sensed.brake_pedal.travel > 0
    overloaded = shift.at_rest or abs(path.load) + path.load_error > scale(shift.oncoming, tuning.least_friction)
    if shift.phase == Phase.IDLE or shift.opening or held_back or slip < path.least_slip - tuning.test_speed:
        path.least_slip = 2 * MAX_SPEED if shift.phase == Phase.IDLE else slip
        path.stalled_ms = 0
    elif path.measured and health.filled and not overloaded and slip > tuning.slip:
        path.stalled_ms = min(path.stalled_ms + machine.tick_ms, MAX_TIME_MS)
        if path.stalled_ms > scale(machine.shift_time_ms, tuning.timeout):
            health.timed_out.active = True
