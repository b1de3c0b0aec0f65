"""The plan of one manoeuvre: `planning` makes it, and `shift` carries out its own frozen copy.

Its torques and speeds are those that the gearbox's input has in the new gear. So an element's torque here is what it
gives to the output, and passing the same torque from one element to the other is not felt.
"""

from .declare import Enum, choice, field, flag
from .fixed import ONE, mul_div
from .machine import MAX_RATIO
from .sizes import CLUTCH_SLOTS, GEAR_SLOTS, MAX_INERTIA, MAX_RATE, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE
from .units import as_capacity, over


class Kind(Enum):
    """A reversal is an opening, and then an engagement."""

    ENGAGE = 0  # from an open drive
    SWAP = 1  # a power shift


class Plan:
    """The paper's elementary node, and the pace at which to shift it."""

    def __init__(self) -> None:
        self.kind = choice(Kind, "Of manoeuvre")
        self.old = field("", 1, 0, GEAR_SLOTS - 1, "The gear that is left; neutral in an engagement")
        self.new = field("", 1, 0, GEAR_SLOTS - 1, "The gear that is entered")
        self.oncoming = field("", 1, 0, CLUTCH_SLOTS - 1, "The controlled element that closes")
        self.offgoing = field("", 1, 0, CLUTCH_SLOTS - 1, "The controlled element that opens, in a swap")
        self.oncoming_share = field("", ONE, 0, MAX_RATIO, "Its pack's torque / its torque here")
        self.offgoing_share = field("", ONE, 0, MAX_RATIO, "The same")
        self.multiple = flag("Secondary elements swap behind the controlled ones")
        self.light_inertia = field("kg m2", 10000, 0, MAX_INERTIA, "Of the shafts that they bring into step")
        self.old_ratio = field("", ONE, 0, MAX_RATIO, "The old gear's ratio / the new gear's")
        self.early_ratio = field("", ONE, 0, MAX_RATIO, "The same through the oncoming element, before they swap")
        self.late_ratio = field("", ONE, 0, MAX_RATIO, "The same through the offgoing element, after they swap")
        self.driving_inertia = field("kg m2", 10000, 1, MAX_INERTIA, "J_e")
        self.driven_inertia = field("kg m2", 10000, 1, MAX_INERTIA, "J_d")
        self.load_known = flag("The engine's torque tells this path's load, since the other path is open")
        self.slope = field("Nm/s", 100, 1, MAX_RATE, "Of every change of torque that is felt; it sets t_m")
        self.handover_slope = field("Nm/s", 100, 1, MAX_RATE, "At which torque passes from one element to the other")
        self.brisk_share = field("", ONE, 0, ONE, "Of the torque phase, that is sure enough for that slope")
        self.late_slope = field("Nm/s", 100, 1, MAX_RATE, "For the rest of it")
        self.overlap = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Torque that the offgoing element keeps in hand")
        self.fixed_ramp_ms = field("ms", 1, 0, MAX_TIME_MS, "t_m, if a timing fixes it; else 0")
        self.fixed_overlap_ms = field("ms", 1, 0, MAX_TIME_MS, "The t_n that goes with it")
        self.sure_torque = field("Nm", 100, 0, MAX_TORQUE, "Below this, an element may not grip at all")
        self.lash_share = field("", ONE, 0, MAX_RATIO, "The gearbox's own part of J_d / the vehicle's")
        self.lash_torque = field(
            "Nm", 100, 0, MAX_TORQUE, "Within this of no shaft torque, the gears may be in their play"
        )
        self.lash_slope = field("Nm/s", 100, 1, MAX_RATE, "At which that band is crossed")
        self.plateau_rate = field("rad/s2", 100, 0, MAX_RATE, "At which the slip closes on the plateau")
        self.taper = field("rad/s3", 100, 1, MAX_RATE, "At which that rate falls towards the lock")
        self.landing_rate = field("rad/s2", 100, 0, MAX_RATE, "What is left of it at the lock")
        self.engine_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What the engine is held at in an upshift")
        self.engine_share = field("", ONE, 0, 2 * ONE, "Of its closing rate, for which the engine is cut below that")
        self.engine_speed = field("rad/s", 100, 0, MAX_SPEED, "Its highest set speed")
        self.floor_speed = field("rad/s", 100, 0, MAX_SPEED, "The element may not pull the engine below this")


def handed_over_torque(plan: Plan, load: int) -> int:
    """The oncoming torque that leaves the offgoing element with none. The vehicle loses its share of the ratio step."""
    vehicle = over(over(plan.driven_inertia, plan.old_ratio), plan.old_ratio)
    step = over(plan.old_ratio, plan.early_ratio) - ONE
    return as_capacity(over(abs(load), ONE + mul_div(step, vehicle, vehicle + plan.driving_inertia)))
