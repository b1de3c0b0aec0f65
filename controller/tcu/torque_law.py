"""How the lead group's two clutches move the torque. The real shift and its rehearsal both follow this law.

A slipping clutch gives torque only in the direction of its slip. In mid-shift the faster gear's clutch can drive and
the slower gear's can brake, so any output torque can be had, and one law serves up and down, pulling and overrunning.
"""

from .arithmetic import as_capacity, as_torque, sign, slew
from .fixed import ONE, clamp, mul_div, root_of_product, scale
from .plan import FOLLOWERS_BRIDGE, FOLLOWERS_DONE, FOLLOWERS_SWAP, FOLLOWERS_WAIT, Motion, Plan
from .sizes import MAX_SPEED, MAX_TORQUE

KNEE = 95 * ONE // 100  # of the load: up to here the offgoing clutch is sure to hold, whatever the friction
BAND_SHARE = 78 * ONE // 100  # of the ramp, from there until the slip begins
FADE_MS = 100  # in which a clutch passes the load to the other while both slip
MULTIPLE_FADE_MS = 150  # in an upshift whose driveline still swings from its followers
SHEDDING = 75 * ONE // 100  # of the ramp
GRIP_MS = 10
FADE_FLOOR = 2  # that rate is at least this many times the ramp
SWAP_MARGIN = 40 * ONE // 1000  # of engine speed: slip that keeps the oncoming clutch from locking while followers swap
LOCKED_SHARE = 128  # a slip of the engine's speed / this may be noise
SWAP_LEAD_MS = 90
SURE_MS = 20  # without slip, before a lock is trusted
MEETING_SHARE = 45 * ONE // 100
MEETING_MS = 280
LAST_RESORT = 86  # % of the floor speed: below this, comfort no longer counts
KEPT = 9 * ONE // 100  # of the load, by an offgoing clutch whose followers swap late
HOLD_RESERVE = 5
SAG_GUARD = 3
DRAWING_MS = 85  # in which followers take their heat from the flywheel
STEERING = 3  # 1/s
STALL_GUARD = 8  # 1/s: how fast the engine may be pulled toward its floor
CATCH_MS = 45  # before lock, the oncoming clutch is given some torque, so that it can stay locked
CATCH_SHARE = 65 * ONE // 100  # of the lock excess
CATCHING_UP = 112 * ONE // 100  # of the ramp
SWING = 3  # the output torque stays within this many times the excess of the load


def on_reach(plan: Plan, motion: Motion) -> int:
    """Engine torque for each unit of the oncoming clutch's."""
    return plan.early_reach if motion.followers < FOLLOWERS_SWAP else ONE


def off_reach(plan: Plan, motion: Motion) -> int:
    """Engine torque for each unit of the offgoing clutch's."""
    return plan.step if motion.followers < FOLLOWERS_SWAP else plan.late_reach


def carrier_reach(plan: Plan, motion: Motion) -> int:
    """Engine torque for each unit of output torque."""
    return on_reach(plan, motion) if motion.on_carries == 1 else off_reach(plan, motion)


def balance(plan: Plan, engine_torque: int, reach: int) -> int:
    """The output torque under which engine and vehicle gain speed alike, so that the slip stays as it is."""
    if plan.engine_holds == 1:
        return plan.load
    spare = engine_torque - scale(plan.load, reach)
    inertia = scale(plan.driven_inertia, reach) + plan.engine_inertia
    return as_torque(plan.load + mul_div(spare, plan.driven_inertia, inertia))


def hand_over(plan: Plan, motion: Motion, step: int, reached: int) -> None:
    """Raise the oncoming torque under a locked offgoing clutch, which keeps just enough to hold.

    Nothing says exactly when the oncoming clutch carries the whole load, so the last stretch is taken slowly, and the
    offgoing clutch outstays it a little: the slip then begins by itself, in the right direction. It lets go only as
    far as the oncoming torque has `reached`, since a clutch releases sooner than it grips.
    """
    motion.balance = balance(plan, motion.engine_torque, plan.early_reach)
    needed = max(motion.balance * plan.direction, 0)
    knee = scale(needed, KNEE) - plan.doubt // 2
    slow = motion.on + scale(scale(min(plan.rate, plan.handover_rate), BAND_SHARE), step)
    motion.on = as_capacity(max(slow, min(motion.on + scale(plan.handover_rate, step), knee)))
    end = needed + scale(needed, plan.overlap) + plan.doubt
    left = max(end - reached, 0) + max(knee - reached, 0) // HOLD_RESERVE
    if plan.timing.ramp_ms > 0:
        left = max(mul_div(end, plan.release_torque - motion.on, plan.release_torque), 0)
    # Whatever the timing says, the two never fight with more than this.
    left = min(left, max(needed + plan.most_overlap - reached, 0) + max(knee - reached, 0) // HOLD_RESERVE)
    motion.off = as_capacity(min(max(mul_div(left, abs(plan.carried), needed), left), 3 * left))


def _steering(plan: Plan, speed_error: int) -> int:
    """The torque on the flywheel that takes a speed error away no faster than the engine's lag allows."""
    return mul_div(speed_error, plan.engine_inertia, 10000 // STEERING)


def engine_allowance(plan: Plan, motion: Motion, taken: int, lag_steps: int) -> int:
    """The engine torque to ask for while the lead slips and takes this torque from the flywheel.

    A launch at a lower engine speed is steered by torque. A lower set speed would cut the fuel until the engine got
    there, and the lag would then let it fall far below.
    """
    if plan.speed_cap == MAX_SPEED:
        return plan.slip_torque
    coming = taken + scale(motion.rise, lag_steps) + plan.side_load
    # An engine that was still slowing at lock would add its own deceleration to the step.
    room = max(motion.engine_speed - motion.driven_speed - closing_in(plan, motion, MEETING_MS), 0) // 2
    steering = _steering(plan, max(plan.speed_cap - motion.engine_speed, -room))
    return as_torque(coming + steering)


def ceiling(plan: Plan, motion: Motion) -> int:
    """The most output torque that neither stalls the engine nor overloads the carrying clutch."""
    stored = mul_div(motion.engine_speed - plan.floor_speed, plan.engine_inertia, 10000 // STALL_GUARD)
    engine = motion.engine_torque + stored
    if plan.engine_holds == 1:
        spare = _steering(plan, motion.engine_speed - plan.running_speed)
        # Below that speed the full-load curve may be falling away as well.
        engine = min(engine, plan.available + (spare if spare > 0 else SAG_GUARD * spare))
    most = mul_div(max(engine, 0), ONE, carrier_reach(plan, motion))
    slip = motion.on_slip if motion.on_carries == 1 else motion.off_slip
    return min(most, mul_div(plan.power_w, 10000, abs(slip)), MAX_TORQUE)


def closing_in(plan: Plan, motion: Motion, time_ms: int) -> int:
    """The slip that the present excess closes in this time."""
    return mul_div(max((motion.torque - motion.balance) * motion.direction, 0), 10 * time_ms, plan.slip_inertia)


def choose_bridge(plan: Plan, motion: Motion) -> None:
    """While followers swap, only the lead's faster clutch can go on driving, and only its slower one braking."""
    asked = motion.torque + motion.correction
    unloaded = -plan.touch
    if plan.swaps_late == 1:  # with next to no torque, the offgoing clutch goes on as it was, if it can
        unloaded = plan.touch if plan.late_reach > ONE else 0
    motion.swap_side = plan.direction if asked * plan.direction >= unloaded else -plan.direction
    motion.bridge_on = int((plan.late_reach < ONE) == (motion.swap_side > 0))


def _advance_followers(plan: Plan, motion: Motion) -> None:
    """Followers swap at once if the torque drives the shift on, else near its end, and only behind a slipping lead."""
    if motion.followers == FOLLOWERS_WAIT:
        choose_bridge(plan, motion)
        gap = motion.gap - (plan.swap_slip * plan.direction if plan.direction > 0 or motion.bridge_on == 1 else 0)
        if motion.swap_side == plan.direction or gap <= closing_in(plan, motion, SWAP_LEAD_MS):
            motion.followers = FOLLOWERS_BRIDGE
    elif motion.followers == FOLLOWERS_BRIDGE:
        other = motion.off if motion.bridge_on == 1 else motion.on
        if other <= plan.touch:
            motion.followers = FOLLOWERS_SWAP


def _excess(plan: Plan, motion: Motion, delay_ms: int) -> int:
    """The plateau, tapered so that the ramp can bring it down to the lock excess by the time the slip is gone."""
    ahead = motion.gap - closing_in(plan, motion, delay_ms)
    if plan.speed_cap < motion.engine_speed:  # the engine is coming to meet the vehicle
        ahead -= min(motion.engine_speed - plan.speed_cap, scale(motion.gap, MEETING_SHARE))
    if motion.followers == FOLLOWERS_DONE or motion.returning == 1:
        ahead = max(ahead, 0) + plan.landing_slip
    else:
        drawing_ms = DRAWING_MS * plan.followers if plan.direction > 0 else DRAWING_MS
        ahead -= mul_div(plan.swap_slip, max(drawing_ms - motion.followers_ms, 0), drawing_ms) * plan.direction
        if motion.followers == FOLLOWERS_WAIT:
            ahead += plan.landing_slip
    excess = min(plan.excess, root_of_product(plan.landing_gain, abs(ahead)))
    return excess if ahead >= 0 else -excess


def move_torque(plan: Plan, motion: Motion, wanted: int, step: int) -> bool:
    """Ramp the output torque toward what is wanted. True if the ceiling holds it down."""
    change = scale(plan.rate, step)
    at_rest = 0 <= motion.driven_speed < motion.engine_speed // 8
    if plan.engine_holds == 1 and plan.load_unknown == 0 and at_rest and motion.torque < plan.load // 2:
        change += change * 3 // 8  # the ground still holds the machine, so this is hardly felt
    late = plan.engine_holds == 1 and wanted < motion.torque  # a landing that has begun late must be able to catch up
    ramped = slew(motion.torque, wanted, scale(change, CATCHING_UP) if late else change)
    motion.ceiling = ceiling(plan, motion)
    torque = min(ramped, motion.ceiling)
    if 100 * motion.engine_speed > LAST_RESORT * plan.floor_speed:  # there is still time to give way gently
        haste = change // 4 if 2 * motion.engine_speed < 3 * plan.floor_speed else 0
        torque = max(torque, min(ramped, motion.torque - change - haste))
    motion.rise = as_torque(torque - motion.torque)
    motion.torque = torque
    return torque < ramped


def synchronise(plan: Plan, motion: Motion, step: int, delay_ms: int) -> None:
    """Choose the output torque that closes the slip: ramp, plateau, and a soft landing."""
    slip = motion.engine_speed - motion.driven_speed
    if motion.followers != FOLLOWERS_DONE and motion.bridge_on == 1:
        slip -= scale(motion.engine_speed, SWAP_MARGIN) * motion.swap_side
    motion.gap = (motion.off_slip if motion.returning == 1 else slip) * motion.direction
    if motion.returning == 0:
        _advance_followers(plan, motion)
    passing = (
        plan.swaps_late == 1 and plan.followers == 1 and motion.followers == FOLLOWERS_BRIDGE and motion.bridge_on == 1
    )
    reach = ONE if passing else carrier_reach(plan, motion)
    if plan.swaps_late == 1 and plan.direction < 0 and motion.followers == FOLLOWERS_SWAP:
        reach += (ONE - reach) // 3  # the oncoming clutch will soon have it, and the torque needs time to come back
    motion.balance = balance(plan, motion.engine_torque, reach)
    wanted = motion.balance + _excess(plan, motion, delay_ms) * motion.direction
    if motion.followers != FOLLOWERS_DONE and motion.bridge_on == 0 and motion.swap_side == plan.direction:
        # More torque would lock the offgoing clutch again, until the followers have opened up its slip.
        free = motion.off_slip * plan.direction > scale(motion.engine_speed, 2 * SWAP_MARGIN)
        if not free:  # and less only slowly, for the lock would have to make it up
            shed = clamp((motion.torque - wanted) * plan.direction, 0, scale(scale(plan.rate, step), SHEDDING))
            wanted = motion.torque - shed * plan.direction
    if motion.driven_speed < 0:  # the load helps for now, and may be a slope that goes on helping
        wanted -= max(-plan.backward_load, 0) // 2
    if motion.followers == FOLLOWERS_BRIDGE or motion.followers == FOLLOWERS_SWAP:
        wanted = max((wanted + motion.correction) * motion.swap_side, 0) * motion.swap_side - motion.correction
    elif motion.followers == FOLLOWERS_WAIT:  # keep well to one side of zero, so that the order is the planned one
        least = scale(min(plan.load * plan.direction, 0), KEPT) if plan.swaps_late == 1 else 0
        along = wanted * plan.direction
        wanted = (min(along, least) if least < 0 else max(along, 0)) * plan.direction
    if plan.followers == 0:
        swing = SWING * plan.excess + abs(plan.carried - plan.load)
        wanted = clamp(wanted, plan.load - swing, plan.load + swing)
    move_torque(plan, motion, wanted, step)


def _choose_carrier(plan: Plan, motion: Motion, side: int) -> None:
    """Pick the clutch whose slip lets it give torque of this sign."""
    swapped = plan.followers > 0 and motion.followers >= FOLLOWERS_SWAP
    closing = motion.followers == FOLLOWERS_DONE and motion.returning == 0
    motion.on_sign = motion.direction if closing else sign(motion.on_slip)
    motion.off_sign = sign(motion.off_slip) if swapped else -plan.direction
    if motion.followers != FOLLOWERS_DONE and motion.bridge_on == 0:  # it may not be slipping yet, but soon will
        motion.off_sign = motion.swap_side
    elif motion.followers == FOLLOWERS_SWAP:  # should it lock for a moment, it must not let the load go
        motion.on_sign = motion.swap_side
    if motion.followers == FOLLOWERS_DONE:
        motion.on_carries = int(plan.off < 0 or motion.on_sign == side or motion.off_sign != side)
    elif motion.followers == FOLLOWERS_WAIT:
        motion.on_carries = int(motion.off_sign != side)
    else:
        motion.on_carries = motion.bridge_on


def share_out(plan: Plan, motion: Motion, step_ms: int) -> None:
    """Have one clutch give the output torque while the other fades, making up for what that one still gives."""
    torque = motion.torque + motion.correction
    _choose_carrier(plan, motion, 1 if torque >= 0 else -1)
    carried = as_capacity(abs(plan.carried))
    haste = 2000 // MULTIPLE_FADE_MS if plan.followers > 0 and plan.direction > 0 else 2000 // FADE_MS
    fade = mul_div(max(carried * haste, 2 * FADE_FLOOR * plan.rate), step_ms, 2000)
    if motion.on_carries == 1:
        motion.off = max(motion.off - fade, 0)
        leaving = motion.off
        if motion.off_sign == motion.on_sign:  # a clutch grips later than one lets go
            leaving = max(motion.off - mul_div(fade, GRIP_MS, step_ms), 0)
        motion.on = as_capacity((torque - leaving * motion.off_sign) * motion.on_sign)
        return
    catching = motion.followers == FOLLOWERS_DONE and motion.returning == 0
    catching = catching and motion.gap <= closing_in(plan, motion, 2 * CATCH_MS)
    motion.on = max(slew(motion.on, scale(plan.lock_excess, CATCH_SHARE) if catching else 0, fade), 0)
    motion.off = as_capacity((torque - motion.on * motion.on_sign) * motion.off_sign)


def followers_locked(plan: Plan, motion: Motion) -> None:
    """The followers have swapped: what slip is left is the lead's to close, or if it has overshot, the lock's."""
    motion.followers = FOLLOWERS_DONE
    if motion.bridge_on == 1 or motion.swap_side == plan.direction:
        locked = motion.engine_speed // LOCKED_SHARE * motion.swap_side  # with no slip, it goes on carrying as it does
        motion.direction = 1 if motion.engine_speed + locked >= motion.driven_speed else -1
