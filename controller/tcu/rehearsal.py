"""Play the chosen manoeuvre ahead, with the real torque law, on two rigid masses.

The closed form picks the timing, but it knows neither the governor nor the soft landing, nor any shift but a pulling
upshift. This is the same energy balance, stepped in time, and it gives the figures that the controller publishes.
"""

from .arithmetic import as_energy, as_inertia, as_speed, as_torque, kinetic_energy, later_ms, power_w, sign
from .codes import PHASE_HANDOVER, PHASE_LOCK, PHASE_SYNCHRONISE
from .declare import clear, copy_into
from .engine import GAIN_SCALE, demand, lagged, speed_limit, throttle_speed
from .fixed import ONE, clamp, mul_div, scale
from .followers import SWAP_MS, follower_heat, follower_spin, follower_time_ms
from .gears import slip_tolerance
from .observer import WEIGHED_MS
from .plan import (
    ENGAGE,
    FOLLOWERS_BRIDGE,
    FOLLOWERS_DONE,
    FOLLOWERS_SWAP,
    FOLLOWERS_WAIT,
    SWAP,
    Motion,
    Plan,
    shifts_gear,
)
from .settings import Calibration
from .sizes import (
    MAX_ENERGY,
    MAX_POWER_W,
    MAX_SPEED,
    MAX_TEMPERATURE,
    MAX_TIME_MS,
    MAX_TORQUE,
    MIN_TEMPERATURE,
    PTO_GROUP,
)
from .state import Rehearsal, State
from .thermal import FRICTION_DOUBT, expect_heat, rise_of, temperature
from .torque_law import (
    SURE_MS,
    choose_bridge,
    engine_allowance,
    followers_locked,
    hand_over,
    off_reach,
    on_reach,
    share_out,
    synchronise,
)

STEPS = 24  # that a manoeuvre is cut into, as far as these bounds allow:
SHORTEST_STEP_MS = 15
LONGEST_STEP_MS = 22
LONGEST_LAUNCH_STEP_MS = 100
MOST_STEPS = 160
UNWINDING = 50 * ONE // 100  # the rest hastens the shift
OVERSHOT = 86 * ONE // 100
# Of the kinetic part of the heat: a machine is more often heavier than its file says than lighter. A multiple
# swap gets none, since much of its heat is the followers'.
UNWEIGHED = 10 * ONE // 100
UNWEIGHED_DOWNSHIFT = 20 * ONE // 100  # of the oncoming clutch's, all of which is kinetic
UNPLAYED = 8 * ONE // 100  # of a downshift's offgoing heat: what rigid masses leave out
TICK_MS_PER_STEP = 5  # one step is played for each so many milliseconds of a tick


def start_motion(plan: Plan, motion: Motion) -> None:
    """The state from which a manoeuvre's torque starts to move."""
    motion.direction = plan.direction
    motion.followers = FOLLOWERS_WAIT if plan.followers > 0 else FOLLOWERS_DONE
    motion.followers_ms = 0
    motion.on = plan.touch
    motion.off = 0 if plan.kind == ENGAGE else abs(plan.carried)
    motion.on_carries = int(plan.kind == ENGAGE or plan.hands_over == 1)
    motion.on_sign = sign(motion.on_slip)
    motion.off_sign = -plan.direction
    motion.torque = plan.touch * plan.direction if plan.kind == ENGAGE else plan.carried
    motion.balance = plan.carried
    motion.correction = 0
    motion.ceiling = MAX_TORQUE
    choose_bridge(plan, motion)


def _coast_ahead(cal: Calibration, state: State) -> None:
    """A machine that coasts, and an engine with no fuel, go on slowing while the rehearsal is played."""
    motion = state.rehearsal.motion
    playing_ms = (state.plan.slip_ms // state.rehearsal.step_ms + STEPS // 2) * min(cal.tick_ms, TICK_MS_PER_STEP)
    load = state.plan.backward_load if motion.driven_speed < 0 else state.plan.load
    lost = _speed_gain(state.plan.touch - load, state.plan.driven_inertia, playing_ms)
    speed = motion.driven_speed + lost
    motion.driven_speed = as_speed(min(speed, 0) if motion.driven_speed < 0 else max(speed, 0))
    slowed = motion.engine_speed
    if state.plan.speed_cap < MAX_SPEED:
        slowed -= _speed_gain(cal.engine.drag_torque + state.plan.touch, state.plan.engine_inertia, playing_ms)
        motion.engine_torque = -cal.engine.drag_torque if slowed > state.plan.speed_cap else motion.engine_torque
    motion.engine_speed = as_speed(max(slowed, min(motion.engine_speed, state.plan.running_speed)))
    motion.on_slip = as_speed(motion.engine_speed - motion.driven_speed)


def begin_rehearsal(cal: Calibration, state: State) -> None:
    """Start from the speeds and torques of this moment."""
    plan = state.plan
    rehearsal = state.rehearsal
    clear(rehearsal)
    copy_into(rehearsal.motion, state.motion)
    if plan.load_found == 0:
        start_motion(plan, rehearsal.motion)
    rehearsal.motion.correction = 0
    rehearsal.phase = PHASE_HANDOVER if plan.hands_over == 1 else PHASE_SYNCHRONISE
    longest = LONGEST_LAUNCH_STEP_MS if plan.engine_holds == 1 else LONGEST_STEP_MS
    rehearsal.step_ms = clamp(plan.slip_ms // (STEPS - 8 * plan.engine_holds), SHORTEST_STEP_MS, longest)
    rehearsal.engine_inertia = plan.engine_inertia
    if plan.engine_holds == 1 and plan.speed_cap == MAX_SPEED:  # or the governor would swing wildly at such long steps
        damping = mul_div(cal.engine.governor_gain, 10 * rehearsal.step_ms, 2 * GAIN_SCALE)
        rehearsal.engine_inertia = as_inertia(plan.engine_inertia + damping)
    rehearsal.set_speed = speed_limit(cal, state) if state.engine.speed_step + plan.braking > 0 else MAX_SPEED
    rehearsal.plateau = plan.load
    # The speeds that it starts from are older than the heat that has been counted.
    rehearsal.spent = as_energy(
        state.spent - mul_div(power_w(state.motion.on, state.motion.on_slip), cal.delay_ms, 140)
    )
    plan.follower_heat = 0
    if plan.kind == ENGAGE and plan.load_found == 0:
        _coast_ahead(cal, state)


def _run_engine(cal: Calibration, state: State, torque_limit: int) -> None:
    """The governor answers the speed of this step."""
    plan = state.plan
    rehearsal = state.rehearsal
    motion = rehearsal.motion
    lifted = rehearsal.set_speed + mul_div(state.engine.speed_step, rehearsal.step_ms, cal.tick_ms)
    rehearsal.set_speed = clamp(lifted, 0, MAX_SPEED)
    wanted = demand(cal.engine, motion.engine_speed, min(rehearsal.set_speed, throttle_speed(cal, state)), torque_limit)
    motion.engine_torque = lagged(cal.engine, motion.engine_torque, wanted - plan.side_load, rehearsal.step_ms)


def _speed_gain(torque: int, inertia: int, step_ms: int) -> int:
    """In 0.01 rad/s."""
    return mul_div(torque, 10 * step_ms, inertia)


def _add_heat(rehearsal: Rehearsal, on_power: int, off_power: int, time_ms: int) -> None:
    """Count this much slip power in the two lead clutches."""
    rehearsal.on_heat = as_energy(rehearsal.on_heat + mul_div(on_power, time_ms, 100))
    rehearsal.off_heat = as_energy(rehearsal.off_heat + mul_div(off_power, time_ms, 100))
    rehearsal.peak_power_w = clamp(max(on_power, off_power), rehearsal.peak_power_w, MAX_POWER_W)


def _play_handover(cal: Calibration, state: State, step: int) -> None:
    """The offgoing clutch is locked, so engine and vehicle move as one, slowed by what the oncoming clutch wastes."""
    plan = state.plan
    rehearsal = state.rehearsal
    motion = rehearsal.motion
    before = motion.on
    hand_over(plan, motion, step, before)
    on = (before + motion.on) // 2
    _run_engine(cal, state, plan.hold_torque)
    wasted = scale(on, plan.early_reach - plan.step) * plan.direction
    inertia = plan.engine_inertia + scale(scale(plan.driven_inertia, plan.step), plan.step)
    gain = _speed_gain(motion.engine_torque - scale(plan.load, plan.step) - wasted, inertia, rehearsal.step_ms)
    motion.engine_speed = as_speed(motion.engine_speed + gain)
    motion.driven_speed = as_speed(scale(motion.engine_speed, plan.step))
    motion.on_slip = as_speed(scale(motion.engine_speed, plan.early_reach - plan.step))
    static_ratio = cal.clutch[plan.off].static_ratio if plan.off >= 0 else ONE
    slips = motion.on - scale(motion.off, static_ratio) >= motion.balance * plan.direction
    _add_heat(rehearsal, power_w(on, motion.on_slip), 0, rehearsal.step_ms // 3 if slips else rehearsal.step_ms)
    if slips:
        motion.torque = as_torque((motion.on - motion.off) * plan.direction)
        rehearsal.phase = PHASE_SYNCHRONISE


def _time_followers(cal: Calibration, state: State) -> None:
    """Just before they swap, work out how long that will take, and the energy that their shafts will gain."""
    rehearsal = state.rehearsal
    motion = rehearsal.motion
    arrival_ms = 0
    spin = 0
    for group in range(cal.group_count):
        follower = state.follower[group]
        arrival_ms = max(follower_time_ms(state, motion, follower, motion.on + motion.off), arrival_ms)
        spin += follower_spin(cal, state, follower)
    rehearsal.arrival_ms = arrival_ms
    rehearsal.spin = clamp(spin, -MAX_ENERGY, MAX_ENERGY)


def _play_followers(cal: Calibration, state: State) -> None:
    """Count the followers' heat, and take it from the flywheel together with their shafts' new speed."""
    plan = state.plan
    rehearsal = state.rehearsal
    motion = rehearsal.motion
    share = mul_div(clamp(rehearsal.arrival_ms - motion.followers_ms, 0, rehearsal.step_ms), ONE, rehearsal.arrival_ms)
    heat = 0
    for group in range(cal.group_count):
        heat += scale(follower_heat(state, motion, state.follower[group], motion.on + motion.off), share)
    plan.follower_heat = as_energy(plan.follower_heat + heat)
    impulse = mul_div(heat + scale(rehearsal.spin, share), 1000, motion.engine_speed)
    motion.engine_speed = as_speed(motion.engine_speed - mul_div(impulse, 10000, plan.engine_inertia))
    motion.followers_ms = later_ms(motion.followers_ms, rehearsal.step_ms)
    if motion.followers_ms >= max(rehearsal.arrival_ms + cal.delay_ms // 2, SWAP_MS):
        followers_locked(plan, motion)


def _play_lock(cal: Calibration, state: State) -> None:
    """What the offgoing clutch still carries, it hands over now."""
    plan = state.plan
    rehearsal = state.rehearsal
    motion = rehearsal.motion
    carried = motion.off
    if plan.followers > 0 and motion.swap_side != plan.direction and motion.bridge_on == 0:
        carried = scale(abs(motion.balance), OVERSHOT)  # the slip overshoots until the torque has caught up
    handover_ms = mul_div(carried, 1000, plan.handover_rate)
    off_power = power_w(carried, motion.off_slip)
    _add_heat(rehearsal, 0, off_power, handover_ms // 2 + cal.delay_ms + SURE_MS)
    if shifts_gear(plan) and plan.hands_over == 0:
        # What the driveline's spring gives up as its torque falls is heat as well.
        first = abs(scale(plan.carried, plan.ratio))
        last = min(abs(scale(carried, plan.ratio)), first)
        unwound = mul_div(first - last, (first + last) // 200, cal.stiffness)
        rehearsal.off_heat = as_energy(rehearsal.off_heat + scale(unwound, UNWINDING))
    if carried > 0:
        rehearsal.overlap_ms = min(rehearsal.time_ms + handover_ms, MAX_TIME_MS)
    rehearsal.phase = PHASE_LOCK


def _move_masses(plan: Plan, rehearsal: Rehearsal) -> None:
    """Both clutches slip. A load that is dry friction helps to stop the machine, and holds it at rest."""
    motion = rehearsal.motion
    step_ms = rehearsal.step_ms
    on = motion.on * motion.on_sign
    off = motion.off * motion.off_sign
    early = motion.followers == FOLLOWERS_SWAP and motion.followers_ms < rehearsal.arrival_ms
    reach_on = plan.early_reach if early else on_reach(plan, motion)
    reach_off = plan.step if early else off_reach(plan, motion)
    taken = scale(on, reach_on) + scale(off, reach_off)
    motion.engine_speed = as_speed(
        motion.engine_speed + _speed_gain(motion.engine_torque - taken, rehearsal.engine_inertia, step_ms)
    )
    backward = motion.driven_speed < 0
    load = plan.backward_load if backward else plan.load
    speed = motion.driven_speed + _speed_gain(on + off - load, plan.driven_inertia, step_ms)
    motion.driven_speed = as_speed(min(speed, 0) if backward else max(speed, 0))
    motion.on_slip = as_speed(scale(motion.engine_speed, reach_on) - motion.driven_speed)
    motion.off_slip = as_speed(scale(motion.engine_speed, reach_off) - motion.driven_speed)


def _play_slip(cal: Calibration, state: State, step: int) -> None:
    """One step of the synchronisation."""
    plan = state.plan
    rehearsal = state.rehearsal
    motion = rehearsal.motion
    synchronise(plan, motion, step, 0)
    if motion.followers == FOLLOWERS_DONE and motion.gap < slip_tolerance(motion.engine_speed):
        _play_lock(cal, state)
        return
    share_out(plan, motion, rehearsal.step_ms)
    if motion.followers == FOLLOWERS_BRIDGE:
        _time_followers(cal, state)
    elif motion.followers == FOLLOWERS_SWAP:
        _play_followers(cal, state)
    on_slip = motion.on_slip
    off_slip = motion.off_slip
    lag_steps = mul_div(cal.engine.lag_ms, ONE, rehearsal.step_ms)
    _run_engine(cal, state, engine_allowance(plan, motion, motion.on, lag_steps))
    _move_masses(plan, rehearsal)
    # A clutch that is kept in touch still drags.
    resting = plan.touch // 4 if plan.off >= 0 and plan.hands_over == 0 else 0
    on_power = power_w(max(motion.on, plan.touch // 4), (on_slip + motion.on_slip) // 2)
    _add_heat(
        rehearsal, on_power, power_w(max(motion.off, resting), (off_slip + motion.off_slip) // 2), rehearsal.step_ms
    )
    if (motion.torque - rehearsal.plateau) * plan.direction > 0:
        rehearsal.plateau = motion.torque
        rehearsal.ramp_ms = rehearsal.time_ms


def rehearse(cal: Calibration, state: State) -> bool:
    """Play a few steps. True once the rehearsal has reached lock, or has given up on it."""
    rehearsal = state.rehearsal
    step = mul_div(rehearsal.step_ms, ONE, 1000)
    for _ in range(max(cal.tick_ms // TICK_MS_PER_STEP, 1)):
        if rehearsal.phase == PHASE_LOCK or rehearsal.time_ms >= MOST_STEPS * rehearsal.step_ms:
            return True
        rehearsal.time_ms = later_ms(rehearsal.time_ms, rehearsal.step_ms)
        if rehearsal.motion.off > 0:
            rehearsal.overlap_ms = rehearsal.time_ms
        if rehearsal.phase == PHASE_HANDOVER:
            _play_handover(cal, state, step)
        else:
            _play_slip(cal, state, step)
    return False


def freeze_prediction(cal: Calibration, state: State) -> None:
    """Publish the rehearsal's figures, with the slip work that came before it."""
    plan = state.plan
    rehearsal = state.rehearsal
    prediction = state.prediction
    hardest = plan.off if plan.off >= 0 and rehearsal.off_heat > rehearsal.on_heat else plan.on
    heat = max(rehearsal.on_heat, rehearsal.off_heat)
    end = temperature(state.clutch[hardest]) + rise_of(cal.clutch[hardest], heat)
    expect_heat(cal, state, hardest, scale(heat, FRICTION_DOUBT))
    # A launch goes on while it is rehearsed; a shift waits.
    before = rehearsal.spent if plan.load_found == 1 and plan.kind == ENGAGE else state.spent
    on_heat = rehearsal.on_heat
    on_the_move = plan.kind == SWAP or state.motion.driven_speed < 0
    if on_the_move and plan.followers == 0 and plan.group != PTO_GROUP and state.observer.mass_age_ms >= WEIGHED_MS:
        if plan.direction > 0:
            slip = state.motion.engine_speed - state.motion.driven_speed
            on_heat += scale(min(kinetic_energy(plan.slip_inertia, slip), on_heat), UNWEIGHED)
        else:
            on_heat += scale(on_heat, UNWEIGHED_DOWNSHIFT)
    off_heat = rehearsal.off_heat + (scale(rehearsal.off_heat, UNPLAYED) if plan.direction < 0 else 0)
    prediction.count = (prediction.count + 1) & 65535
    prediction.slip_work = as_energy(before + on_heat + off_heat + plan.follower_heat)
    prediction.power_w = rehearsal.peak_power_w
    prediction.temperature = clamp(end, MIN_TEMPERATURE, MAX_TEMPERATURE)
    prediction.slip_ms = rehearsal.time_ms
    prediction.ramp_ms = rehearsal.ramp_ms
    prediction.overlap_ms = rehearsal.overlap_ms
    prediction.plateau = rehearsal.plateau
