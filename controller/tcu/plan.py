"""What a manoeuvre is, and how far it has come.

Torques, speeds and inertias are those that the engine would see in the gear being engaged. A clutch's reach is the
engine torque that one unit of its torque takes: 1 for the new gear, the ratio step r for the old one.
"""

from .declare import field
from .fixed import LIMIT, ONE
from .settings import Timing
from .sizes import (
    CLUTCH_SLOTS,
    GROUP_SLOTS,
    MAX_ENERGY,
    MAX_FACTOR,
    MAX_GEARS,
    MAX_INERTIA,
    MAX_POWER_W,
    MAX_RATE,
    MAX_SPEED,
    MAX_TIME_MS,
    MAX_TORQUE,
    NO_CLUTCH,
    PTO_GROUP,
    SHAFTS,
)

# Plan.kind
SWAP = 0  # from one gear to another, under load
ENGAGE = 1  # close an open drive: a launch, the second half of a reversal, the PTO
OPEN = 2  # take the load off a drive, and open it
PRESELECT = 3  # change the groups that stay closed in neutral

# Plan.work: one piece is done in a tick
WORK_GEOMETRY = 0
WORK_PACE = 1
WORK_SCREEN = 2
WORK_HEAT = 3
WORK_FIT = 4
WORK_REHEARSE = 5
WORK_DONE = 6

# Motion.followers
FOLLOWERS_WAIT = 0
FOLLOWERS_BRIDGE = 1  # the lead group moves its torque to the clutch that keeps slipping while they swap
FOLLOWERS_SWAP = 2
FOLLOWERS_DONE = 3


class Plan:
    """One manoeuvre. Of the groups that change, the last one leads: its clutches set the output torque.

    As in `State`, the fields that are used most come first.
    """

    def __init__(self) -> None:
        self.kind = field("", 1, 0, PRESELECT, "SWAP, ENGAGE, OPEN or PRESELECT")
        self.work = field("", 1, 0, WORK_DONE, "The planning that comes next")
        self.gear = field("", 1, -MAX_GEARS, MAX_GEARS, "The gear, or PTO gear, that it ends in")
        self.group = field("", 1, 0, GROUP_SLOTS - 1, "The lead group")
        self.on = field("", 1, 0, CLUTCH_SLOTS - 1, "Its oncoming clutch")
        self.off = field("", 1, NO_CLUTCH, CLUTCH_SLOTS - 1, "Its offgoing clutch, or -1")
        self.followers = field("", 1, 0, GROUP_SLOTS, "Number of other groups that change")
        self.output_shaft = field("", 1, 0, SHAFTS - 1, "The shaft that it drives")
        self.ratio = field("", ONE, -MAX_FACTOR, MAX_FACTOR, "Engine speed / output speed, at the end")
        self.on_factor = field("", ONE, -MAX_FACTOR, MAX_FACTOR, "From this frame to the oncoming clutch's")
        self.off_factor = field("", ONE, -MAX_FACTOR, MAX_FACTOR, "From this frame to the offgoing clutch's")
        self.step = field("", ONE, 0, MAX_FACTOR, "r: new ratio / old ratio")
        self.early_reach = field("", ONE, 0, MAX_FACTOR, "Of the oncoming clutch, before the followers swap")
        self.late_reach = field("", ONE, 0, MAX_FACTOR, "Of the offgoing clutch, after they have")
        self.engine_inertia = field("kg m2", 10000, 1, MAX_INERTIA, "J_e: all that turns before the lead group")
        self.driven_inertia = field("kg m2", 10000, 1, MAX_INERTIA, "J_d: all that turns after it")
        self.load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "kM: the resisting torque")
        self.carried = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "That, and what accelerates it, in the old gear")
        self.side_load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "k_f M: engine load that bypasses the clutch")
        self.load_unknown = field("", 1, 0, 1, "1 until the clutch has found a load that the engine does not show")
        self.load_found = field("", 1, 0, 1, "1 once it has")
        self.direction = field("", 1, -1, 1, "1 if the engine is the faster side, as in an upshift; else -1")
        self.hands_over = field("", 1, 0, 1, "1 if the oncoming clutch can take the load before the speeds move")
        self.swaps_late = field("", 1, 0, 1, "1 if the load stays on the offgoing side, so that followers wait")
        self.engine_holds = field("", 1, 0, 1, "1 if the governor holds the engine's speed, as in a launch")
        self.rung = field("", 1, 0, 7, "How much has been given up to fit the limits")
        self.rate = field("Nm/s", 100, 1, MAX_RATE, "The ramp that fits the limits")
        self.handover_rate = field("Nm/s", 100, 1, MAX_RATE, "The ramp while one of the two clutches is locked")
        self.touch = field("Nm", 100, 0, MAX_TORQUE, "Torque of the oncoming clutch at the end of its fill")
        self.excess = field("Nm", 100, 0, MAX_TORQUE, "Of the plateau, over the torque that would hold the slip")
        self.speed_cap = field("rad/s", 100, 0, MAX_SPEED, "Engine speed allowed")
        self.bound = field("", 1, 0, 31, "The limit that shaped it")
        self.braking = field("", 1, 0, 1, "1 in a downshift that helps the engine to slow the machine for a reversal")
        self.backward_load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The load, while it goes the other way")
        self.slip_inertia = field("kg m2", 10000, 1, MAX_INERTIA, "Excess torque / the slip's deceleration")
        self.inertial_torque = field("Nm s2/m", 100, 1, MAX_TORQUE, "Torque that accelerates the vehicle by 1 m/s2")
        self.comfort_rate = field("Nm/s", 100, 1, MAX_RATE, "The ramp that the jerk limit allows")
        self.chosen_rate = field("Nm/s", 100, 1, MAX_RATE, "The ramp that the timing asks for")
        self.taper = field("", ONE, 0, ONE, "The share of it that a landing counts on")
        self.release_torque = field("Nm", 100, 0, MAX_TORQUE, "Oncoming torque at t_n, where the timing fixes that")
        self.overlap = field("", ONE, 0, ONE, "Share of the load by which the offgoing clutch outstays the optimum")
        self.most_overlap = field("Nm", 100, 0, MAX_TORQUE, "The most torque by which it may")
        self.doubt = field("Nm", 100, 0, MAX_TORQUE, "Torque that an error of the kiss point may be worth")
        self.lock_excess = field("Nm", 100, 0, MAX_TORQUE, "What is left of the excess at lock, and is felt as a step")
        self.landing_gain = field("Nm2 s/rad", 100, 0, LIMIT, "Square of the excess that a unit of slip allows")
        self.landing_slip = field("rad/s", 100, 0, MAX_SPEED, "The slip at which that would allow the lock excess")
        self.feedback = field("", ONE, 0, 2 * ONE, "Share of a missing excess that feedback adds in each tick")
        self.slip_gain = field("Nm s/rad", ONE, 0, LIMIT, "The torque that it adds for slip that is behind its plan")
        self.power_w = field("W", 1, 0, MAX_POWER_W, "The most slip power that is asked of a lead clutch")
        self.floor_speed = field("rad/s", 100, 0, MAX_SPEED, "The clutch does not pull the engine below this")
        self.running_speed = field("rad/s", 100, 0, MAX_SPEED, "Nor, for long, below this")
        self.available = field("Nm", 100, 0, MAX_TORQUE, "Torque that the engine has for the clutch at that speed")
        self.hold_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Engine torque allowed during the handover")
        self.slip_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Engine torque allowed after it")
        self.swap_slip = field("rad/s", 100, 0, MAX_SPEED, "Engine speed that swapping late will cost")
        self.head_start = field("", ONE, 0, ONE, "Stroke that a piston can still creep before it is needed")
        self.slip_ms = field("ms", 1, 0, MAX_TIME_MS, "t_b, by the closed form")
        self.second_ms = field("ms", 1, 0, MAX_TIME_MS, "When the followers that go second began to swap")
        self.follower_heat = field("J", 10, 0, MAX_ENERGY, "Slip work of all followers")
        self.lead_heat = field("J", 10, 0, MAX_ENERGY, "The most slip work of a lead clutch, by the closed form")
        self.timing = Timing()


class Follower:
    """A group that changes beside the lead group. Its torques are those at its own input shaft."""

    def __init__(self) -> None:
        self.on = field("", 1, NO_CLUTCH, CLUTCH_SLOTS - 1, "Its oncoming clutch, or -1 if it does not change")
        self.off = field("", 1, NO_CLUTCH, CLUTCH_SLOTS - 1, "Its offgoing clutch, or -1")
        self.side = field("", 1, -1, 1, "1 if it changes to a faster clutch, -1 to a slower one; else 0")
        self.on_need = field("", ONE, 0, MAX_FACTOR, "Torque on the oncoming clutch for each unit at the lead's input")
        self.off_need = field("", ONE, 0, MAX_FACTOR, "The same for the offgoing clutch")
        self.spin_torque = field("Nm", 100, 0, MAX_TORQUE, "Torque that brings its shafts to their new speed")


class Motion:
    """What the torque law reads and sets: once for the real gearbox, and once for the rehearsal."""

    def __init__(self) -> None:
        self.engine_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the driving side")
        self.driven_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the driven side")
        self.on_slip = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the oncoming clutch")
        self.off_slip = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the offgoing clutch")
        self.engine_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Less the side load")
        self.direction = field("", 1, -1, 1, "Sign of the slip that is being closed")
        self.returning = field("", 1, 0, 1, "1 if that is the offgoing clutch's: the driver wants the old gear back")
        self.followers = field("", 1, 0, FOLLOWERS_DONE, "How far the other groups are")
        self.swap_side = field("", 1, -1, 1, "Sign of the torque under which the followers swap")
        self.bridge_on = field("", 1, 0, 1, "1 if the oncoming clutch carries the torque meanwhile")
        self.followers_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since they began to swap")
        self.on = field("Nm", 100, 0, MAX_TORQUE, "Sliding torque asked of the oncoming clutch")
        self.off = field("Nm", 100, 0, MAX_TORQUE, "Sliding torque asked of the offgoing clutch")
        self.on_sign = field("", 1, -1, 1, "Sign of the torque that the oncoming clutch can give")
        self.off_sign = field("", 1, -1, 1, "Sign of the torque that the offgoing clutch can give")
        self.on_carries = field("", 1, 0, 1, "1 if the oncoming clutch is the one that sets the output torque")
        self.balance = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Output torque that would hold the slip as it is")
        self.torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Output torque wanted")
        self.ceiling = field("Nm", 100, 0, MAX_TORQUE, "The most that engine and clutch allow it to be")
        self.rise = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "By how much that rose in the last step")
        self.correction = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What feedback adds to get it")
        self.slip = field("rad/s", 100, -LIMIT, LIMIT, "What feedback watches, one tick ago")
        self.gap = field("rad/s", 100, -LIMIT, LIMIT, "Slip that is left to close")


def shifts_gear(plan: Plan) -> bool:
    """True for a shift of the gearbox under load, and not the PTO's."""
    return plan.kind == SWAP and plan.group != PTO_GROUP
