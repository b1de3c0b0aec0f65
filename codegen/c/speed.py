"""Hints for one core or another, in an image that is fitted to its machine. Most spend the M4's flash for speed.

The names are those of the C, and were chosen by `benchmarks/instructions.py`. One that an edited law lacks is ignored.
"""

import re

# Short, and called many times in the longest ticks.
INLINED = frozenset(
    {
        "tcu_as_torque",
        "tcu_as_capacity",
        "tcu_as_speed",
        "tcu_as_energy",
        "tcu_as_acceleration",
        "tcu_later_ms",
        "tcu_lasted_ms",
        "tcu_rise_of",
        "tcu_torque_at",
        "tcu_work",
        "tcu_entry_of",
        "tcu_percent",
        "tcu_accelerating_torque",
        "tcu_filtered",
        "tcu_slew",
        "tcu_speed_through",
        "tcu_carrier_reach",
        "tcu_off_reach",
        "tcu_mean",
        "tcu_is_plain",
        "tcu_sign",
        "tcu_power_w",
        "tcu_flywheel_torque",
    }
)

# Each has only short loops of a fixed length, which run in the longest ticks.
UNROLLED = frozenset({"tcu_command", "tcu_report", "tcu_sense", "tcu_stop", "tcu_copy_clamped_Inputs"})

# Much used, and too far into the state for a short load.
_FAR_RECORD = re.compile(r"(?<![\w.>])state->(plan|evidence)\.")


def rebased(line: str) -> str:
    """A line of C in which the Cortex-M0+ reaches those records' fields from the record, and not from the state."""
    return _FAR_RECORD.sub(r"TCU_FAR(&state->\1)->", line)
