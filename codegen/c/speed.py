"""Hints for one core or another, in an image that is fitted to its machine. Most spend the M4's flash for speed.

The names are those of the C, and were chosen by `benchmarks/instructions.py`. One that an edited law lacks is ignored.
"""

import re

# By the macro of tcu_fixed_hints.h that each is given.
_HINTED = {
    # Short, and called many times in the longest ticks.
    "TCU_HOT": (
        "as_torque as_capacity as_speed as_energy as_acceleration later_ms lasted_ms rise_of torque_at work "
        "entry_of accelerating_torque filtered slew speed_through on_reach off_reach mean is_plain sign swing "
        "lagged spring_level"
    ),
    # The M4 loses next to no time if these are compiled for size.
    "TCU_COLD": (
        "choose_carrier set_pace excess fill_for_swap judge inch_phase serve_in_neutral serve_pto synchronise_phase "
        "weigh_opening restore timed_phase watch_followers stop unheld_torque"
    ),
    # On every core, the first are smaller as functions, and the second inside each caller.
    "TCU_SHARED": "lead_heat fill_for_engagement pause_if_hot is_dying carrier_reach power_w flywheel_torque",
    "TCU_INLINE": "percent speed_gain",
}
HINTS = {f"tcu_{name}": macro for macro, names in _HINTED.items() for name in names.split()}

# Each has only short loops of a fixed length, which run in the longest ticks.
UNROLLED = frozenset({"tcu_command", "tcu_report", "tcu_sense", "tcu_stop", "tcu_copy_clamped_Inputs"})

# Much used, and too far into the state for a short load.
_FAR_RECORD = re.compile(r"(?<![\w.>])state->(plan|evidence|health)\.")


def rebased(line: str) -> str:
    """A line of C in which the Cortex-M0+ reaches those records' fields from the record, and not from the state."""
    return _FAR_RECORD.sub(r"TCU_FAR(&state->\1)->", line)
