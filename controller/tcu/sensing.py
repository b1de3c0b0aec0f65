"""From this tick's inputs to the speeds, slips and torque that the rest of the law goes by."""

from .arithmetic import as_speed, look_up
from .declare import copy_clamped
from .fixed import ONE, clamp, scale
from .settings import OIL_TABLE_SPACING, OIL_TABLE_START, Calibration
from .signals import Inputs
from .sizes import ENGINE_SHAFT, MAX_GROUPS, OIL_POINTS, PTO_GROUP
from .state import State


def sense(cal: Calibration, state: State, inputs: Inputs) -> None:
    """Clamp the inputs to their ranges, and work out each clutch's slip."""
    seen = state.inputs
    copy_clamped(seen, inputs)
    state.speed[ENGINE_SHAFT] = seen.engine_speed
    for group in range(MAX_GROUPS):
        state.speed[group + 1] = seen.shaft_speed[group]
    state.speed[PTO_GROUP + 1] = seen.pto_speed
    state.engine_torque = seen.engine_torque
    if state.turn == 0:
        flow = look_up(cal.oil_flow, OIL_POINTS, seen.oil_temperature - OIL_TABLE_START, OIL_TABLE_SPACING)
        state.oil_flow = clamp(flow, 0, 8 * ONE)
    for index in range(cal.clutch_count):
        settings = cal.clutch[index]
        driven = scale(state.speed[settings.group + 1], settings.ratio)
        state.clutch[index].slip = as_speed(state.speed[settings.input_shaft] - driven)
