"""Learn each clutch's fill time, kiss point and friction, and the machine's mass, from manoeuvres that show them."""

from .actuator import apply_learned, torque_at
from .arithmetic import as_capacity, as_energy, as_speed, as_torque, lasted_ms, length, power_w
from .codes import MODE_NORMAL
from .fixed import LIMIT, ONE, clamp, mul_div, scale
from .followers import followers_drag
from .gears import slip_tolerance
from .geometry import winding_speed
from .observer import open_drag, taken_torque
from .plan import ENGAGE, FOLLOWERS_DONE, FOLLOWERS_WAIT
from .settings import Calibration
from .sizes import ENGINE_SHAFT, MAX_FACTOR, NO_CLUTCH, PTO_GROUP
from .state import ENOUGH_SAMPLES, LEAST_LEARNED, LEAST_MASS, MAX_STROKE, MOST_LEARNED, MOST_MASS, NOMINAL, State
from .torque_law import carrier_reach

PROBE_SHARE = 45 * ONE // 1000  # of rated torque: what a touch must cost the engine to be heard
DIP_SHARE = 40 * ONE // 100
COUPLED = 5
QUIET = 3  # the dip must be this many times the engine's unrest
DEAF_STROKE = 185 * ONE // 100  # a touch that has not been heard by here is not learned from
AGREES = 12 * ONE // 100
MOST_PROBE = 27 * ONE // 100  # of rated torque, at the clutch that it fights, which is taken to be faster by at least:
USUAL_STEP = 135 * ONE // 100
RELEARN = 15  # a learned fill time is checked once in this many manoeuvres, plus one
SETTLING_MS = 70  # of slip, before a torque is compared
LEAST_MS = 80
FRICTION_SPREAD = 12 * ONE // 100
KISS_SPREAD = 12 * ONE // 100
# At one torque the two errors look the same, so the first samples go mostly to friction, which is the likelier.
FRICTION_SAMPLES = 2
FIRST_KISS_SPREAD = 4 * ONE // 100
TORQUE_NOISE = 100  # rated torque / this
MOST_ERROR = 4  # spreads: a larger error is a load that changed, or a fault, and teaches nothing
MOST_DRIFT = 300  # of the kiss point and the friction, in 0.1 %
LEAST_GAIN = 150  # the driven side must gain high idle / this for its mass to show
WINDING = 40  # 1/s: from a rise over the fast filter's time to the ramp that twists the damped driveline
MASS_AGREES = 15 * ONE // 100  # a mass that a manoeuvre confirms so well counts as measured
AGREEING_WEIGHT = 12 * ONE // 100
LAUNCH_WEIGHT = 120 * ONE // 100  # more than all: the load was found with the old mass, which hides part of its error
WORTH_SAVING = 10  # 0.1 %


def _is_fit(state: State) -> bool:
    """Nothing is learned with a fault present, or with the driver's foot on a pedal."""
    return state.health.mode == MODE_NORMAL and state.inputs.brake_pedal == 0 and state.inputs.clutch_pedal == 0


def _weight(samples: int) -> int:
    """Of a new sample: most at first, and a quarter in the end."""
    return max(3 * ONE // (2 * samples + 4), ONE // 4)


def _learned(state: State, value: int, change: int, least: int, most: int) -> int:
    """A learned value after a change. It never leaves its bounds."""
    if abs(change) >= WORTH_SAVING:
        state.unsaved = 1
    return clamp(value + change, least, most)


def _least_known(cal: Calibration, state: State) -> int:
    """Of the clutches that are filling, the one whose fill time has been seen least."""
    index = state.plan.on
    for group in range(cal.group_count):
        other = state.follower[group].on
        if other >= 0 and state.clutch[other].fill_samples < state.clutch[index].fill_samples:
            index = other
    return index


def start_listening(cal: Calibration, state: State) -> None:
    """If the engine runs steadily, let one clutch touch hard enough for the engine's speed to show when it does."""
    plan = state.plan
    evidence = state.evidence
    index = _least_known(cal, state)
    clutch = state.clutch[index]
    due = clutch.fill_samples < ENOUGH_SAMPLES or (state.prediction.count & RELEARN) == 0
    if not (due and _is_fit(state)) or cal.clutch[index].hydraulic == 0:
        return
    speed = state.speed[ENGINE_SHAFT]
    waste = scale(cal.engine.rated_torque, PROBE_SHARE) * (1 + plan.followers)
    probe = min(mul_div(waste, speed, abs(clutch.slip)), torque_at(clutch, cal.clutch[index].fill))
    probe = min(probe, mul_div(cal.engine.rated_torque, MOST_PROBE, max(plan.late_reach, USUAL_STEP)))
    if plan.kind == ENGAGE:  # all of it reaches the wheels
        probe = min(probe, abs(scale(plan.lock_excess, plan.on_factor)))
    inertia = plan.engine_inertia
    if plan.kind != ENGAGE:  # in so short a time, the spring and damper pass on only a part of the vehicle
        inertia += scale(scale(plan.driven_inertia, plan.step), plan.step) // COUPLED
    dip = scale(mul_div(mul_div(probe, abs(clutch.slip), speed), 10000, inertia), DIP_SHARE)
    if dip > QUIET * state.observer.unrest:
        evidence.listening = index
        evidence.probe = as_capacity(probe)
        evidence.quiet = state.observer.trend
        evidence.dip = clamp(dip, 0, LIMIT)
        evidence.stroke = clutch.stroke


def listen(cal: Calibration, state: State) -> None:
    """Note where the modelled piston is when the real one touches."""
    evidence = state.evidence
    index = evidence.listening
    if index < 0:
        return
    clutch = state.clutch[index]
    travel = clutch.stroke - evidence.stroke
    evidence.stroke = clutch.stroke
    dip = evidence.quiet - state.observer.acceleration
    if abs(dip) <= evidence.dip and clutch.stroke < DEAF_STROKE:
        return
    evidence.listening = NO_CLUTCH
    heard = dip > evidence.dip
    if heard:
        evidence.clutch = index
        evidence.stroke = clamp(clutch.stroke - mul_div(travel, cal.delay_ms, cal.tick_ms), 0, MAX_STROKE)
    # Its heat was not counted meanwhile, for the model did not know when it began.
    touching_ms = cal.delay_ms * 6 // 10 if heard else max(mul_div(clutch.stroke - ONE, cal.tick_ms, travel), 0)
    state.spent = as_energy(state.spent + mul_div(power_w(evidence.probe, clutch.slip), touching_ms, 100))


def end_probe(cal: Calibration, state: State) -> None:
    """Let the probe's torque die away. Only a dip that goes with it was the touch, and not a change of load."""
    evidence = state.evidence
    evidence.time_ms = lasted_ms(evidence.time_ms, True, cal.tick_ms)
    evidence.quiet = min(evidence.quiet, state.observer.acceleration)
    if evidence.time_ms < 2 * cal.delay_ms:
        return
    index = evidence.clutch
    if index >= 0 and state.observer.acceleration - evidence.quiet > evidence.dip and evidence.stroke > ONE // 2:
        clutch = state.clutch[index]
        error = evidence.stroke - ONE
        change = scale(scale(clutch.fill_time, error), _weight(clutch.fill_samples))
        if error < -AGREES:  # a fill that is cut short does more harm than one that is drawn out
            change = change // 2
        clutch.fill_time = _learned(state, clutch.fill_time, change, LEAST_LEARNED, MOST_LEARNED)
        # Trust grows only while the samples agree with what has been learned.
        clutch.fill_samples = min(clutch.fill_samples + 1, ENOUGH_SAMPLES) if abs(error) < AGREES else 0
    evidence.probe = 0
    evidence.clutch = NO_CLUTCH
    evidence.time_ms = 0


def distrust_fill(state: State, index: int) -> None:
    """A clutch was late: give up the trust in its fill time, and any shortening of it."""
    clutch = state.clutch[index]
    clutch.fill_samples = 0
    clutch.fill_time = _learned(
        state, clutch.fill_time, max(NOMINAL - clutch.fill_time, 0), LEAST_LEARNED, MOST_LEARNED
    )


def _mean(mean: int, sample: int, tick_ms: int, time_ms: int) -> int:
    """A running mean, after one more tick."""
    return as_torque(mean + mul_div(sample - mean, tick_ms, time_ms))


def watch_slip(cal: Calibration, state: State, speed_gain: int) -> None:
    """While one clutch alone slips, what leaves the flywheel is its torque; what the load leaves of it accelerates."""
    plan = state.plan
    motion = state.motion
    evidence = state.evidence
    evidence.filtered = as_torque(evidence.filtered + scale(state.felt - evidence.filtered, cal.fast_filter))
    index = plan.on if motion.on_carries == 1 else plan.off
    other = motion.off if motion.on_carries == 1 else motion.on
    slip = motion.on_slip if motion.on_carries == 1 else motion.off_slip
    steady = motion.followers == FOLLOWERS_DONE or motion.followers == FOLLOWERS_WAIT
    if not steady or other > 0 or state.phase_ms < SETTLING_MS or abs(slip) < 4 * slip_tolerance(motion.engine_speed):
        return
    if motion.followers == FOLLOWERS_DONE and followers_drag(cal, state):
        return
    reach = carrier_reach(plan, motion)
    observed = taken_torque(state)
    if motion.driven_speed > 0 and (motion.followers == FOLLOWERS_WAIT or plan.swaps_late == 0):
        evidence.last_rise = as_torque(state.felt - evidence.filtered)
        if evidence.push_ms == 0:
            evidence.first_rise = evidence.last_rise
        evidence.push_ms = lasted_ms(evidence.push_ms, True, cal.tick_ms)
        evidence.push = _mean(evidence.push, mul_div(observed, ONE, reach) - plan.load, cal.tick_ms, evidence.push_ms)
        evidence.gain = as_speed(evidence.gain + speed_gain)
    if evidence.clutch < 0 or (evidence.clutch != index and evidence.time_ms < LEAST_MS):
        evidence.clutch = index
        evidence.time_ms = 0
        evidence.reach = clamp(reach, 0, MAX_FACTOR)
    if evidence.clutch == index and evidence.reach == reach:
        evidence.time_ms = lasted_ms(evidence.time_ms, True, cal.tick_ms)
        side = 1 if slip > 0 else -1
        evidence.modelled = _mean(
            evidence.modelled, abs(scale(evidence.filtered, reach)), cal.tick_ms, evidence.time_ms
        )
        evidence.observed = _mean(evidence.observed, observed * side, cal.tick_ms, evidence.time_ms)


def _learn_torque(cal: Calibration, state: State, index: int) -> None:
    """Share the error between friction and kiss point, by how much of it each could well explain at this torque."""
    plan = state.plan
    evidence = state.evidence
    clutch = state.clutch[index]
    to_engine = mul_div(evidence.reach, ONE, abs(plan.on_factor if index == plan.on else plan.off_factor))
    kiss_torque = scale(scale(cal.clutch[index].kiss, clutch.torque_per_level), to_engine)
    by_friction = scale(evidence.modelled, FRICTION_SPREAD)
    # A magnet that is weakened just past its kiss point flies open, so that point is left as calibrated.
    kiss_spread = KISS_SPREAD if clutch.torque_samples >= FRICTION_SAMPLES else FIRST_KISS_SPREAD
    by_kiss = scale(kiss_torque, kiss_spread) if cal.clutch[index].hydraulic == 1 else 0
    spread = length(length(by_friction, by_kiss), cal.engine.rated_torque // TORQUE_NOISE)
    # The open clutches' drag hides some of an oncoming clutch's torque, in a downshift and behind followers. It adds to
    # an offgoing one's.
    hidden = open_drag(cal, state) * (int(plan.direction < 0) + int(plan.followers > 0) if index == plan.on else -1)
    error = mul_div(evidence.observed + hidden - evidence.modelled, ONE, spread)
    if abs(error) > MOST_ERROR * ONE:
        return
    step = scale(error, _weight(clutch.torque_samples))
    friction = scale(NOMINAL, mul_div(scale(step, FRICTION_SPREAD), by_friction, spread))
    kiss = scale(NOMINAL, mul_div(scale(step, kiss_spread), by_kiss, spread))
    clutch.friction = _learned(state, clutch.friction, friction, NOMINAL - MOST_DRIFT, NOMINAL + MOST_DRIFT)
    clutch.kiss_point = _learned(state, clutch.kiss_point, -kiss, NOMINAL - MOST_DRIFT, NOMINAL + MOST_DRIFT)
    clutch.torque_samples = min(clutch.torque_samples + 1, ENOUGH_SAMPLES)
    apply_learned(cal.clutch[index], clutch)


def borrow_friction(cal: Calibration, state: State, index: int) -> None:
    """Until a clutch has shown its own friction, take that of another with the same linings, in the same oil."""
    clutch = state.clutch[index]
    if clutch.torque_samples > 0:
        return
    most = 0
    for other in range(cal.clutch_count):
        if cal.clutch[other].pack == cal.clutch[index].pack and state.clutch[other].torque_samples > most:
            most = state.clutch[other].torque_samples
            clutch.friction = state.clutch[other].friction
    apply_learned(cal.clutch[index], clutch)


def learn_mass(cal: Calibration, state: State) -> None:
    """Impulse / the speed that the machine gained behind its twisting driveline. A launch from rest shows it best."""
    evidence = state.evidence
    observer = state.observer
    gain = evidence.gain
    if state.plan.load_found == 0:  # else the twist went into the load that was found
        gain -= winding_speed(cal, state.plan, (evidence.last_rise - evidence.first_rise) * WINDING)
    if abs(gain) < cal.engine.high_idle_speed // LEAST_GAIN:
        return
    if state.plan.carried * state.plan.direction < -2 * state.plan.excess:  # breakaway has set the driveline swinging
        return
    inertia = mul_div(evidence.push, 10 * evidence.push_ms, gain)
    mass = mul_div(observer.mass, inertia, state.plan.driven_inertia)
    if mass < LEAST_MASS // 2 or mass > 2 * MOST_MASS:
        return
    error = clamp(mass, LEAST_MASS, MOST_MASS) - observer.mass
    weight = LAUNCH_WEIGHT if state.plan.load_found == 1 else ONE // 2
    if abs(error) < scale(observer.mass, MASS_AGREES):
        observer.mass_age_ms = 0
        weight = AGREEING_WEIGHT
    observer.mass = clamp(observer.mass + scale(error, weight), LEAST_MASS, MOST_MASS)


def learn(cal: Calibration, state: State) -> None:
    """Take in what a manoeuvre has shown, now that it has ended well."""
    evidence = state.evidence
    if not _is_fit(state) or (state.plan.load_found == 1 and state.plan.kind != ENGAGE):
        return
    # What touching followers take would count as the offgoing clutch's, and a kiss point learned too low empties it.
    alone = state.plan.followers == 0 or evidence.clutch == state.plan.on
    if evidence.clutch >= 0 and evidence.time_ms >= LEAST_MS and alone:
        _learn_torque(cal, state, evidence.clutch)
    if state.plan.group != PTO_GROUP:
        learn_mass(cal, state)
