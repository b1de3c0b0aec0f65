"""How a manoeuvre begins and ends, and how its lead clutches are commanded in between."""

from .actuator import drain, drain_group, hold, squeeze
from .arithmetic import as_torque
from .codes import (
    BOUND_ENGINE_OVERSPEED,
    BOUND_POWER,
    BOUND_PTO_OVERSPEED,
    BOUND_TEMPERATURE,
    PHASE_IDLE,
    PHASE_PLAN,
    PHASE_UNLOAD,
    REQUEST_REFUSED,
    REQUEST_RUNNING,
    REQUEST_WAITING,
)
from .declare import clear
from .engine import limit_speed, release_engine
from .fixed import ONE, mul_div, scale
from .followers import choose_followers
from .gears import clutch_of
from .observer import note_gears
from .plan import ENGAGE, OPEN, PRESELECT, SWAP
from .schedule import lower_start, waiting_helps
from .settings import Calibration
from .sizes import MAX_GROUPS, NO_CLUTCH, PTO_GROUP
from .state import Lever, State
from .thermal import REST_MS

RETRY_MS = 40

# State.stage, while unloading and taking up
SEARCHING = 0
FOUND = 1


def enter(state: State, phase: int) -> None:
    """Go to a phase."""
    state.phase = phase
    state.phase_ms = 0
    state.stage = 0
    state.locked_ms = 0


def begin(cal: Calibration, state: State, kind: int, group: int, gear: int, phase: int) -> None:
    """Start a manoeuvre that this group leads, toward a gear; to open a drive, name the gear that it is in."""
    plan = state.plan
    clear(plan)
    clear(state.motion)
    clear(state.evidence)
    clear(state.health.progress)
    state.evidence.listening = NO_CLUTCH
    state.evidence.clutch = NO_CLUTCH
    plan.kind = kind
    plan.group = group
    plan.gear = gear
    plan.on = clutch_of(cal, gear, group)
    plan.off = state.held[group] if kind == SWAP or kind == OPEN else NO_CLUTCH
    choose_followers(cal, state)
    enter(state, phase)


def command_lead(cal: Calibration, state: State) -> None:
    """Ask the lead group's clutches for the torques of the motion."""
    plan = state.plan
    if plan.on != plan.off:
        squeeze(cal.clutch[plan.on], state.clutch[plan.on], scale(state.motion.on, plan.on_factor))
    if plan.off >= 0:
        squeeze(cal.clutch[plan.off], state.clutch[plan.off], scale(state.motion.off, plan.off_factor))


def on_torque(state: State) -> int:
    """The oncoming clutch's modelled sliding torque, in the plan's frame."""
    plan = state.plan
    return mul_div(state.clutch[plan.on].capacity, ONE, abs(plan.on_factor)) if plan.on != plan.off else 0


def off_torque(state: State) -> int:
    """The offgoing clutch's."""
    plan = state.plan
    return mul_div(state.clutch[plan.off].capacity, ONE, abs(plan.off_factor)) if plan.off >= 0 else 0


def feel(cal: Calibration, state: State, torque: int) -> None:
    """Delay a modelled torque as the sensors delay the speeds that show it."""
    state.felt = as_torque(state.felt + scale(torque - state.felt, cal.lag_filter))


def stop(cal: Calibration, state: State) -> None:
    """End the manoeuvre where it is: what is held stays closed, and all else that it worked with opens."""
    plan = state.plan
    if plan.kind != PRESELECT:
        drain(cal, state, plan.on)
        drain(cal, state, plan.off)
    for group in range(MAX_GROUPS):
        drain(cal, state, state.follower[group].on)
        drain(cal, state, state.follower[group].off)
    for group in range(PTO_GROUP + 1):
        if state.held[group] >= 0:
            hold(cal, state, state.held[group])
    state.evidence.listening = NO_CLUTCH
    if state.phase != PHASE_PLAN:
        note_gears(cal, state)
    release_engine(cal, state)
    enter(state, PHASE_IDLE)


def open_line(cal: Calibration, state: State, group: int) -> None:
    """Open the line that a group is in at once: the PTO, or else the drive, by its launch group."""
    drain_group(cal, state, PTO_GROUP if group == PTO_GROUP else cal.launch_group)
    if group == PTO_GROUP:
        state.pto.engaged = 0
    else:
        state.drive.engaged = 0
    note_gears(cal, state)


def fade_out(state: State) -> None:
    """Turn a manoeuvre whose lead group slips into the opening of the drive."""
    state.plan.kind = OPEN
    enter(state, PHASE_UNLOAD)
    state.stage = FOUND


def abandon(cal: Calibration, state: State) -> None:
    """Drop the manoeuvre and the line that it was working on, at once. A hard-worked clutch then rests."""
    plan = state.plan
    reverses = plan.group != PTO_GROUP and state.drive.wanted * plan.gear < 0
    if state.clutch[plan.on].energy > cal.clutch[plan.on].max_energy // 2 and not reverses:
        state.health.emptying_ms = REST_MS
    open_line(cal, state, plan.group)
    stop(cal, state)


def deny(lever: Lever, bound: int, waits: bool) -> None:
    """Tell the driver which limit holds the request up. It is looked at again for as long as the lever stays."""
    held_back = bound == BOUND_ENGINE_OVERSPEED or bound == BOUND_PTO_OVERSPEED
    lever.request = REQUEST_WAITING if waits or held_back else REQUEST_REFUSED
    lever.bound = bound
    lever.retry_ms = RETRY_MS


def start_lower(cal: Calibration, state: State, bound: int) -> bool:
    """A launch whose heat does not fit is tried again in a lower gear, and waits for that. True if so."""
    lower = lower_start(cal, state)
    if lower == 0 or not BOUND_POWER <= bound <= BOUND_TEMPERATURE:
        return False
    state.drive.wanted = lower
    deny(state.drive, bound, True)
    return True


def give_up(cal: Calibration, state: State, bound: int) -> None:
    """Nothing fits, and no torque has moved yet: stay in the gear that is in."""
    waits = bound == state.plan.bound and state.plan.rung > 0 and waiting_helps(cal, state)
    deny(state.pto if state.plan.group == PTO_GROUP else state.drive, bound, waits)
    stop(cal, state)
    if start_lower(cal, state, bound) or waits:
        limit_speed(state, state.plan.speed_cap)


def go_ahead(state: State) -> None:
    """The manoeuvre fits: say so, and which limit shaped it."""
    lever = state.pto if state.plan.group == PTO_GROUP else state.drive
    if state.plan.braking == 0:
        lever.request = REQUEST_RUNNING
        lever.bound = state.plan.bound


def finish(cal: Calibration, state: State) -> None:
    """The oncoming clutch has locked: this is now the gear that is in."""
    plan = state.plan
    hold(cal, state, plan.on)
    if plan.group == PTO_GROUP:
        state.pto.engaged = plan.gear
        state.observer.pto_load = plan.load
    else:
        state.drive.engaged = plan.gear
        state.preselected = plan.gear
        if plan.kind == SWAP and plan.load_found == 1:
            state.observer.pto_load = plan.side_load
    if plan.kind == ENGAGE or plan.kind == SWAP:
        state.observer.load = as_torque(plan.load + plan.side_load)
    state.spent = 0
    stop(cal, state)
    if plan.group != PTO_GROUP:
        if plan.braking == 0:  # else the pull that was seen at an even speed is the better one
            state.observer.pull = as_torque(scale(plan.load, state.observer.ratio))
        state.observer.in_gear_ms = 0
