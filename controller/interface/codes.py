"""The numbers by which a controller may say what it is doing, and why. A released number keeps its meaning."""

PHASES = ("idle", "plan", "unload", "fill", "take_up", "handover", "synchronise", "lock", "inch")
IDLE, PLAN, UNLOAD, FILL, TAKE_UP, HANDOVER, SYNCHRONISE, LOCK, INCH = range(len(PHASES))

MODES = ("normal", "timed", "limp_home", "shutdown")  # from best to worst
MODE_COUNT = len(MODES)

# The output `faults` has a bit for each. `fault_place` may end before those that have no place.
FAULTS = (
    "speed_sensor",
    "engine_data_stale",
    "engine_ignores_limit",
    "solenoid_open",
    "solenoid_short",
    "clutch_slips",
    "clutch_stuck",
    "oil_pressure",
    "oil_hot",
    "shift_timeout",
    "stored_record",
    "interlock",
    "oil_sensor",
)
FAULT_COUNT = len(FAULTS)

# The limit that shaped, delays or forbids a manoeuvre.
BOUNDS = (
    "none",
    "the jerk limit",
    "the clutch's torque capacity",
    "the pack's power limit",
    "the pack's energy limit",
    "the pack's temperature limit",
    "the engine's torque",
    "engine overspeed",
    "engine stall",
    "PTO overspeed",
    "a fault",
    "no such gear",
    "the lever has not been in neutral",
    "the park brake or an empty seat",
)

# The output `commissioning`, and each clutch's `commissioning_result`.
COMMISSIONING = ("idle", "running", "passed", "failed", "stopped", "not ready")
COMMISSIONING_IDLE, COMMISSIONING_RUNNING = range(2)
COMMISSIONING_RESULTS = (
    "not tried",
    "passed",
    "never felt",
    "drags when open",
    "kiss point out of range",
    "fill time out of range",
    "cannot be tested on this gearbox",
    "too hot",
)


def name_of(names: tuple[str, ...], code: int) -> str:
    """A controller may report a number that has no name here."""
    return names[code] if 0 <= code < len(names) else str(code)
