"""A temperature estimate for each clutch, and whether more heat would fit."""

from .arithmetic import as_energy, power_w
from .codes import BOUND_ENERGY, BOUND_NONE, BOUND_TEMPERATURE, PHASE_INCH, PHASE_SYNCHRONISE, PHASE_TAKE_UP
from .fixed import ONE, clamp, mul_div, scale
from .gears import is_synchronous
from .observer import taken_torque
from .plan import ENGAGE
from .settings import Calibration, ClutchSettings
from .sizes import HEAT_SCALE, MAX_TEMPERATURE
from .state import MAX_HEAT, MIN_HEAT, Clutch, State

FRICTION_DOUBT = 117 * ONE // 100  # a modelled torque may be this much too low
REPORT_DOUBT = 106 * ONE // 100  # and one that the engine reports, this much
MODEL_FLOOR = 80 * ONE // 100
MODEL_CEILING = 125 * ONE // 100
PLANNING_MARGIN = 120  # 0.1 K below the pack's limit
PLANNING_SHARE = 88 * ONE // 100  # of its energy limit
PAUSE_MARGIN = 70
PAUSE_SHARE = 91 * ONE // 100
GUARD_MARGIN = 20
GUARD_SHARE = 98 * ONE // 100
REST_MS = 300  # a pack that slips again sooner is still in the same engagement
SAVED_HEADROOM = 150  # the stored record allows for this much more heat, so that a small shift needs no write


def temperature(clutch: Clutch) -> int:
    """The estimate, in 0.1 °C."""
    return clutch.heat // HEAT_SCALE


def rise_of(settings: ClutchSettings, work: int) -> int:
    """The rise in 0.1 K that this slip work makes."""
    return scale(work, settings.heating) // HEAT_SCALE


def _misfit(cal: Calibration, state: State, index: int, work: int, margin: int, share: int) -> int:
    """The limit that this much more slip work would come too close to, or BOUND_NONE."""
    if cal.protection == 0 or index < 0:
        return BOUND_NONE
    settings = cal.clutch[index]
    clutch = state.clutch[index]
    if clutch.energy + work > scale(settings.max_energy, share):
        return BOUND_ENERGY
    if temperature(clutch) + rise_of(settings, work) > settings.max_temperature - margin:
        return BOUND_TEMPERATURE
    return BOUND_NONE


def misfit(cal: Calibration, state: State, index: int, work: int) -> int:
    """The limit that forbids planning this slip work for a clutch, or BOUND_NONE."""
    return _misfit(cal, state, index, work, PLANNING_MARGIN, PLANNING_SHARE)


def too_much(cal: Calibration, state: State, index: int, work: int) -> int:
    """The limit that this much more slip work would take a running clutch to, or BOUND_NONE."""
    return _misfit(cal, state, index, work, PAUSE_MARGIN, PAUSE_SHARE)


def would_last(cal: Calibration, state: State, index: int, work: int) -> bool:
    """True if a running clutch can just take this much more slip work."""
    return _misfit(cal, state, index, work, 2 * GUARD_MARGIN, GUARD_SHARE) == BOUND_NONE


def exhausted(cal: Calibration, state: State, index: int) -> int:
    """The limit that a slipping clutch will reach before it can be opened, or BOUND_NONE."""
    clutch = state.clutch[index]
    opening = mul_div(power_w(clutch.capacity, clutch.slip), 2 * cal.delay_ms, 100) if clutch.capacity > 0 else 0
    return _misfit(cal, state, index, opening, GUARD_MARGIN, GUARD_SHARE)


def expect_heat(cal: Calibration, state: State, index: int, work: int) -> None:
    """Have the stored record allow for slip work that is about to be done, in case power is lost in the middle."""
    clutch = state.clutch[index]
    rise = temperature(clutch) - state.inputs.oil_temperature + rise_of(cal.clutch[index], work)
    if rise > clutch.saved_rise:
        clutch.saved_rise = clamp(rise + SAVED_HEADROOM, 0, MAX_TEMPERATURE)
        state.unsaved = 1


def _doubt(state: State, index: int) -> int:
    """The most that a slipping clutch may be carrying / the model's. While it alone loads the engine, that tells.

    The share of another load is only known from before the engagement, and may since have gone.
    """
    plan = state.plan
    if plan.on != index or plan.kind != ENGAGE or plan.side_load != 0:
        return FRICTION_DOUBT
    if not (state.phase == PHASE_SYNCHRONISE or state.phase == PHASE_TAKE_UP or state.phase == PHASE_INCH):
        return FRICTION_DOUBT
    observed = mul_div(abs(taken_torque(state)), abs(plan.on_factor), state.clutch[index].capacity)
    return scale(clamp(observed, MODEL_FLOOR, MODEL_CEILING), REPORT_DOUBT)


def heat_up(cal: Calibration, state: State, index: int) -> None:
    """Add one tick's slip work to a clutch that carries torque, unless it is locked."""
    clutch = state.clutch[index]
    if is_synchronous(cal, state, index):
        return
    modelled = mul_div(power_w(clutch.capacity, clutch.slip), cal.tick_ms, 100)
    work = scale(modelled, _doubt(state, index))
    clutch.heat = clamp(clutch.heat + scale(work, cal.clutch[index].heating), MIN_HEAT, MAX_HEAT)
    clutch.energy = as_energy(clutch.energy + work)
    if index != state.evidence.listening:
        state.spent = as_energy(state.spent + modelled)


def cool(cal: Calibration, state: State, index: int) -> None:
    """Cool a clutch for one round of `State.turn`."""
    clutch = state.clutch[index]
    above_oil = clutch.heat - state.inputs.oil_temperature * HEAT_SCALE
    clutch.heat = clamp(clutch.heat - scale((above_oil + 8) // 16, cal.clutch[index].cooling), MIN_HEAT, MAX_HEAT)
    if clutch.stroke == 0 or (state.held[cal.clutch[index].group] == index and state.observer.in_gear_ms >= REST_MS):
        clutch.energy = 0
    expect_heat(cal, state, index, 0)
