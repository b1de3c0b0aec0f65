"""The slip work of an elementary node, in closed form (Sharipov, Dmitriev and Zenin, 2014).

The torque ramps to its plateau in t_m, and the offgoing element lets go at t_n. The paper's clutch locks at full
torque; here the closing rate may taper first. With no taper the result is the paper's.
"""

from ..declare import clear, field, flag
from ..fixed import clamp, mul_div, root_of_product
from ..sizes import MAX_ENERGY, MAX_POWER_W, MAX_RATE, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE
from ..units import acceleration_of, as_energy, power_w

PER_MS = 100  # times inside are in steps of 10 µs
PER_S = 1000 * PER_MS
PER_ENERGY = PER_S // 10  # of a power in W times such a time
MAX_RAMP_MS = 60000
SIMPSON_MIDDLE = 4
SIMPSON_SUM = 6


class Node:
    """Two masses and two elements, as the new gear's input sees them."""

    def __init__(self) -> None:
        self.slip = field("rad/s", 100, 0, MAX_SPEED, "Delta: at the start")
        self.overlap_slip = field("rad/s", 100, 0, MAX_SPEED, "While the load is handed over; in the paper, Delta")
        self.load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "kM")
        self.plateau = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "beta M: the torque that is ramped to")
        self.rate = field("rad/s2", 100, 0, MAX_RATE, "A: at which the slip closes on the plateau")
        self.handover_ms = field("ms", 1, 0, MAX_RAMP_MS, "t_0: when the torque reaches the load")
        self.ramp_ms = field("ms", 1, 0, MAX_RAMP_MS, "t_m")
        self.overlap_ms = field("ms", 1, 0, MAX_RAMP_MS, "t_n; anything up to t_0 means the optimum")
        self.taper = field("rad/s3", 100, 0, MAX_RATE, "At which the rate falls before the lock; 0 is no taper")
        self.landing_rate = field("rad/s2", 100, 0, MAX_RATE, "What the taper leaves of the rate")
        self.balance = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The torque at which the taper would stop the closing")
        self.offgoing_works = flag("The offgoing element slips, from none to Delta, and the oncoming one waits")


class Estimate:
    """What the node's shift costs."""

    def __init__(self) -> None:
        self.slip_work = field("J", 10, 0, MAX_ENERGY, "L0 to L3")
        self.power_w = field("W", 1, 0, MAX_POWER_W, "The most at the points that were evaluated")
        self.time = field("ms", PER_MS, 0, MAX_RATE, "t_b")
        self.slip = field("rad/s", 100, 0, MAX_SPEED, "What is left of it")


def closing_rate(plateau: int, load: int, inertia: int) -> int:
    """One mass's part of A. It is all of A for a drive that holds its speed."""
    return clamp(acceleration_of(plateau - load, inertia), 0, MAX_RATE)


def _power_w(node: Node, estimate: Estimate, torque: int, slip: int) -> int:
    """A torque that has changed its sign has passed to the other element."""
    offgoing = node.offgoing_works == (torque >= 0)
    watts = power_w(abs(torque), node.slip - slip if offgoing else slip) if torque >= 0 or node.offgoing_works else 0
    estimate.power_w = clamp(max(estimate.power_w, watts), 0, MAX_POWER_W)
    return watts


def _add(node: Node, estimate: Estimate, time: int, torque: int, last_torque: int, rate: int, last_rate: int) -> None:
    """A stretch in which torque and rate change evenly. The power is then a cubic, so Simpson's rule is exact."""
    middle_slip = max(estimate.slip - mul_div(2 * rate + rate + last_rate, time, 2 * SIMPSON_MIDDLE * PER_S), 0)
    last_slip = max(estimate.slip - mul_div(rate + last_rate, time, 2 * PER_S), 0)
    first = _power_w(node, estimate, torque, estimate.slip)
    middle = _power_w(node, estimate, (torque + last_torque) // 2, middle_slip)
    last = _power_w(node, estimate, last_torque, last_slip)
    work = mul_div(first + SIMPSON_MIDDLE * middle + last, time, SIMPSON_SUM * PER_ENERGY)
    estimate.slip_work = as_energy(estimate.slip_work + work)
    estimate.time = clamp(estimate.time + time, 0, MAX_RATE)
    estimate.slip = min(last_slip, MAX_SPEED)


def _torque_at(node: Node, at_no_rate: int, rate: int) -> int:
    return at_no_rate + mul_div(node.plateau - at_no_rate, rate, node.rate)


def _slip_closed(rate: int, last_rate: int, rise: int, full_rate: int) -> int:
    """While the rate rises from one to the other, on a ramp that takes the time `rise` to the full rate."""
    return mul_div(mul_div(last_rate - rate, rise, full_rate), last_rate + rate, 2 * PER_S)


def _peak_rate(node: Node, first_rate: int, rise: int) -> int:
    """The plateau's, or less where the ramp meets the taper first: the paper's triangular diagram."""
    fall = mul_div(node.rate, PER_S, node.taper) if node.taper > 0 else 0
    ends = _slip_closed(0, first_rate, rise, node.rate) + _slip_closed(0, node.landing_rate, fall, node.rate)
    reach = mul_div(node.slip + ends, 2 * PER_S, rise + fall)
    return clamp(root_of_product(reach, node.rate), first_rate, node.rate)


def predict(node: Node, estimate: Estimate) -> None:
    """Evaluate the node. One that can never lock gets the largest figures."""
    clear(estimate)
    if node.rate <= 0:
        estimate.slip_work = MAX_ENERGY
        estimate.time = MAX_RATE
        return
    handover = node.handover_ms * PER_MS
    rise = max(node.ramp_ms * PER_MS - handover, 0)
    excess = max(node.overlap_ms * PER_MS - handover, 0)
    first_rate = min(mul_div(node.rate, excess, rise), node.rate)
    first_torque = _torque_at(node, node.load, first_rate)
    # Where the offgoing element works, its slip is greatest at the end, and that is when it hands the load over.
    estimate.slip = 0 if node.offgoing_works else node.overlap_slip
    _add(node, estimate, handover, 0, node.load, 0, 0)
    _add(node, estimate, min(excess, rise), node.load, first_torque, 0, 0)
    _add(node, estimate, max(excess - rise, 0), first_torque, first_torque, 0, 0)
    estimate.slip = node.slip
    peak = _peak_rate(node, first_rate, rise)
    top = _torque_at(node, node.load, peak)
    _add(node, estimate, mul_div(rise, peak - first_rate, node.rate), first_torque, top, first_rate, peak)
    landing = min(node.landing_rate, peak) if node.taper > 0 else peak
    taper_time = mul_div(peak - landing, PER_S, node.taper)
    on_plateau = max(estimate.slip - mul_div(peak + landing, taper_time, 2 * PER_S), 0)
    _add(node, estimate, mul_div(on_plateau, PER_S, peak), top, top, peak, peak)
    _add(node, estimate, taper_time, top, _torque_at(node, node.balance, landing), peak, landing)


def slip_ms(estimate: Estimate) -> int:
    return clamp(mul_div(estimate.time, 1, PER_MS), 0, MAX_TIME_MS)
