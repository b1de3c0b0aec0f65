"""A shift's measures, by the names that plans and result tables use, and a run's against the built-in limits."""

from hil.judge.outcome import Peak, RunResult, ShiftResult


def measured(shift: ShiftResult, measure: str) -> float | None:
    """None where the measure does not apply."""
    value: Peak | float | None = getattr(shift, measure)
    if value is None or (measure == "shift_time_s" and shift.outcome != "engaged"):
        return None
    if isinstance(value, Peak):
        return value.value
    return abs(value) if measure == "prediction_error" else value


def worst_values(run: RunResult) -> dict[str, float | None]:
    """For each built-in requirement that has a margin, the value that leaves the least."""
    conduct, surface, bulk = run.conduct, run.peak_surface_c, run.peak_temperature_c
    healthy = [shift for shift in run.shifts if run.is_healthy(shift)]
    jerks = [(run.lock_up_jerk_m_s3, run.lock_up_limit_m_s3), *((s.peak_jerk_m_s3, s.jerk_limit_m_s3) for s in healthy)]
    times = [(s.shift_time_s, s.time_limit_s) for s in healthy if s.outcome in ("engaged", "superseded")]
    holes = [(s.torque_hole or 0, s.torque_hole_limit) for s in healthy if s.torque_hole_limit]
    return {
        "clutch temperature": _nearest([(peak.value, peak.limit) for peak in (bulk, surface) if peak]),
        "clutch energy": run.peak_energy_j_per_cm2.value,
        "clutch power": run.peak_power_w_per_cm2.value,
        "no stall": conduct.lowest_engine_rpm,
        "engine speed": conduct.highest_engine_rpm,
        "PTO speed": conduct.highest_pto_rpm,
        "no tie-up": conduct.tie_up_s,
        "neutral time": conduct.neutral_s,
        "no silence": conduct.silent_s,
        "jerk": _nearest(jerks),
        "shift time": _nearest(times),
        "torque hole": _nearest(holes),
    }


def _nearest(values_and_limits: list[tuple[float, float]]) -> float | None:
    return max(values_and_limits, key=lambda pair: pair[0] / pair[1])[0] if values_and_limits else None
