"""What the driver asks for, from the raw inputs."""

from ..fixed import clamp, scale
from ..machine import Machine
from ..signals import Inputs
from ..sizes import ENGINE_SENSOR, MAX_GROUPS, MAX_SPEED
from ..units import lasted_ms, over, sign
from .records import Leave, Monitor, MonitorTuning, Switch


def _output_turns(machine: Machine, inputs: Inputs, above: int) -> bool:
    reading = inputs.shaft_speed[clamp(machine.output_sensor - 1, 0, MAX_GROUPS - 1)]
    return reading > above or reading < -above


def _follow_switch(tuning: MonitorTuning, switch: Switch, reading: int, stopped: bool, tick_ms: int) -> None:
    switch.steady_ms = lasted_ms(switch.steady_ms, reading == switch.reading, tick_ms)
    switch.reading = reading
    if switch.steady_ms >= tuning.settle_ms:
        switch.position = reading
    switch.armed = not stopped and (switch.armed or (switch.steady_ms >= tuning.settle_ms and reading == 0))


def _take_switch(switch: Switch, reading: int, armed: bool) -> None:
    switch.position = reading
    switch.reading = reading
    switch.armed = armed


def _take_over(machine: Machine, monitor: Monitor, inputs: Inputs) -> None:
    """After a reset, a path that is closed or still turns may be kept."""
    closed = monitor.touching
    driving = closed.forward or closed.reverse or _output_turns(machine, inputs, 0)
    _take_switch(monitor.shuttle, sign(inputs.direction), driving)
    _take_switch(monitor.pto_lever, int(inputs.pto_gear > 0), closed.pto or inputs.pto_speed != 0)
    monitor.forward.left_ms = machine.neutral_time_ms
    monitor.reverse.left_ms = machine.neutral_time_ms
    monitor.pto.left_ms = machine.neutral_time_ms
    monitor.started = True


def _is_commissioning(machine: Machine, tuning: MonitorTuning, monitor: Monitor, inputs: Inputs) -> bool:
    """A touch is light by what it takes from the engine: behind an idling converter, a whole gear may close."""
    braked = inputs.park_brake > 0 or inputs.brake_pedal > 0
    in_neutral = monitor.shuttle.position == 0 and monitor.pto_lever.position == 0
    rolls = _output_turns(
        machine, inputs, abs(over(scale(machine.speed_per_m_s, tuning.standstill), machine.output_gain))
    )
    light = inputs.engine_torque < scale(machine.engine.rated_torque, tuning.light_torque)
    return braked and in_neutral and light and not rolls


def _slows_machine(machine: Machine, tuning: MonitorTuning, monitor: Monitor, inputs: Inputs) -> bool:
    """Against the lever, the old gear may brake on its engine: that loses speed, or does not pull."""
    speed = clamp(inputs.engine_speed, 0, MAX_SPEED)
    slower = speed < monitor.slowest - machine.sensor[ENGINE_SENSOR].creep_speed
    monitor.slowest = speed if slower else monitor.slowest
    overruns = speed > machine.engine.idle_speed
    return slower or (overruns and inputs.engine_torque < scale(machine.engine.rated_torque, tuning.pulling_torque))


def _grant(leave: Leave, granted_ms: int, tick_ms: int) -> None:
    leave.left_ms = max(leave.left_ms - tick_ms, granted_ms, 0)


def _follow_direction(
    machine: Machine,
    tuning: MonitorTuning,
    monitor: Monitor,
    leave: Leave,
    inputs: Inputs,
    direction: int,
    closed: bool,
) -> None:
    """Neutral and the floored pedal leave only the neutral time. A reversal leaves longer, while the drive stays in."""
    shuttle = monitor.shuttle
    asked = shuttle.position if shuttle.armed and inputs.clutch_pedal < tuning.floored_pedal else 0
    if asked == direction:
        monitor.slowest = MAX_SPEED if closed else monitor.slowest
        _grant(leave, tuning.opening_ms, machine.tick_ms)
    elif asked != 0 and closed and leave.left_ms > 0:
        _grant(leave, tuning.opening_ms if _slows_machine(machine, tuning, monitor, inputs) else 0, machine.tick_ms)
    else:
        leave.left_ms = min(leave.left_ms, machine.neutral_time_ms)
        _grant(leave, 0, machine.tick_ms)


def follow_levers(machine: Machine, tuning: MonitorTuning, monitor: Monitor, inputs: Inputs) -> None:
    """The engine counts as stopped only if its pump agrees, since its speed sensor may have failed."""
    tick_ms = machine.tick_ms
    if not monitor.started:
        _take_over(machine, monitor, inputs)
    stands = inputs.engine_speed < machine.engine.stall_speed and inputs.supply_ok <= 0
    monitor.stopped_ms = lasted_ms(monitor.stopped_ms, stands, tick_ms)
    stopped = monitor.stopped_ms > machine.neutral_time_ms
    _follow_switch(tuning, monitor.shuttle, sign(inputs.direction), stopped, tick_ms)
    _follow_switch(tuning, monitor.pto_lever, int(inputs.pto_gear > 0), stopped, tick_ms)
    _follow_direction(machine, tuning, monitor, monitor.forward, inputs, 1, monitor.touching.forward)
    _follow_direction(machine, tuning, monitor, monitor.reverse, inputs, -1, monitor.touching.reverse)
    asks_for_pto = monitor.pto_lever.armed and monitor.pto_lever.position != 0
    _grant(monitor.pto, tuning.opening_ms if asks_for_pto else 0, tick_ms)
    may_touch = inputs.commission > 0 and _is_commissioning(machine, tuning, monitor, inputs)
    _grant(monitor.touches, machine.neutral_time_ms if may_touch else 0, tick_ms)
