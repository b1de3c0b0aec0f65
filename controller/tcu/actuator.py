"""From the torque wanted of a clutch to a current, and from the current back to the torque it should be giving.

A piston and an armature share one model. The level lags its command; above the return spring's force the stroke
advances; at its end torque begins. There is no pressure sensor, so this model is all that is known of a clutch.
"""

from .arithmetic import as_capacity
from .fixed import ONE, clamp, mul_div, root_of_product, scale
from .settings import Calibration, ClutchSettings
from .sizes import FULL_LEVEL, MAX_CURRENT_MA, MAX_FACTOR, NO_CLUTCH
from .state import ENOUGH_SAMPLES, MAX_STROKE, NOMINAL, Clutch, State

FILL_DOUBT = 35 * ONE // 100  # how far a piston's fill time may be from the calibrated
LEARNED_FILL_DOUBT = 17 * ONE // 100
KISS_DOUBT = 8 * ONE // 100  # and its kiss point
SLOW_PISTON = 85 * ONE // 100  # where a slow piston still is when a nominal one has arrived
ARMATURE_AWAY = ONE // 10
VALVE_FALL_MS = 10


def apply_learned(settings: ClutchSettings, clutch: Clutch) -> None:
    """Bring the kiss point and the friction into the units in which each tick needs them."""
    clutch.kiss = clamp(mul_div(settings.kiss, clutch.kiss_point, NOMINAL), 0, FULL_LEVEL)
    clutch.torque_per_level = clamp(mul_div(settings.torque_per_level, clutch.friction, NOMINAL), 1, MAX_FACTOR)


def torque_at(clutch: Clutch, level: int) -> int:
    """Sliding torque at a level, once the stroke has ended."""
    return as_capacity(scale(level - clutch.kiss, clutch.torque_per_level))


def squeeze(settings: ClutchSettings, clutch: Clutch, torque: int) -> None:
    """Ask for a sliding torque. At zero the plates stay in touch, ready to carry again."""
    least = settings.touch // 8 if settings.hydraulic == 1 else settings.touch // 2
    above_kiss = max(mul_div(abs(torque), ONE, clutch.torque_per_level), least)
    clutch.level = clamp(clutch.kiss + above_kiss, 0, FULL_LEVEL)


def stand_by(settings: ClutchSettings, clutch: Clutch) -> None:
    """Keep a piston just short of its plates: clear of them even if the kiss point is off, and soon back if needed."""
    if settings.hydraulic == 1:
        clutch.level = clamp(clutch.kiss - scale(clutch.kiss, KISS_DOUBT), 0, FULL_LEVEL)


def drain(cal: Calibration, state: State, index: int) -> None:
    """Let a clutch open. -1 is no clutch."""
    if index >= 0:
        state.clutch[index].level = cal.clutch[index].standby


def drain_group(cal: Calibration, state: State, group: int) -> None:
    """Let the clutch that a group runs in open, if it has one."""
    drain(cal, state, state.held[group])
    state.held[group] = NO_CLUTCH


def hold(cal: Calibration, state: State, index: int) -> None:
    """Close a clutch fully, as the one that its group runs in."""
    state.clutch[index].level = FULL_LEVEL
    state.held[cal.clutch[index].group] = index


def _fill_doubt(clutch: Clutch) -> int:
    """How far the true fill time may still be from the learned one."""
    return FILL_DOUBT - (FILL_DOUBT - LEARNED_FILL_DOUBT) // ENOUGH_SAMPLES * clutch.fill_samples


def reckon_stroke_step(cal: Calibration, state: State, index: int) -> None:
    """Work out the share of the stroke that one tick of fast fill covers, in this oil."""
    settings = cal.clutch[index]
    step = scale(settings.stroke_step, state.oil_flow) if settings.hydraulic == 1 else settings.stroke_step
    state.stroke_step[index] = clamp(mul_div(step, NOMINAL, state.clutch[index].fill_time), 1, MAX_STROKE)


def needs_fast_fill(cal: Calibration, state: State, index: int) -> bool:
    """True until even the quickest piston would be about to arrive."""
    settings = cal.clutch[index]
    clutch = state.clutch[index]
    if settings.hydraulic == 0:
        return clutch.stroke < ARMATURE_AWAY
    left = ONE - _fill_doubt(clutch) - clutch.stroke
    if left <= 0:
        return False
    run_on = mul_div(state.stroke_step[index], VALVE_FALL_MS + cal.tick_ms // 2, cal.tick_ms)
    return run_on < left


def _spring_level(settings: ClutchSettings, clutch: Clutch, position: int) -> int:
    """The level that balances the return spring at a position of the stroke."""
    left = ONE - position
    if settings.hydraulic == 0:
        left = mul_div(left, settings.open_pull, ONE - scale(left, ONE - settings.open_pull))
    return clutch.kiss + scale(settings.rest - settings.kiss, left)


def fill(cal: Calibration, state: State, index: int, touch_torque: int) -> bool:
    """Fill fast, then creep up to the plates. True once even a slow piston has all but arrived."""
    settings = cal.clutch[index]
    clutch = state.clutch[index]
    if needs_fast_fill(cal, state, index):
        clutch.level = settings.fill
        return False
    squeeze(settings, clutch, touch_torque)
    # A magnet pulls harder as its gap closes, so the coil takes back what the armature does not need to go on.
    least = max(_spring_level(settings, clutch, min(clutch.stroke, ONE)), clutch.kiss) + settings.touch
    clutch.level = clamp(max(clutch.level, least), 0, FULL_LEVEL)
    if settings.hydraulic == 0:
        return clutch.stroke == MAX_STROKE
    return clutch.stroke + state.plan.head_start >= ONE + _fill_doubt(clutch) * 7 // 8


def _move_piston(settings: ClutchSettings, clutch: Clutch, full_step: int) -> None:
    """Flow goes with the root of the surplus pressure, until the valve is fully open."""
    creeping = settings.hydraulic == 1 and clutch.valve >= clutch.kiss
    surplus = clutch.valve - _spring_level(settings, clutch, min(clutch.stroke, SLOW_PISTON if creeping else ONE))
    if surplus <= 0 and clutch.stroke == 0:
        return
    step = full_step
    if abs(surplus) < settings.flow_span:
        step = root_of_product(step, mul_div(step, abs(surplus), settings.flow_span))
    moved = clutch.stroke + step if surplus > 0 else min(clutch.stroke, ONE) - step
    clutch.stroke = clamp(moved, 0, MAX_STROKE)


def drive(settings: ClutchSettings, clutch: Clutch, stroke_step: int) -> None:
    """Set this tick's current, overdriving the valve to shorten its lag, and advance the model."""
    command = clamp(
        clutch.level + scale(clutch.level - clutch.valve, settings.valve_lead), settings.standby, FULL_LEVEL
    )
    current = settings.open_ma + mul_div(settings.full_ma - settings.open_ma, command, FULL_LEVEL)
    clutch.current_ma = clamp(current, 0, MAX_CURRENT_MA)
    change = scale(command - clutch.valve, settings.valve_step)
    clutch.valve = clamp(clutch.valve + change, 0, FULL_LEVEL) if change != 0 else command
    if clutch.stroke < MAX_STROKE or clutch.valve < clutch.kiss:
        _move_piston(settings, clutch, stroke_step)
    torque = torque_at(clutch, clutch.valve) if clutch.stroke >= ONE else 0
    rising = scale(torque - clutch.capacity, settings.clamp_step) if torque > clutch.capacity else 0
    clutch.capacity = as_capacity(clutch.capacity + rising) if rising > 0 else torque


def is_open(settings: ClutchSettings, clutch: Clutch) -> bool:
    """True if the clutch is fully open, and is to stay so: its model need not be advanced."""
    return clutch.stroke == 0 and clutch.valve == clutch.level and clutch.level == settings.standby


def is_closed(clutch: Clutch) -> bool:
    """The same for one that is fully closed."""
    return clutch.valve == FULL_LEVEL and clutch.level == FULL_LEVEL and clutch.stroke == MAX_STROKE


def preset(settings: ClutchSettings, clutch: Clutch, closed: bool) -> None:
    """Put the model where it rests when the clutch has long been closed, or long open."""
    clutch.level = FULL_LEVEL if closed else settings.standby
    clutch.valve = clutch.level
    clutch.stroke = MAX_STROKE if closed else 0
    clutch.capacity = torque_at(clutch, clutch.level)
    drive(settings, clutch, 1)
