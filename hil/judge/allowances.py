"""The comfort limits that apply to one shift, and which allowances it needed to keep them."""

from typing import NamedTuple

from controller.vehicle.tables import Limits
from hil.judge.state import ENGAGED, REFUSED, UNFINISHED, Shift
from hil.plant.gears import gear_of
from hil.plant.state import STEPS_PER_S, Plant
from hil.scenario.requirements import BREAKAWAY, CHANGING_LOAD, HOT_CLUTCH, OFF_NOMINAL

STEADY_LOAD = 0.1  # of the jerk limit: a load that changes faster in mid-shift is off-nominal
BREAKAWAY_ALLOWANCE = 1.2
PULLING_LOAD = 0.3 - 1e-6
_SMALL_TORQUE = 0.05  # of rated: below this there is no torque to have a hole in


class Comfort(NamedTuple):
    time_limit_s: float
    jerk_limit_m_s3: float
    torque_hole: float | None
    torque_hole_limit: float | None
    allowed_by: tuple[str, ...]


def comfort_of(plant: Plant, shift: Shift, limits: Limits, off_nominal: bool) -> Comfort:
    changing = shift.load_jerk_m_s3 > STEADY_LOAD * limits.jerk_m_s3
    widened_by = OFF_NOMINAL if off_nominal else HOT_CLUTCH if shift.hot else CHANGING_LOAD if changing else None
    factor = limits.off_nominal_factor if widened_by else 1
    time_s = limits.launch_time_s if shift.moves_off else limits.shift_time_s
    breakaway_m_s3 = BREAKAWAY_ALLOWANCE * shift.breakaway_jerk_m_s3
    hole, step = _torque_hole(plant, shift), None if changing else _ratio_step(plant, shift)

    late = shift.outcome not in (REFUSED, UNFINISHED) and shift.shift_steps / STEPS_PER_S > time_s
    deep = hole is not None and step is not None and hole > step + limits.torque_hole
    used = [widened_by] if late or deep else []
    if shift.peak_jerk_m_s3 > max(factor * limits.jerk_m_s3, breakaway_m_s3):
        used.append(CHANGING_LOAD)
    if shift.peak_jerk_m_s3 > limits.jerk_m_s3 + shift.load_jerk_m_s3:
        used.append(BREAKAWAY if breakaway_m_s3 > factor * limits.jerk_m_s3 else widened_by)
    elif shift.peak_jerk_m_s3 > limits.jerk_m_s3:
        used.append(CHANGING_LOAD)
    return Comfort(
        factor * time_s,
        max(factor * limits.jerk_m_s3, breakaway_m_s3) + shift.load_jerk_m_s3,
        hole,
        None if hole is None or step is None else step + factor * limits.torque_hole,
        tuple(dict.fromkeys(filter(None, used))),
    )


def _torque_hole(plant: Plant, shift: Shift) -> float | None:
    """How far the output torque fell below what it was at the request, as a share of that."""
    rated_nm = plant.engine.rated_nm * abs(gear_of(plant, shift.from_gear).ratio)
    if shift.from_gear * shift.to_gear <= 0 or shift.inching or shift.start_output_nm < _SMALL_TORQUE * rated_nm:
        return None
    return 1 - shift.lowest_output_nm / shift.start_output_nm


def _ratio_step(plant: Plant, shift: Shift) -> float | None:
    """The share of torque that the ratios themselves take, in a pulling upshift to the next gear; else None."""
    adjacent = abs(shift.to_gear) - abs(shift.from_gear) == 1 and shift.from_gear * shift.to_gear > 0
    if not adjacent or shift.outcome != ENGAGED or shift.moves_off or shift.pulling_load < PULLING_LOAD:
        return None
    step = 1 - gear_of(plant, shift.to_gear).ratio / gear_of(plant, shift.from_gear).ratio
    return step if step > 0 else None
