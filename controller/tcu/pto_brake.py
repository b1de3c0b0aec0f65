"""The brake that stops the implement once the PTO is off."""

from .actuator import drain, fill, squeeze
from .arithmetic import as_energy, power_w
from .codes import BOUND_NONE, PHASE_PLAN
from .faults import is_barred
from .fixed import ONE, mul_div
from .settings import Calibration
from .sizes import FULL_LEVEL, PTO_GROUP
from .state import State
from .thermal import exhausted, misfit

POWER_PERCENT = 60


def _pto_is_driven(cal: Calibration, state: State) -> bool:
    """True while a PTO clutch is closed, or about to be."""
    if state.phase > PHASE_PLAN and state.plan.group == PTO_GROUP:
        return True
    for gear in range(cal.pto_gears):
        if state.clutch[cal.first_pto_clutch + gear].stroke >= ONE:
            return True
    return False


def work_pto_brake(cal: Calibration, state: State) -> None:
    """Let the implement coast until its energy fits the brake, then stop it and hold it."""
    index = cal.pto_brake
    if index < 0:
        return
    clutch = state.clutch[index]
    speed = abs(clutch.slip)
    # A brake that is nearly used up lets go: the implement has more inertia than its calibration, or is driven.
    if _pto_is_driven(cal, state) or is_barred(state, index) or exhausted(cal, state, index) != BOUND_NONE:
        drain(cal, state, index)
    elif speed < cal.creep_speed:
        clutch.level = FULL_LEVEL
    else:
        energy = as_energy(power_w(mul_div(cal.shaft_inertia[PTO_GROUP + 1], speed, 2000), speed))
        if clutch.stroke < ONE and misfit(cal, state, index, energy) != BOUND_NONE:
            drain(cal, state, index)
        elif fill(cal, state, index, 0):
            most = mul_div(cal.clutch[index].max_power_w, 100 * POWER_PERCENT, speed)
            squeeze(cal.clutch[index], clutch, most)
