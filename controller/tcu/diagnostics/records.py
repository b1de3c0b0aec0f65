"""The records of `diagnostics`."""

from ..codes import FAULT_COUNT
from ..declare import array, field, flag
from ..fixed import ONE
from ..sizes import CLUTCH_SLOTS, GEAR_SLOTS, MAX_CLUTCHES, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE, SENSORS
from ..units import PERCENT

MOST_STROKES = 50


class DiagnosticsTuning:
    """The calibration of `diagnostics`. A share of torque is one of the engine's rated torque."""

    def __init__(self) -> None:
        self.electrical_ms = field("ms", 1, 1, 1000, "Debounce of a circuit, and of the engine's messages", default=30)
        self.debounce_ms = field("ms", 1, 1, 5000, "Debounce of a speed, a slip, or the valves' supply", default=150)
        self.slow_ms = field("ms", 1, 1, 60000, "Debounce of the oil's temperature", default=900)
        self.healing_ms = field("ms", 1, 1, 600000, "A fault clears once it has been gone this long", default=3000)
        self.start_ms = field("ms", 1, 0, 60000, "The oil pressure may come this long after a start", default=3000)
        self.low_voltage = field("", ONE, 0, ONE, "Share of their voltage that the valves need", default=60 * PERCENT)
        self.open_current = field("", ONE, 0, ONE, "An open circuit gives less of its current", default=35 * PERCENT)
        self.leakage_ma = field("mA", 1, 0, 1000, "And no more than this, beyond the noise", default=30)
        self.cooled_k = field("K", 10, 0, 500, "Hot oil must cool this far below its limit", default=100)
        self.frost_ms = field(
            "ms", 1, 0, MAX_TIME_MS, "The oil may be too cold to read this long after a start", default=600000
        )
        self.stale_ms = field("ms", 1, 10, 10000, "An older report of the engine's torque is stale", default=160)
        self.excess_torque = field(
            "", ONE, 0, ONE, "Share of torque by which the engine may exceed its limit", default=20 * PERCENT
        )
        self.obeying_ms = field("ms", 1, 1, 10000, "That excess must begin to fall within this time", default=280)
        self.torque_error = field(
            "", ONE, 0, ONE, "Share of torque by which a measured load may be off", default=10 * PERCENT
        )
        self.slip = field("rad/s", 100, 1, 10000, "An element with more slip than this is not holding", default=1500)
        self.locked_slip = field("rad/s", 100, 1, 1000, "One whose mean slip is less is locked", default=80)
        self.kiss_error = field(
            "", ONE, 0, ONE, "Share of its capacity by which an element's torque may be off", default=4 * PERCENT
        )
        self.friction_error = field(
            "", ONE, 0, ONE // 2, "Of a calibrated element's torque; twice this for any other", default=13 * PERCENT
        )
        self.least_friction = field(
            "", ONE, 0, ONE, "A sound element passes at least this share of its torque", default=45 * PERCENT
        )
        self.dead_friction = field("", ONE, 0, ONE, "A failed one passes less than this share", default=5 * PERCENT)
        self.slowest_fill = field("", 1, 1, MOST_STROKES, "Fill times that a drained piston may need", default=5)
        self.release_ms = field(
            "ms", 1, 1, 5000, "A released element may stay locked this long, and again once drained", default=175
        )
        self.test_speed = field("rad/s", 100, 1, 5000, "A change of speed that no free shaft follows", default=600)
        self.timeout = field(
            "", ONE, ONE // 2, 10 * ONE, "Shift times for which a slip may fail to close", default=3 * ONE // 2
        )


class Check:
    """One debounced piece of evidence."""

    def __init__(self) -> None:
        self.active = flag("The fault is there")
        self.against_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the evidence has said otherwise")


class SensorHealth:
    """What is known of one speed sensor."""

    def __init__(self) -> None:
        self.failed = flag("Its reading is not to be used")
        self.lost_direction = flag("It gives only the size of its speed")
        self.reads_backwards = flag("The direction that has been assumed for it is wrong")
        self.seems_silent = flag("An element that passes its torque would have to turn this shaft")
        self.seems_unsigned = flag("A closed element would not slip if this reading were negative")
        self.reading = Check()
        self.direction = Check()
        self.engine_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "When the reading last moved")
        self.oncoming_torque = field("Nm", 100, 0, MAX_TORQUE, "The same")


class ElementHealth:
    """What is known of one element and its circuit."""

    def __init__(self) -> None:
        self.cannot_close = flag("No gear that needs it may be used")
        self.cannot_open = flag("Only gears that close it may be used")
        self.switched_off = flag("Its circuit has failed, and gets no current")
        self.drained_for_test = flag("A test needs it fully open")
        self.open_circuit = Check()
        self.short_circuit = Check()
        self.slips = Check()
        self.stuck = flag("It has failed to release")
        self.timed_out = Check()
        self.strokes = field("", ONE, 0, MOST_STROKES * ONE, "That a nominal piston would have made by now")
        self.filled = flag("Even a drained piston must have reached its plates")
        self.unfelt_torque = field(
            "Nm", 100, 0, MAX_TORQUE, "The part of its modelled torque that it cannot be passing"
        )
        self.unfelt = flag("When it last slipped under torque, the engine did not feel that")
        self.locked_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long it has stayed locked though released")
        self.first_carried = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What it seemed to carry when that began")
        self.resisted_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long it has carried more than it should")
        self.mean_slip = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Since it was released")


class PathHealth:
    """The evidence on one path: the drive, or the PTO."""

    def __init__(self) -> None:
        self.load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What leaves the engine or the turbine")
        self.clings = flag("A released element is still in step, which would make its rival slip")
        self.idle_load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The same, when this path last passed nothing")
        self.load_error = field("Nm", 100, 0, MAX_TORQUE, "How much of that may be no element's torque")
        self.friction_error = field("", ONE, 0, ONE, "Of the oncoming element's torque")
        self.load_known = flag("The other path takes none of it")
        self.input_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the engine or the turbine")
        self.lagged_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "The same behind a lag, for its acceleration")
        self.driven_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the output or the PTO shaft")
        self.driven_sensor = field("", 1, 0, SENSORS - 1, "The sensor that gives it")
        self.measured = flag("Both speeds come from lively sensors")
        self.left = field("", 1, 0, GEAR_SLOTS - 1, "The gear that was last in, until its speeds have parted")
        self.left_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The engine's, when that was opened")
        self.pushed_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long a torque has tried to part them")
        self.least_slip = field("rad/s", 100, 0, 2 * MAX_SPEED, "So far in this manoeuvre")
        self.stalled_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the manoeuvre has made no progress")
        self.mirrored_from = field(
            "rad/s", 100, 0, MAX_SPEED, "Input speed since which only the output's sign is wrong"
        )


class NeutralTest:
    """The test for a parting element that drags."""

    def __init__(self) -> None:
        self.open_ms = field("ms", 1, 0, MAX_TIME_MS, "Time in neutral")
        self.load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Before the other elements were opened")


class SwapTest:
    """The test for an element that drags after a multiple swap."""

    def __init__(self) -> None:
        self.least_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "To which a sound gearbox could slow its input")
        self.most_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "And to which it could let it rise")
        self.pulled_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the oncoming element has been felt")
        self.suspected = flag("The input has left those bounds")
        self.old = field("", 1, 0, GEAR_SLOTS - 1, "The gear that was left")
        self.new = field("", 1, 0, GEAR_SLOTS - 1, "The gear that was entered")
        self.open_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the drive has been open for the test")


class Diagnosis:
    """The faults that are active now, and the evidence for them."""

    def __init__(self) -> None:
        self.faults = field("", 1, 0, 65535, "One bit for each Fault")
        self.place = array(FAULT_COUNT, "", 1, 0, MAX_CLUTCHES, "Each one's element or sensor")
        self.sensor = [SensorHealth() for _ in range(SENSORS)]
        self.element = [ElementHealth() for _ in range(CLUTCH_SLOTS)]
        self.oil_sensor_failed = flag("The oil's temperature is not to be used")
        self.has_pressure = flag("The engine runs, and the valves have their oil and their voltage")
        self.engine_ignores_limit = flag("No upshift may count on a limit")
        self.timed = flag("A speed or the engine's torque is missing")
        self.limp_home = flag("No shift may be made under power")
        self.shutdown = flag("Every element must open")
        self.test_speed = field("rad/s", 100, 0, MAX_SPEED, "A limit on the engine's speed that a test needs, or 0")
        self.opens_drive = flag("A test needs the drive open")
        self.opens_neutral = flag("Once it is, a test needs all of its elements open")
        self.may_heal = flag("The machine stands with both levers in neutral, so a fault may clear")
        self.running_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since the engine started")
        self.pumping_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long there has been oil pressure")
        self.pumping_speed = field("rad/s", 100, 0, MAX_SPEED, "The engine's then, or the lowest since")
        self.supplied = Check()  # active while the valves have oil and voltage
        self.low_pressure = Check()
        self.oil_was_read = flag("The oil sensor has given a plausible reading since the reset")
        self.oil_sensor = Check()
        self.hot_oil = Check()
        self.stale_engine = Check()
        self.disobedient_engine = Check()
        self.excess_from = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The engine's highest torque above its limit")
        self.drive = PathHealth()
        self.pto = PathHealth()
        self.neutral = NeutralTest()
        self.swap = SwapTest()
