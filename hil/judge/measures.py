"""A shift's measures, by the names that plans and result tables use."""

from hil.judge.outcome import Peak, ShiftResult


def measured(shift: ShiftResult, measure: str) -> float | None:
    """None where the measure does not apply."""
    value: Peak | float | None = getattr(shift, measure)
    if value is None or (measure == "shift_time_s" and shift.outcome != "engaged"):
        return None
    if isinstance(value, Peak):
        return value.value
    return abs(value) if measure == "prediction_error" else value
