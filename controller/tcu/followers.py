"""The groups that change beside the lead group, in a double or triple swap, or in neutral.

Their shafts are light, and no friction estimate is good enough to steer one between two slipping clutches. So a
follower is swapped quickly, with torque to spare, while the slipping lead group shields the wheels from it.
"""

from .actuator import drain, fill, hold, needs_fast_fill, squeeze
from .arithmetic import as_energy, as_torque, power_w, sign
from .fixed import ONE, clamp, mul_div, scale
from .gears import clutch_of, is_synchronous, reflected
from .plan import PRESELECT, Follower, Motion, Plan
from .settings import Calibration
from .sizes import MAX_FACTOR, MAX_GROUPS, MAX_TIME_MS, MAX_TORQUE, NO_CLUTCH
from .state import State

SWAP_MS = 70
UNLOADED_SWAP_MS = 250
SPIN_MS = 100  # in which the spare torque would bring a shaft to its new speed
UNLOADED_SPIN_MS = 300
RESERVE = 135 * ONE // 100  # torque capacity of a follower, over what the lead asks of it
# Of the swap. Where the oncoming clutch takes the load, a fight would stall the lead's slip.
MAKING_WAY = 24 * ONE // 100
SECOND_MS = 100  # by then the first follower's shaft is on its way; to wait for its lock would drain the flywheel
ROOM = 34 * ONE // 1000  # of engine speed: but the lead must have this much slip
MOST_PROGRESS = 10 * ONE  # in neutral, the drag of the open clutches can outweigh a light shaft
POWER_PERCENT = 80
CARRYING_MS = 66  # for this long, in effect, a follower that can take the load slips under its whole torque
BRAKING_MS = 14  # the same for one that cannot until its shaft has reached the new speed


def choose_followers(cal: Calibration, state: State) -> None:
    """List the groups, other than the lead, whose clutch the plan's gear changes."""
    plan = state.plan
    plan.followers = 0
    for group in range(MAX_GROUPS):
        follower = state.follower[group]
        follower.on = NO_CLUTCH
        follower.off = NO_CLUTCH
        follower.side = 0
        in_line = group < cal.group_count and plan.group < cal.group_count and group != plan.group
        if in_line and clutch_of(cal, plan.gear, group) != state.held[group]:
            follower.on = clutch_of(cal, plan.gear, group)
            follower.off = state.held[group]
            plan.followers = min(plan.followers + 1, MAX_GROUPS)


def size_followers(cal: Calibration, state: State) -> None:
    """Work out the torque that each follower must hold, in the worst order of their swapping."""
    plan = state.plan
    need = ONE
    inertia = 0
    for back in range(cal.group_count):
        group = cal.group_count - 1 - back
        follower = state.follower[group]
        if group >= plan.group and plan.kind != PRESELECT:
            continue
        ratio = abs(cal.clutch[clutch_of(cal, plan.gear, group)].ratio)
        old_ratio = abs(cal.clutch[follower.off].ratio) if follower.off >= 0 else ratio
        follower.side = sign(old_ratio - ratio)
        follower.on_need = clamp(mul_div(need, ONE, ratio), 0, MAX_FACTOR)
        follower.off_need = clamp(mul_div(need, ONE, old_ratio), 0, MAX_FACTOR)
        need = max(follower.on_need, follower.off_need)
        inertia = reflected(inertia + cal.shaft_inertia[group + 1], ratio)
        if follower.on >= 0:
            spin_ms = UNLOADED_SPIN_MS if plan.kind == PRESELECT else SPIN_MS
            spin = mul_div(inertia, abs(state.clutch[follower.on].slip), 10 * spin_ms)
            follower.spin_torque = clamp(spin, cal.engine.rated_torque // 20, MAX_TORQUE)


def _lead_torque(plan: Plan, motion: Motion, torque: int) -> int:
    """An output torque, at the lead group's input, with the reserve."""
    return scale(abs(scale(torque, plan.on_factor if motion.bridge_on == 1 else plan.off_factor)), RESERVE)


def _carries(motion: Motion, follower: Follower) -> bool:
    """True if its oncoming clutch can take the load while it slips. That widens the lead's slip, so it goes first."""
    return follower.side == motion.swap_side


def follower_heat(state: State, motion: Motion, follower: Follower, torque: int) -> int:
    """The slip work of a follower's two clutches, when it swaps under this output torque."""
    if follower.on < 0:
        return 0
    slip = state.clutch[follower.on].slip
    loaded = power_w(scale(_lead_torque(state.plan, motion, torque), follower.on_need), slip)
    spinning = power_w(follower.spin_torque, slip)
    loaded_ms = CARRYING_MS if _carries(motion, follower) else BRAKING_MS
    return as_energy(mul_div(loaded, loaded_ms, 100) + mul_div(spinning, SPIN_MS, 2 * 100))


def follower_time_ms(state: State, motion: Motion, follower: Follower, torque: int) -> int:
    """How long a follower takes to lock. Its shafts are quick under load, and quickest if the load pulls them along."""
    if follower.on < 0:
        return 0
    loaded = scale(_lead_torque(state.plan, motion, torque), follower.on_need)
    idle_ms = mul_div(SPIN_MS, follower.spin_torque, follower.spin_torque + loaded)
    return clamp(idle_ms * 3 // 4 + (SWAP_MS if _carries(motion, follower) else SWAP_MS // 2), 0, 2 * SWAP_MS)


def follower_spin(cal: Calibration, state: State, follower: Follower) -> int:
    """The kinetic energy that a follower's shafts gain when it swaps."""
    if follower.on < 0:
        return 0
    slip = state.clutch[follower.on].slip
    speed = state.speed[cal.clutch[follower.on].input_shaft]
    return mul_div(mul_div(follower.spin_torque, sign(slip) * (speed - slip // 2), 10000), SPIN_MS, 100)


def fill_followers(cal: Calibration, state: State) -> bool:
    """Fill each follower's oncoming clutch. True once all are ready."""
    ready = True
    for group in range(cal.group_count):
        index = state.follower[group].on
        if index >= 0 and not fill(cal, state, index, state.evidence.probe if index == state.evidence.listening else 0):
            ready = False
    return ready


def followers_fill_fast(cal: Calibration, state: State) -> bool:
    """True while any follower is in its fast fill."""
    for group in range(cal.group_count):
        if state.follower[group].on >= 0 and needs_fast_fill(cal, state, state.follower[group].on):
            return True
    return False


def followers_drag(cal: Calibration, state: State) -> bool:
    """True while an offgoing clutch of theirs still has torque."""
    for group in range(cal.group_count if state.plan.followers > 0 else 0):
        if state.follower[group].off >= 0 and state.clutch[state.follower[group].off].capacity > 0:
            return True
    return False


def ready_followers(cal: Calibration, state: State) -> None:
    """Bring each offgoing clutch down to a torque that still holds, so that it can let go quickly."""
    motion = state.motion
    torque = _lead_torque(state.plan, state.motion, max(motion.on + motion.off, abs(state.plan.carried)))
    for group in range(cal.group_count):
        follower = state.follower[group]
        if follower.off >= 0:
            holding = scale(torque, follower.off_need) + cal.engine.rated_torque // 4
            squeeze(cal.clutch[follower.off], state.clutch[follower.off], holding)


def _swap(cal: Calibration, state: State, group: int, index: int, torque: int, progress: int) -> bool:
    """Cross-fade one follower to its oncoming clutch, and go on squeezing until that locks. True once it has."""
    follower = state.follower[group]
    if progress == 0:
        return False
    state.held[group] = NO_CLUTCH
    left = ONE - progress - (MAKING_WAY if _carries(state.motion, follower) else 0)
    if follower.off >= 0 and progress < ONE and torque > 0:
        fading = scale(scale(torque, follower.off_need), max(left, 0))
        squeeze(cal.clutch[follower.off], state.clutch[follower.off], fading)
    else:
        drain(cal, state, follower.off)
    if progress >= ONE and is_synchronous(cal, state, index):
        hold(cal, state, index)
        return True
    loaded = scale(scale(torque, follower.on_need), min(progress, ONE) + progress // 8)
    most = mul_div(cal.clutch[index].max_power_w, 100 * POWER_PERCENT, abs(state.clutch[index].slip))
    squeeze(
        cal.clutch[index], state.clutch[index], min(as_torque(loaded + scale(follower.spin_torque, progress)), most)
    )
    return False


def waited_ms(cal: Calibration, state: State, group: int) -> int:
    """How long a follower has waited for the others. One that narrows the lead's slip could lock it by coming first."""
    return 0 if cal.several_followers == 0 or _carries(state.motion, state.follower[group]) else state.plan.second_ms


def _hold_second_back(cal: Calibration, state: State, elapsed_ms: int) -> None:
    """While one that goes first still slips. Once the others have begun, they go on."""
    plan = state.plan
    motion = state.motion
    slip = motion.on_slip if motion.bridge_on == 1 else motion.off_slip
    tight = slip * motion.swap_side < scale(motion.engine_speed, ROOM)
    if plan.second_ms < SECOND_MS or (tight and plan.second_ms + cal.tick_ms >= elapsed_ms):
        plan.second_ms = clamp(elapsed_ms, 0, MAX_TIME_MS)


def swap_followers(cal: Calibration, state: State, torque: int, elapsed_ms: int) -> bool:
    """Advance every follower's swap under this output torque. True once all have locked."""
    plan = state.plan
    swap_ms = UNLOADED_SWAP_MS if plan.kind == PRESELECT else SWAP_MS
    lead_torque = _lead_torque(plan, state.motion, torque)
    if cal.several_followers == 1 and plan.followers > 1 and plan.kind != PRESELECT:
        for group in range(cal.group_count):
            follower = state.follower[group]
            if _carries(state.motion, follower) and state.held[group] != follower.on:
                _hold_second_back(cal, state, elapsed_ms)
    locked = True
    for group in range(cal.group_count):
        index = state.follower[group].on
        if index >= 0 and state.held[group] != index:
            progress = clamp(mul_div(elapsed_ms - waited_ms(cal, state, group), ONE, swap_ms), 0, MOST_PROGRESS)
            if not _swap(cal, state, group, index, lead_torque, progress):
                locked = False
    return locked
