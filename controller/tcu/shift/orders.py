"""How a path takes up the supervisor's order."""

from ..codes import Phase
from ..declare import copy_into
from ..fixed import ONE, clamp, mul_div, scale
from ..machine import Machine
from ..observer import set_mass
from ..plan import Plan
from ..sizes import MAX_RATE
from ..units import MS_PER_S, as_capacity, as_torque
from .inertia_phase import assume_steady
from .phases import enter
from .records import Shift, ShiftTuning


def take_plan(shift: Shift, plan: Plan) -> None:
    copy_into(shift.plan, plan)
    shift.manoeuvre_ms = 0
    shift.loose_ms = 0
    shift.secondary_ms = 0
    shift.opening = False
    shift.urgent = False


def start(shift: Shift, load: int) -> None:
    shift.oncoming = 0
    shift.offgoing = 0
    shift.torque = 0
    shift.engine_torque = shift.plan.engine_torque
    set_mass(shift.driving, shift.driving_speed, shift.through)
    set_mass(shift.driven, shift.driven_speed, load)
    enter(shift, Phase.FILL)


def ease_parting_element(tuning: ShiftTuning, shift: Shift, phase: Phase) -> None:
    """Begin in a gear that is locked, with that element a little above its load."""
    shift.secondary_ms = tuning.secondary_ramp_ms
    shift.torque = shift.through
    shift.oncoming = as_capacity(abs(shift.through) + shift.plan.overlap)
    shift.offgoing = 0
    assume_steady(shift, shift.through, ONE)
    enter(shift, phase)


def turn_back(tuning: ShiftTuning, shift: Shift, ratio: int) -> None:
    """The plan has been made afresh with the gears the other way round. `ratio` takes a torque into its terms."""
    shift.secondary_ms = tuning.secondary_swap_ms if shift.plan.multiple else 0  # they are in the old gear still
    oncoming = as_capacity(scale(shift.offgoing, ratio))
    shift.offgoing = as_capacity(scale(shift.oncoming, ratio))
    shift.oncoming = oncoming
    shift.torque = as_torque(scale(shift.torque, ratio))
    if shift.phase == Phase.SYNCHRONISE:
        set_mass(shift.driven, shift.driven_speed, scale(shift.driven.load, ratio))
    else:
        enter(shift, Phase.LOCK)


def begin_opening(machine: Machine, tuning: ShiftTuning, shift: Shift, urgent: bool) -> None:
    """On the comfortable ramp, unless that would take longer than neutral may."""
    slope = shift.opening_slope if shift.opening else shift.plan.slope
    if urgent and not shift.urgent:
        ramp_ms = scale(machine.neutral_time_ms, tuning.neutral_ramp)
        slope = max(slope, mul_div(max(shift.oncoming, shift.offgoing), MS_PER_S, ramp_ms))
    shift.opening_slope = clamp(slope, 1, MAX_RATE)
    shift.urgent = urgent or (shift.urgent and shift.opening)
    if not shift.opening:
        shift.opening = True
        enter(shift, Phase.UNLOAD)


def stop_opening(shift: Shift) -> None:
    """The parting element is still filled, so it takes the drive up again from the torque that is left."""
    shift.opening = False
    shift.urgent = False
    set_mass(shift.driving, shift.driving_speed, 0)
    set_mass(shift.driven, shift.driven_speed, shift.driven.load)
    enter(shift, Phase.INCH)
