"""The first tick. A reset may come at any moment, so the speeds are asked what the gearbox is doing."""

from .actuator import hold, preset, reckon_stroke_step
from .fixed import ONE, clamp, mul_div
from .gears import clutch_of, is_synchronous
from .preparing import PEDAL_FREE
from .settings import CLUTCH_BITS, Calibration
from .sizes import ENGINE_SHAFT, HEAT_SCALE, MAX_TIME_MS, PTO_GROUP
from .state import MAX_HEAT, MIN_HEAT, State

EMPTYING_MS = 400  # in oil at 80 degC


def _locked_clutches(cal: Calibration, state: State) -> int:
    """As a gear's entry, the clutch of each group that turns without slip; -1 if a group has none."""
    entry = 0
    found = 0
    for index in range(cal.first_pto_clutch):
        group = cal.clutch[index].group
        if (found >> group) & 1 == 0 and is_synchronous(cal, state, index):
            entry = entry | (index << (CLUTCH_BITS * group))
            found = found | (1 << group)
    return entry if found == (1 << cal.group_count) - 1 else -1


def _running_gear(cal: Calibration, state: State) -> int:
    """The gear that the speeds show, if the lever asks for that direction; else 0."""
    entry = _locked_clutches(cal, state)
    for place in range(cal.forward_gears + cal.reverse_gears):
        if cal.gear_clutches[place] == entry:
            gear = place + 1 if place < cal.forward_gears else cal.forward_gears - place - 1
            return gear if gear * state.inputs.direction > 0 else 0
    return 0


def _running_pto(cal: Calibration, state: State) -> int:
    """The PTO gear that the speeds show, if the lever asks for one; else 0."""
    for pto in range(1, cal.pto_gears + 1):
        if state.inputs.pto_gear != 0 and is_synchronous(cal, state, clutch_of(cal, pto, PTO_GROUP)):
            return pto
    return 0


def _keep(cal: Calibration, state: State, index: int) -> None:
    """A clutch is closed already."""
    preset(cal.clutch[index], state.clutch[index], True)
    hold(cal, state, index)


def take_over(cal: Calibration, state: State) -> None:
    """Keep a gear or PTO that is running. Else pick up a machine that moves as the lever asks; any other waits."""
    for index in range(cal.clutch_count):
        reckon_stroke_step(cal, state, index)
        clutch = state.clutch[index]
        clutch.heat = clamp((state.inputs.oil_temperature + clutch.saved_rise) * HEAT_SCALE, MIN_HEAT, MAX_HEAT)
    running = state.speed[ENGINE_SHAFT] > cal.engine.floor_speed
    gear = _running_gear(cal, state) if running and state.inputs.clutch_pedal <= PEDAL_FREE else 0
    pto = _running_pto(cal, state) if running else 0
    if gear != 0:
        for group in range(cal.group_count):
            _keep(cal, state, clutch_of(cal, gear, group))
    if pto != 0:
        _keep(cal, state, clutch_of(cal, pto, PTO_GROUP))
    state.health.witness_torque = state.inputs.engine_torque
    output = state.speed[cal.group_count]
    state.preselected = gear if gear != 0 else 1
    state.drive.engaged = gear
    state.drive.armed = int(gear != 0 or output * state.inputs.direction > cal.creep_speed)
    state.pto.engaged = pto
    state.pto.armed = int(pto != 0)
    if abs(output) > cal.creep_speed or pto != 0:  # a manoeuvre may have been cut short, with its pistons still full
        state.health.emptying_ms = clamp(mul_div(EMPTYING_MS, ONE, state.oil_flow), 0, MAX_TIME_MS)
