"""The watch on a manoeuvre: its offgoing clutches must let go, its oncoming ones take hold, and every phase end."""

from .arithmetic import as_capacity, as_torque, lasted_ms, later_ms, sign
from .codes import (
    BOUND_ENGINE_TORQUE,
    FAULT_CLUTCH_STUCK,
    FAULT_SHIFT_TIMEOUT,
    PHASE_FILL,
    PHASE_HANDOVER,
    PHASE_IDLE,
    PHASE_LOCK,
    PHASE_PLAN,
    PHASE_SYNCHRONISE,
    PHASE_UNLOAD,
)
from .engine import full_load
from .fallback import can_stay, keep_clutch, lose_clutch, lose_sensor
from .fixed import ONE, clamp, mul_div, scale
from .followers import SWAP_MS, waited_ms
from .gears import is_synchronous, slip_tolerance
from .health import NO_SENSOR
from .manoeuvre import abandon, deny, give_up, off_torque
from .observer import flywheel_torque, momentary_load, open_drag, taken_torque
from .plan import ENGAGE, FOLLOWERS_BRIDGE, FOLLOWERS_DONE, FOLLOWERS_SWAP, OPEN, PRESELECT, SWAP, shifts_gear
from .release import clings, suspect_offgoing
from .sensing import FRESH_MS
from .settings import Calibration
from .sizes import ENGINE_SHAFT, MAX_GROUPS, MAX_TIME_MS, MAX_TORQUE, PTO_GROUP
from .speed_sensors import is_frozen
from .state import State
from .torque_law import off_reach, on_reach

HOLDS = 130 * ONE // 100  # of its sliding torque: what an offgoing clutch with high static friction may still hold
LOAD_DOUBT = 20 * ONE // 100  # low friction in the oncoming clutch, and a reported torque that is too low
LEARNED_DOUBT = 14 * ONE // 100  # once its friction has been learned
CLINGING_MS = 48  # beyond the delay
FIGHT = 10  # time counts twice in a fight with rated torque / this
OVERRUN_DOUBT = 20  # rated torque / this
GRACE_MS = 240
LIGHT_LOAD = 16  # rated torque / this
WASTE = 64
FOLLOWER_CLINGS_MS = 90
HELD_UP_MS = 60
PRESELECT_CLINGS_MS = 400
FROZEN_MS = 130  # a shaft at an even speed may read the same for nearly this long
LIGHT_FROZEN_MS = 45
ENGINE_FROZEN_MS = 300
AGAINST = 500  # 0.01 rad/s of slip
LET_GO = 50  # of slip: the clutch was not stuck, even if its light shaft drifts back to no slip
DRAG = 5  # rated torque / this
DRAGGING_MS = 20
STEP_DOUBT = 20  # the handover shows the friction to within the followers' ratio step / this
OVERSTATED = 50 * ONE // 100  # the share of a handover's surplus strength that is really the lining's
USUAL_DOUBT = 35 * ONE // 1000  # of the load: more doubt of the kiss point than this hides friction from the handover
STRONGEST = 128 * ONE // 100  # high friction, and a reported torque that is too high
SUSPECT = 16  # rated torque / this is allowed on top, less the lead's excess over the load / this:
SUSPECT_EXCESS = 8
LEAST_DOUBT = 20  # but never less than the lead's torque / this
HINT = 24  # rated torque / this is no proof, but has the load checked after the shift
LIKELY = 84 * ONE // 100  # of what it may hold: 9 % above the model
USUAL_DRAG = 48  # rated torque / this
JOLT_MS = 4  # of that and the lead's torque: what a follower's locking may leave in the mean; less if pulled
PULLED_JOLT = 7  # rated torque / this
LATE_JOLT = 32
FELT = 4  # rated torque / this is sure to show at the engine
BITE = 30 * ONE // 100  # of the torque asked for
IDLING_MS = 200
FOLLOWER_MS = 400
PRESELECT_MS = 2500
PLAN_MS = 2000
LABOURING = 80 * ONE // 100  # of full load


def _accuse(cal: Calibration, state: State, fault: int, clutch: int) -> None:
    """Blame a clutch; but if a reading on either side of it froze while the engine's did not, blame that."""
    health = state.health
    light = cal.clutch[clutch].group != state.plan.group  # a follower's shaft is never steady for long
    frozen_ms = health.sensor[ENGINE_SHAFT].dead_ms + (LIGHT_FROZEN_MS if light else FROZEN_MS)
    # The machine's speed changes slowly, so a lead that clings by a frozen reading of it does cling.
    clinging = fault == FAULT_CLUTCH_STUCK and not light and is_synchronous(cal, state, clutch)
    for side in range(2):
        shaft = cal.clutch[clutch].group + 1 if side == 0 and not clinging else cal.clutch[clutch].input_shaft
        least_ms = frozen_ms if shaft != ENGINE_SHAFT else ENGINE_FROZEN_MS
        sensor = health.sensor[shaft]
        silent = state.plan.kind == SWAP and sensor.dead_ms >= least_ms  # no shaft rests in a shift
        if shaft != health.failed_sensor and (silent or is_frozen(cal, sensor, least_ms)):
            lose_sensor(cal, state, shaft)
            return
    if fault != FAULT_CLUTCH_STUCK:
        lose_clutch(cal, state, fault, clutch)
    elif shifts_gear(state.plan) and cal.group_count > 1 and not can_stay(cal, state):
        suspect_offgoing(cal, state)
    else:
        keep_clutch(cal, state, fault, clutch)


def _is_measured(cal: Calibration, state: State, clutch: int) -> bool:
    """False if a speed on either side of a clutch is a substitute."""
    failed = max(state.health.failed_sensor, state.health.doubted)
    return failed == NO_SENSOR or (failed != cal.clutch[clutch].input_shaft and failed != cal.clutch[clutch].group + 1)


def _unheld_torque(cal: Calibration, state: State) -> int:
    """By how much the torque left to the lead's offgoing clutch exceeds what it can hold, whatever the tolerances."""
    plan = state.plan
    motion = state.motion
    load = abs(motion.balance)
    # With no load, an oncoming clutch that gives nothing looks the same, but for the power that a fight wastes.
    wastes = state.observer.load - state.health.progress.side_load > cal.engine.rated_torque // WASTE
    harmless = state.health.progress.grace_ms > 0 and motion.on < cal.engine.rated_torque // FELT
    if harmless or (not wastes and load <= cal.engine.rated_torque // LIGHT_LOAD):
        return 0
    left = motion.on - load if plan.load_unknown == 1 else abs(motion.on * sign(motion.on_slip) - motion.balance)
    if state.phase == PHASE_HANDOVER:  # the load may be changing: the engine shows it, beside what the overlap wastes
        wasted = scale(motion.on, abs(plan.early_reach - plan.step))
        left -= max(abs(state.observer.load - wasted - scale(plan.load, plan.step)) - wasted // 2, 0)
        left -= max(off_torque(state) - motion.off, 0)  # its valve is still on the way down
    if motion.balance < 0:  # on the overrun the open clutches' drag adds to the load, and most in cold oil
        left -= 3 * open_drag(cal, state) + cal.engine.rated_torque // OVERRUN_DOUBT
    doubt = scale(load, LEARNED_DOUBT if state.clutch[plan.on].torque_samples > 0 else LOAD_DOUBT)
    return left - scale(motion.off, HOLDS) - doubt - plan.doubt - cal.engine.rated_torque // 32


def _watch_offgoing(cal: Calibration, state: State, off: int) -> None:
    """Find a lead clutch that will not release before the oncoming one has fought it for long."""
    progress = state.health.progress
    unheld = _unheld_torque(cal, state) if clings(cal, state, off) and _is_measured(cal, state, off) else 0
    unheld = scale(unheld, max(state.plan.early_reach, ONE))  # the fight is at the lead's own input
    counted_ms = cal.tick_ms + min(mul_div(unheld, FIGHT * cal.tick_ms, cal.engine.rated_torque), 2 * cal.tick_ms)
    progress.clinging_ms = later_ms(progress.clinging_ms, counted_ms) if unheld > 0 else 0
    if not is_synchronous(cal, state, off):  # it has let go once, so it is more likely to be passing through lock
        progress.grace_ms = GRACE_MS
    delay_ms = cal.delay_ms * (1 + state.health.timed)  # the clock lets it go faster than its valve can follow
    if progress.clinging_ms >= delay_ms + CLINGING_MS + progress.grace_ms:
        _accuse(cal, state, FAULT_CLUTCH_STUCK, off)


def _patience_ms(cal: Calibration, state: State, group: int, on: int) -> int:
    """A follower gets longer while its torque is small, is all spent on a lugging load, or moves another's shaft."""
    if state.clutch[on].capacity < cal.engine.rated_torque // DRAG or state.engine_torque > cal.engine.rated_torque:
        return 2 * HELD_UP_MS
    for other in range(MAX_GROUPS * cal.several_followers):
        if other != group and (state.health.progress.released >> other) & 1 == 1 and state.held[other] < 0:
            return HELD_UP_MS
    return 0


def _watch_followers(cal: Calibration, state: State) -> None:
    """Early in its swap a follower's offgoing clutch must slip; later, its oncoming one must have locked."""
    progress = state.health.progress
    unloaded = state.plan.kind == PRESELECT
    time_ms = state.phase_ms if unloaded else state.motion.followers_ms
    clings_ms = PRESELECT_CLINGS_MS if unloaded else FOLLOWER_CLINGS_MS + cal.delay_ms // 2
    locks_ms = PRESELECT_MS if unloaded else FOLLOWER_MS
    for group in range(cal.group_count):
        on = state.follower[group].on
        off = state.follower[group].off
        if on < 0:
            continue
        if off >= 0 and abs(state.clutch[off].slip) > LET_GO:
            progress.released = (progress.released | (1 << group)) & 15
        if state.clutch[on].slip * sign(state.speed[group]) > AGAINST:
            progress.spun_up = 1
        # A swap that the clock has taken over may have begun under no torque.
        swapping_ms = time_ms - waited_ms(cal, state, group) - FOLLOWER_CLINGS_MS * state.health.timed
        if swapping_ms >= clings_ms and state.held[group] != on and not is_synchronous(cal, state, on):
            if (
                off >= 0
                and swapping_ms >= clings_ms + _patience_ms(cal, state, group, on)
                and (progress.released >> group) & 1 == 0
                and clings(cal, state, off)
                and _is_measured(cal, state, off)
            ):
                _accuse(cal, state, FAULT_CLUTCH_STUCK, off)
                return
            if swapping_ms >= locks_ms:
                lead = state.plan.off  # if that has never let go, the engine could not follow
                if lead >= 0 and progress.grace_ms == 0 and clings(cal, state, lead):
                    _accuse(cal, state, FAULT_CLUTCH_STUCK, lead)
                else:
                    _accuse(cal, state, FAULT_SHIFT_TIMEOUT, on)
                return


def _passable(state: State, index: int, side: int) -> int:
    """The most torque that a clutch can pass in one direction. -1 is no clutch."""
    if index < 0 or state.clutch[index].slip * side < -AGAINST:
        return 0
    return state.clutch[index].capacity


def _watch_drag(cal: Calibration, state: State) -> None:
    """A clutch stuck at part torque slips all the same, but the engine gives more than its group should pass."""
    plan = state.plan
    progress = state.health.progress
    group = plan.group
    on = plan.on
    off = plan.off
    for before in range(plan.group - 1, -1, -1):
        follower = state.follower[before]
        if state.held[before] < 0:
            group = before
            on = follower.on
            off = follower.off
    ratio = mul_div(state.speed[ENGINE_SHAFT], ONE, state.speed[group])  # the groups before it may be old or new
    taken = taken_torque(state)
    side = sign(taken) * sign(ratio)
    capacity = mul_div(_passable(state, on, side) + _passable(state, off, side), HOLDS, abs(ratio))
    lagged = progress.capacity + scale(capacity - progress.capacity, cal.fast_filter // 2)
    progress.capacity = as_capacity(max(lagged, capacity))
    allowance = abs(plan.side_load) // 2 + open_drag(cal, state) + cal.engine.rated_torque // DRAG
    drags = abs(taken) > progress.capacity + allowance
    unshown = plan.hands_over == 0 and plan.direction > 0 and plan.followers > 0  # no handover has shown the friction
    if unshown and state.motion.followers == FOLLOWERS_DONE:
        likely = scale(progress.capacity, LIKELY) + cal.engine.rated_torque // HINT
        progress.wasteful = 1 if abs(taken) > likely else progress.wasteful
    progress.dragging_ms = lasted_ms(progress.dragging_ms, drags, cal.tick_ms)
    if off >= 0 and progress.dragging_ms >= max(DRAGGING_MS, 3 * cal.tick_ms):
        _accuse(cal, state, FAULT_CLUTCH_STUCK, off)


def _jolt(cal: Calibration, state: State, held_back: bool) -> int:
    """What the locking of healthy followers may have left in the mean of the engine's torque."""
    rated = cal.engine.rated_torque
    spun_up = state.health.progress.spun_up
    jolt = mul_div(rated + state.evidence.modelled, JOLT_MS - 1 + spun_up, state.evidence.time_ms)
    if spun_up == 0:
        return min(jolt, rated // LATE_JOLT if held_back else rated // PULLED_JOLT)
    return max(jolt, 2 * (rated // LATE_JOLT))  # a long swap has shaken the driveline too


def _shows_waste(state: State) -> bool:
    """True while the lead of a multiple upshift slips alone, and its torque is being compared with the engine's."""
    plan = state.plan
    if state.phase != PHASE_SYNCHRONISE or plan.hands_over == 0 or plan.direction <= 0 or plan.followers == 0:
        return False
    return state.motion.followers == FOLLOWERS_DONE and state.evidence.reach == ONE and state.evidence.time_ms > 0


def _watch_waste(cal: Calibration, state: State) -> None:
    """A follower that stuck as it let go drags. Then the engine gives more than the lead passes, at any friction."""
    evidence = state.evidence
    progress = state.health.progress
    rated = cal.engine.rated_torque
    observed = evidence.observed
    modelled = evidence.modelled
    # One that the load pulls along jolts little, and has gone before its swap is over unless something holds it back.
    held_back = progress.spun_up == 0 and state.motion.followers_ms >= SWAP_MS + 2 * cal.tick_ms
    allowance = rated // LATE_JOLT
    if held_back and evidence.time_ms < 2 * DRAGGING_MS:  # a mean would show a fight too late
        observed = taken_torque(state)
        modelled = abs(evidence.filtered)
    elif evidence.time_ms < DRAGGING_MS:
        return
    else:
        allowance = max(_jolt(cal, state, held_back), rated // SUSPECT - (modelled - state.plan.load) // SUSPECT_EXCESS)
    shown = ONE + scale(max(progress.strength - ONE, 0), OVERSTATED)
    progress.wasteful = int(progress.strength > 0 and observed > scale(modelled, shown) + rated // HINT)
    shown += abs(state.plan.early_reach - ONE) // STEP_DOUBT
    shown += max(mul_div(state.plan.doubt, ONE, abs(state.plan.load)) - USUAL_DOUBT, 0)
    allowance = max(allowance, modelled // LEAST_DOUBT) + max(2 * open_drag(cal, state) - rated // USUAL_DRAG, 0)
    if observed > scale(modelled, min(shown, STRONGEST) if progress.strength > 0 else STRONGEST) + allowance:
        _accuse(cal, state, FAULT_CLUTCH_STUCK, max(state.plan.off, 0))


def _watch_oncoming(cal: Calibration, state: State) -> None:
    """The flywheel must feel the torque that a slipping oncoming clutch is asked for."""
    plan = state.plan
    motion = state.motion
    progress = state.health.progress
    felt = cal.engine.rated_torque // FELT
    asked = scale(motion.on, on_reach(plan, motion))
    other = scale(motion.off, off_reach(plan, motion))
    side_load = progress.side_load if plan.kind == ENGAGE else plan.side_load
    taken = flywheel_torque(state, plan.engine_inertia) - side_load - other * sign(motion.off_slip)
    taken = taken * sign(motion.on_slip)
    slips = abs(motion.on_slip) > 3 * slip_tolerance(motion.engine_speed) and state.clutch[plan.on].capacity > 0
    idles = slips and asked > felt + other and abs(taken) < scale(asked, BITE) + other // 8
    if plan.off >= 0 and is_synchronous(cal, state, plan.off):  # it carries whatever the oncoming one leaves
        idles = motion.on > abs(motion.balance) + 2 * felt and motion.off == 0
    if progress.idling_ms == 0:
        progress.idling_slip = abs(motion.on_slip)
    elif side_load > felt // 4 and abs(motion.on_slip) < progress.idling_slip - progress.idling_slip // 32:
        idles = False  # the slip is closing, so it is the other line's load that has changed
    progress.peak_torque = clamp(taken, progress.peak_torque, MAX_TORQUE)
    # A clutch that took torque and then needed less has locked, whatever the sensor behind it says.
    # But if that sensor read until the torque went, the machine has really stopped.
    dead_ms = state.health.sensor[plan.output_shaft].dead_ms
    unseen = plan.kind == ENGAGE and dead_ms >= max(IDLING_MS, progress.idling_ms + IDLING_MS // 4)
    unseen = unseen and progress.peak_torque > felt + felt // 4 and taken < min(progress.peak_torque, asked) - felt // 2
    unseen = unseen and taken < asked * 2 // 3 and 4 * asked > 3 * progress.peak_torque
    unseen = unseen and slips and plan.group + 1 == plan.output_shaft
    progress.idling_ms = lasted_ms(progress.idling_ms, idles or unseen, cal.tick_ms)
    if unseen and progress.idling_ms >= IDLING_MS // 2:
        lose_sensor(cal, state, plan.output_shaft)
    elif progress.idling_ms >= IDLING_MS and plan.kind == SWAP:
        _accuse(cal, state, FAULT_SHIFT_TIMEOUT, plan.on)
    elif progress.idling_ms >= IDLING_MS:
        lose_clutch(cal, state, FAULT_SHIFT_TIMEOUT, plan.on)


def _time_allowed_ms(cal: Calibration, state: State) -> int:
    """For the present phase."""
    plan = state.plan
    if state.phase == PHASE_PLAN:
        return PLAN_MS
    if plan.kind == OPEN:
        return cal.opening_ms * 3 // 4
    if plan.kind == ENGAGE and state.phase != PHASE_FILL and state.phase != PHASE_LOCK:
        return cal.launch_timeout_ms
    return cal.shift_timeout_ms


def _time_out(cal: Calibration, state: State) -> None:
    """A phase has not ended. The clutch is at fault unless it was not yet at work, or the load was too much for it."""
    plan = state.plan
    lever = state.pto if plan.group == PTO_GROUP else state.drive
    labours = state.engine_torque > scale(full_load(cal.engine, state.speed[ENGINE_SHAFT]), LABOURING)
    took_hold = plan.kind == ENGAGE and state.health.progress.peak_torque > cal.engine.rated_torque // FELT
    if plan.kind == OPEN:
        abandon(cal, state)
    elif state.phase == PHASE_PLAN or (state.phase == PHASE_FILL and plan.kind != PRESELECT):
        give_up(cal, state, plan.bound)
    elif plan.kind != PRESELECT and (labours or took_hold or state.inputs.brake_pedal > 0):
        abandon(cal, state)
        deny(lever, BOUND_ENGINE_TORQUE, False)
        lever.retry_ms = MAX_TIME_MS
    else:
        lose_clutch(cal, state, FAULT_SHIFT_TIMEOUT, plan.on)


def _is_torque_known(cal: Calibration, state: State) -> bool:
    """False without the engine's report, or once the other line, whose load the plan allows for, has been opened."""
    other = state.drive.engaged if state.plan.group == PTO_GROUP else state.pto.engaged
    if other == 0 and (state.health.fade.step > 0 or abs(state.plan.side_load) > cal.engine.rated_torque // LIGHT_LOAD):
        return False
    if other != 0 and state.health.progress.filled == 0:
        return False
    steady = state.health.doubted < 0 and state.health.belied_ms == 0
    return steady and state.health.timed == 0 and state.inputs.engine_age_ms <= FRESH_MS


def _watch_torque_moving(cal: Calibration, state: State) -> None:
    """One check at a time may end the manoeuvre."""
    plan = state.plan
    motion = state.motion
    off = plan.off
    measured = _is_torque_known(cal, state)
    swapped = motion.followers >= FOLLOWERS_BRIDGE and state.phase >= PHASE_SYNCHRONISE
    if measured and shifts_gear(plan) and swapped:
        if _shows_waste(state):  # the finer of the two checks
            _watch_waste(cal, state)
        else:
            _watch_drag(cal, state)
    if state.phase == PHASE_IDLE:
        return
    swapping = plan.kind == PRESELECT or motion.followers == FOLLOWERS_SWAP
    if swapping:
        _watch_followers(cal, state)
    slipping = state.phase == PHASE_HANDOVER or state.phase == PHASE_SYNCHRONISE
    if off >= 0 and slipping and (not swapping or state.health.timed == 1):
        _watch_offgoing(cal, state, off)
    if measured and not swapping and plan.kind != OPEN and state.phase > PHASE_PLAN:
        _watch_oncoming(cal, state)


def watch_progress(cal: Calibration, state: State) -> None:
    """Once each tick of a manoeuvre."""
    progress = state.health.progress
    if state.phase_ms >= _time_allowed_ms(cal, state):
        _time_out(cal, state)
    elif state.phase > PHASE_FILL or state.phase == PHASE_UNLOAD:
        _watch_torque_moving(cal, state)
    elif state.phase == PHASE_FILL:
        progress.filled = 1
        taken = momentary_load(state)
        progress.side_load = as_torque(progress.side_load + scale(taken - progress.side_load, cal.slow_filter))
