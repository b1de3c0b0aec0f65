"""Stick and slip between rigid shafts, one time step at a time.

The joints' torques over a step are those that leave every stuck joint without slip at its end, while every sliding
joint gives its capacity against its slip. That is a small quadratic programme with bounds. An active-set method
solves it exactly, starting from the last step's answer, so a step in which nothing locks or breaks away costs one
substitution through a factorisation that is kept for as long as the same joints stick.
"""

from hil.plant.compiled import Record, kernel, record

NO_SLIP_RAD_S = 1e-9
# Keeps the system solvable where stuck joints are redundant, such as two brakes on one shaft.
REGULARISATION = 1e-8
UNLIMITED = 1e30
STALE_SOFTNESS = 1.25


@record
class Shaft(Record):
    inverse_inertia: float  # 0 for the ground, or a drive that holds its speed
    speed: float
    next_speed: float
    torque_nm: float  # from outside, over this step


@record
class Joint(Record):
    """Slips at `lever_a × speed[a] − lever_b × speed[b]`. Positive torque brakes shaft a and drives shaft b.

    A planetary set has a third shaft, c, which counts as b does.
    """

    a: int
    b: int
    c: int
    lever_a: float
    lever_b: float
    lever_c: float
    capacity_nm: float  # while sliding
    static_factor: float
    # A compliant joint never slides, and gives preload_nm + slip / softness.
    softness: float
    preload_nm: float
    torque_nm: float
    stuck: int
    low_nm: float
    high_nm: float
    factored: int
    own_softness: float  # the regularisation


@kernel
def slip_of(joint: Joint, shafts: list[Shaft]) -> float:
    slip = joint.lever_a * shafts[joint.a].speed - joint.lever_b * shafts[joint.b].speed
    return slip - joint.lever_c * shafts[joint.c].speed if joint.lever_c else slip


@kernel
def next_slip_of(joint: Joint, shafts: list[Shaft]) -> float:
    slip = joint.lever_a * shafts[joint.a].next_speed - joint.lever_b * shafts[joint.b].next_speed
    return slip - joint.lever_c * shafts[joint.c].next_speed if joint.lever_c else slip


@kernel
def is_stale(kept: float, now: float) -> bool:
    """A slope that is only roughly right will do, and keeping it saves a factorisation."""
    return not kept / STALE_SOFTNESS <= now <= kept * STALE_SOFTNESS


@kernel
def _push(joint: Joint, shafts: list[Shaft], impulse: float) -> None:
    a, b = shafts[joint.a], shafts[joint.b]
    a.next_speed -= a.inverse_inertia * joint.lever_a * impulse
    b.next_speed += b.inverse_inertia * joint.lever_b * impulse
    if joint.lever_c:
        shafts[joint.c].next_speed += shafts[joint.c].inverse_inertia * joint.lever_c * impulse


@kernel
def lever_on(joint: Joint, shaft: int) -> float:
    """How the joint's slip changes with that shaft's speed."""
    lever = (joint.lever_a if joint.a == shaft else 0.0) - (joint.lever_b if joint.b == shaft else 0.0)
    return lever - (joint.lever_c if joint.c == shaft else 0.0)


@kernel
def _factorise(
    shafts: list[Shaft], joints: list[Joint], stuck: list[int], count: int, factor: list[float], dt: float
) -> None:
    """LDLᵀ of how each stuck joint's torque changes the others' slip. The diagonal holds 1 / D."""
    for i in range(count):
        row = joints[stuck[i]]
        for k in range(i + 1):
            column = joints[stuck[k]]
            value = dt * (
                row.lever_a * shafts[row.a].inverse_inertia * lever_on(column, row.a)
                - row.lever_b * shafts[row.b].inverse_inertia * lever_on(column, row.b)
                - row.lever_c * shafts[row.c].inverse_inertia * lever_on(column, row.c)
            )
            if k == i:
                row.own_softness = REGULARISATION * value + 1e-30
                value += row.own_softness + row.softness
            for m in range(k):
                value -= factor[i * count + m] * factor[k * count + m] / factor[m * count + m]
            factor[i * count + k] = 1.0 / value if k == i else value * factor[k * count + k]


@kernel
def _bound(joint: Joint, shafts: list[Shaft]) -> None:
    """Set this step's bounds and first guess. Slip that reaches zero meets static friction."""
    static_nm = joint.capacity_nm * joint.static_factor
    joint.low_nm, joint.high_nm = -static_nm, static_nm
    slip = 0.0 if joint.stuck or joint.softness > 0.0 else slip_of(joint, shafts)
    if abs(slip) <= NO_SLIP_RAD_S:
        joint.stuck = 1
        joint.torque_nm = min(max(joint.torque_nm, -static_nm), static_nm)
    elif slip > 0.0:
        joint.torque_nm = joint.high_nm = joint.capacity_nm
    else:
        joint.torque_nm = joint.low_nm = -joint.capacity_nm


@kernel
def _hold(shafts: list[Shaft], joints: list[Joint], stuck: list[int], count: int, factor: list[float]) -> bool:
    """Move the stuck joints' torques toward those that hold them. False if one reached its bound and let go."""
    holding = count * count  # where those torques are worked out, behind the factors
    for i in range(count):
        joint = joints[stuck[i]]
        value = next_slip_of(joint, shafts) + joint.softness * joint.preload_nm + joint.own_softness * joint.torque_nm
        for k in range(i):
            value -= factor[i * count + k] * factor[holding + k]
        factor[holding + i] = value
    share, blocker = 1.0, -1
    for i in range(count - 1, -1, -1):
        joint = joints[stuck[i]]
        value = factor[holding + i] * factor[i * count + i]
        for k in range(count - 1, i, -1):  # the one that was found last is needed last
            value -= factor[k * count + i] * factor[holding + k]
        factor[holding + i] = value
        if not joint.low_nm <= value <= joint.high_nm:
            room = (joint.high_nm if value > joint.high_nm else joint.low_nm) - joint.torque_nm
            if abs(value - joint.torque_nm) * share > abs(room):
                share, blocker = abs(room / (value - joint.torque_nm)), i
    for i in range(count):
        joint, holding_nm = joints[stuck[i]], factor[holding + i]
        if i == blocker:
            joint.stuck, joint.torque_nm = 0, joint.high_nm if holding_nm > joint.high_nm else joint.low_nm
        else:
            joint.torque_nm = holding_nm if blocker < 0 else joint.torque_nm + share * (holding_nm - joint.torque_nm)
    return blocker < 0


@kernel
def _slide(shafts: list[Shaft], joints: list[Joint], closed: list[int], count: int) -> bool:
    """Check the sliding joints. False if one locked, or broke away and fell to its sliding torque."""
    broken = -1
    for i in range(count):
        joint = joints[closed[i]]
        if not joint.stuck:
            slip = next_slip_of(joint, shafts)
            if (slip if joint.torque_nm > 0.0 else -slip) < -NO_SLIP_RAD_S:
                joint.stuck = 1
                return False
            if abs(joint.torque_nm) > joint.capacity_nm:
                broken = i
    if broken >= 0:
        joint = joints[closed[broken]]
        joint.torque_nm = joint.capacity_nm if joint.torque_nm > 0.0 else -joint.capacity_nm
        joint.low_nm, joint.high_nm = -joint.capacity_nm, joint.capacity_nm
    return broken < 0


@kernel
def solve(
    shafts: list[Shaft],
    shaft_count: int,
    joints: list[Joint],
    joint_count: int,
    closed: list[int],
    stuck: list[int],
    factor: list[float],
    dt: float,
) -> None:
    """Find each joint's torque and each shaft's `next_speed`.

    `closed` and `stuck` are work space of a word for each joint, and `factor` of n × (n + 1) for n joints. It
    is kept between steps: clear every joint's `factored` after changing `dt`, an inertia or a lever, and a joint's own
    after changing its softness.
    """
    closed_count, stale = 0, False
    for j in range(joint_count):
        joint = joints[j]
        if joint.capacity_nm > 0.0:
            _bound(joint, shafts)
            closed[closed_count] = j
            closed_count += 1
        elif joint.stuck | joint.factored or joint.torque_nm:
            stale |= joint.factored != 0
            joint.torque_nm, joint.stuck, joint.factored = 0.0, 0, 0
    for tries_left in range(20 + 10 * closed_count, -1, -1):
        for s in range(shaft_count):
            shaft = shafts[s]
            shaft.next_speed = shaft.speed + dt * shaft.inverse_inertia * shaft.torque_nm
        stuck_count = 0
        for i in range(closed_count):
            joint = joints[closed[i]]
            stale |= joint.factored != joint.stuck
            joint.factored = joint.stuck
            if joint.stuck:
                stuck[stuck_count] = closed[i]
                stuck_count += 1
            else:
                _push(joint, shafts, joint.torque_nm * dt)
        if stale:
            _factorise(shafts, joints, stuck, stuck_count, factor, dt)
            stale = False
        if _hold(shafts, joints, stuck, stuck_count, factor) or not tries_left:
            for i in range(stuck_count):
                _push(joints[stuck[i]], shafts, joints[stuck[i]].torque_nm * dt)
            if not tries_left or _slide(shafts, joints, closed, closed_count):
                break
