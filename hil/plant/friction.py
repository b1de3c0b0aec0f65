"""Stick and slip between rigid shafts, one time step at a time.

The joints' torques over a step are those that leave every stuck joint without slip at its end, while every sliding
joint gives its capacity against its slip. That is a small quadratic programme with bounds. An active-set method
solves it exactly, starting from the last step's answer, so a step in which nothing locks or breaks away costs one
substitution through a kept factorisation.
"""

from hil.plant.compiled import Record, kernel, record

NO_SLIP_RAD_S = 1e-9
# Keeps the system solvable where stuck joints are redundant, such as two brakes on one shaft.
REGULARISATION = 1e-8


@record
class Shaft(Record):
    inverse_inertia: float  # 0 for the ground, or a drive that holds its speed
    speed: float
    next_speed: float
    torque_nm: float  # from outside, over this step


@record
class Joint(Record):
    """Slips at `lever_a × speed[a] − lever_b × speed[b]`. Positive torque brakes shaft a and drives shaft b."""

    a: int
    b: int
    lever_a: float
    lever_b: float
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
    change_nm: float


@kernel
def slip_of(joint: Joint, shafts: list[Shaft]) -> float:
    return joint.lever_a * shafts[joint.a].speed - joint.lever_b * shafts[joint.b].speed


@kernel
def next_slip_of(joint: Joint, shafts: list[Shaft]) -> float:
    return joint.lever_a * shafts[joint.a].next_speed - joint.lever_b * shafts[joint.b].next_speed


@kernel
def _push(joint: Joint, shafts: list[Shaft], impulse: float) -> None:
    a, b = shafts[joint.a], shafts[joint.b]
    a.next_speed -= a.inverse_inertia * joint.lever_a * impulse
    b.next_speed += b.inverse_inertia * joint.lever_b * impulse


@kernel
def _lever_on(joint: Joint, shaft: int) -> float:
    return (joint.lever_a if joint.a == shaft else 0.0) - (joint.lever_b if joint.b == shaft else 0.0)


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
                row.lever_a * shafts[row.a].inverse_inertia * _lever_on(column, row.a)
                - row.lever_b * shafts[row.b].inverse_inertia * _lever_on(column, row.b)
            )
            if k == i:
                value += REGULARISATION * value + row.softness + 1e-30
            for m in range(k):
                value -= factor[i * count + m] * factor[k * count + m] / factor[m * count + m]
            factor[i * count + k] = 1.0 / value if k == i else value * factor[k * count + k]


@kernel
def _bound(joint: Joint, slip: float) -> None:
    """Set this step's bounds and first guess. Slip that reaches zero meets static friction."""
    static_nm = joint.capacity_nm * joint.static_factor
    joint.low_nm, joint.high_nm = -static_nm, static_nm
    if joint.stuck or joint.softness > 0.0 or abs(slip) <= NO_SLIP_RAD_S:
        joint.stuck = 1
        joint.torque_nm = min(max(joint.torque_nm, -static_nm), static_nm)
    elif slip > 0.0:
        joint.torque_nm = joint.high_nm = joint.capacity_nm
    else:
        joint.torque_nm = joint.low_nm = -joint.capacity_nm


@kernel
def _hold(
    shafts: list[Shaft], joints: list[Joint], stuck: list[int], count: int, factor: list[float], dt: float
) -> bool:
    """Move the stuck joints' torques toward those that hold them. False if one reached its bound and let go."""
    for i in range(count):
        joint = joints[stuck[i]]
        value = next_slip_of(joint, shafts) - joint.softness * (joint.torque_nm - joint.preload_nm)
        for k in range(i):
            value -= factor[i * count + k] * joints[stuck[k]].change_nm
        joint.change_nm = value
    share, blocker = 1.0, -1
    for i in range(count - 1, -1, -1):
        joint = joints[stuck[i]]
        value = joint.change_nm * factor[i * count + i]
        for k in range(i + 1, count):
            value -= factor[k * count + i] * joints[stuck[k]].change_nm
        joint.change_nm = value
        room = (joint.high_nm if value > 0.0 else joint.low_nm) - joint.torque_nm
        if abs(value) * share > abs(room):
            share, blocker = abs(room / value), i
    for i in range(count):
        joint = joints[stuck[i]]
        joint.torque_nm += share * joint.change_nm
        _push(joint, shafts, share * joint.change_nm * dt)
    if blocker >= 0:
        joint = joints[stuck[blocker]]
        joint.stuck = 0
        joint.torque_nm = joint.high_nm if joint.change_nm > 0.0 else joint.low_nm
    return blocker < 0


@kernel
def _slide(shafts: list[Shaft], joints: list[Joint], closed: list[int], count: int, dt: float) -> bool:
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
        sliding_nm = joint.capacity_nm if joint.torque_nm > 0.0 else -joint.capacity_nm
        _push(joint, shafts, (sliding_nm - joint.torque_nm) * dt)
        joint.torque_nm = sliding_nm
        joint.low_nm, joint.high_nm = -joint.capacity_nm, joint.capacity_nm
    return broken < 0


@kernel
def solve(
    shafts: list[Shaft],
    joints: list[Joint],
    joint_count: int,
    closed: list[int],
    stuck: list[int],
    factor: list[float],
    dt: float,
) -> None:
    """Find each joint's torque and each shaft's `next_speed`.

    `closed` and `stuck` are work space of a word for each joint, and `factor` of that number squared. `factor` is
    kept between steps: clear every joint's `factored` after changing `dt`, an inertia or a lever.
    """
    for s in range(len(shafts)):
        shaft = shafts[s]
        shaft.next_speed = shaft.speed + dt * shaft.inverse_inertia * shaft.torque_nm
    closed_count, stale = 0, False
    for j in range(joint_count):
        joint = joints[j]
        if joint.capacity_nm > 0.0:
            _bound(joint, slip_of(joint, shafts))
            _push(joint, shafts, joint.torque_nm * dt)
            closed[closed_count] = j
            closed_count += 1
        else:
            stale |= joint.factored != 0
            joint.torque_nm, joint.stuck, joint.factored = 0.0, 0, 0
    for _ in range(20 + 10 * closed_count):
        stuck_count = 0
        for i in range(closed_count):
            joint = joints[closed[i]]
            stale |= joint.factored != joint.stuck
            joint.factored = joint.stuck
            stuck[stuck_count] = closed[i]
            stuck_count += joint.stuck
        if stale:
            _factorise(shafts, joints, stuck, stuck_count, factor, dt)
            stale = False
        if _hold(shafts, joints, stuck, stuck_count, factor, dt) and _slide(shafts, joints, closed, closed_count, dt):
            break
