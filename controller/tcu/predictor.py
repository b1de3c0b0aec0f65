"""The slip-work model of an elementary node, in fixed point (Sharipov, Dmitriev and Zenin, 2014).

It covers optimal and excess overlap, and a launch, whose driven mass waits at rest until the clutch carries the load.
Times inside are in ticks of 10 µs.
"""

from .arithmetic import as_energy, power_w
from .declare import field
from .fixed import clamp, mul_div, root_of_product
from .sizes import MAX_ENERGY, MAX_INERTIA, MAX_POWER_W, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE

PER_MS = 100
PER_S = 100000
MAX_RAMP_MS = 60000


class Node:
    """Two masses and two clutches, reduced to the shaft of the oncoming one."""

    def __init__(self) -> None:
        self.plateau = field("Nm", 100, 0, MAX_TORQUE, "beta M: the torque that the clutch ramps to")
        self.load = field("Nm", 100, 0, MAX_TORQUE, "kM")
        self.engine_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "kappa M, less the side load")
        self.engine_inertia = field("kg m2", 10000, 0, MAX_INERTIA, "J_e, or 0 for a drive that holds its speed")
        self.driven_inertia = field("kg m2", 10000, 1, MAX_INERTIA, "J_d")
        self.slip = field("rad/s", 100, 0, MAX_SPEED, "Delta: at the start")
        self.ramp_ms = field("ms", 1, 0, MAX_RAMP_MS, "t_m")
        self.overlap_ms = field("ms", 1, 0, MAX_RAMP_MS, "t_n; anything up to t_0 means the optimum")


class Estimate:
    """What the node's shift costs."""

    def __init__(self) -> None:
        self.overlap_work = field("J", 10, 0, MAX_ENERGY, "L0 + L1: until the offgoing clutch lets go")
        self.slip_work = field("J", 10, 0, MAX_ENERGY, "L0 to L3")
        self.slip_ms = field("ms", 1, 0, MAX_TIME_MS, "t_b")


def _work(power: int, time: int) -> int:
    """In 0.1 J, of a power in W."""
    return mul_div(power, time, PER_S // 10)


def _ramp_slip(node: Node, deceleration: int, rise: int, released: int, time: int) -> int:
    """D - c x²: the slip at a time after t_0, when the offgoing clutch let go at the time `released`."""
    return node.slip - mul_div(mul_div(deceleration, time + released, PER_S), time - released, 2 * rise)


def _ramp_power_w(node: Node, deceleration: int, rise: int, released: int, time: int) -> int:
    """The slip power at that time."""
    torque = node.load + mul_div(node.plateau - node.load, time, rise)
    return power_w(torque, max(_ramp_slip(node, deceleration, rise, released, time), 0))


def _hottest_time(handover: int, square_a: int, square_b: int) -> int:
    """Where (t_0 + x)(X² - x²) is greatest, given X² as a product."""
    lock = root_of_product(square_a, square_b)
    longer = max(handover, lock, 1)
    root = root_of_product(longer, mul_div(handover, handover, longer) + 3 * mul_div(lock, lock, longer))
    return (root - handover) // 3


def _deceleration(node: Node) -> int:
    """Of the slip, on the plateau."""
    deceleration = mul_div(node.plateau - node.load, 10000, node.driven_inertia)
    if node.engine_inertia > 0:
        deceleration += mul_div(max(node.plateau - node.engine_torque, 0), 10000, node.engine_inertia)
    return deceleration


def _handover(node: Node) -> int:
    """t_0: when the ramp reaches the load."""
    ramp = node.ramp_ms * PER_MS
    return clamp(mul_div(ramp, node.load, node.plateau), 0, ramp)


def _reach(node: Node, deceleration: int, rise: int, released: int) -> int:
    """X² / (2 rise), where X is the time after t_0 at which an endless ramp would lock."""
    return mul_div(node.slip, PER_S, deceleration) + mul_div(released, released, 2 * rise)


def _add_ramp(node: Node, estimate: Estimate, deceleration: int, handover: int, released: int) -> int:
    """Add L2, the work on the rest of the ramp. Returns the time after t_0 at which that ends."""
    rise = node.ramp_ms * PER_MS - handover
    end = clamp(root_of_product(2 * rise, _reach(node, deceleration, rise, released)), released, rise)
    first = _ramp_power_w(node, deceleration, rise, released, released)
    middle = _ramp_power_w(node, deceleration, rise, released, (released + end) // 2)
    last = _ramp_power_w(node, deceleration, rise, released, end)
    # The power is a cubic in time, so Simpson's rule is exact, and unlike the printed form it subtracts no large terms.
    estimate.slip_work = as_energy(estimate.slip_work + _work((first + 4 * middle + last) // 6, end - released))
    return end


def predict(node: Node, estimate: Estimate) -> None:
    """Evaluate the node. A clutch that can never lock gets the largest figures."""
    deceleration = _deceleration(node)
    if node.plateau <= node.load or deceleration <= 0:
        estimate.overlap_work = 0
        estimate.slip_work = MAX_ENERGY
        estimate.slip_ms = MAX_TIME_MS
        return
    ramp = node.ramp_ms * PER_MS
    handover = _handover(node)
    time = max(node.overlap_ms * PER_MS, handover)
    full_power = power_w(node.plateau, node.slip)
    ramped = min(time, ramp)
    work = _work(mul_div(full_power, ramped, 2 * ramp), ramped) + _work(full_power, time - ramped)
    estimate.overlap_work = as_energy(work)
    estimate.slip_work = estimate.overlap_work
    slip = node.slip
    if time < ramp:
        end = _add_ramp(node, estimate, deceleration, handover, time - handover)
        locks_on_ramp = handover + end < ramp
        slip = 0 if locks_on_ramp else max(_ramp_slip(node, deceleration, ramp - handover, time - handover, end), 0)
        time = handover + end
    plateau_time = mul_div(slip, PER_S, deceleration)
    estimate.slip_work = as_energy(estimate.slip_work + _work(power_w(node.plateau, slip), plateau_time) // 2)
    estimate.slip_ms = clamp((time + plateau_time + PER_MS // 2) // PER_MS, 0, MAX_TIME_MS)


def peak_power_w(node: Node) -> int:
    """The most slip power, by the closed form. No tick pays for it: the controller publishes the rehearsal's."""
    deceleration = _deceleration(node)
    handover = _handover(node)
    rise = node.ramp_ms * PER_MS - handover
    released = max(node.overlap_ms * PER_MS - handover, 0)
    if node.plateau <= node.load or deceleration <= 0 or released >= rise:
        return min(power_w(node.plateau, node.slip), MAX_POWER_W)
    hottest = clamp(_hottest_time(handover, 2 * rise, _reach(node, deceleration, rise, released)), released, rise)
    return min(_ramp_power_w(node, deceleration, rise, released, hottest), MAX_POWER_W)
