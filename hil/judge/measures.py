"""The measures that a requirement can put a limit on, and that the result tables hold."""

from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

from hil.judge.outcome import ShiftResult


class Measure(NamedTuple):
    label: str
    unit: str
    read: Callable[[ShiftResult], float | None]  # None where it does not apply


def _shift_time_s(shift: ShiftResult) -> float | None:
    return shift.shift_time_s if shift.outcome == "engaged" else None


def _prediction_error(shift: ShiftResult) -> float | None:
    error = shift.prediction_error
    return None if error is None else abs(error)


MEASURES = {
    "slip_work_j": Measure("slip work", "J", attrgetter("slip_work_j")),
    "peak_energy_j_per_cm2": Measure("slip work per area", "J/cm²", attrgetter("peak_energy_j_per_cm2.value")),
    "peak_power_w_per_cm2": Measure("slip power per area", "W/cm²", attrgetter("peak_power_w_per_cm2.value")),
    "peak_temperature_c": Measure("peak temperature", "°C", attrgetter("peak_temperature_c.value")),
    "shift_time_s": Measure("shift time", "s", _shift_time_s),
    "cooling_s": Measure("wait for cooling", "s", attrgetter("cooling_s")),
    "peak_jerk_m_s3": Measure("jerk", "m/s³", attrgetter("peak_jerk_m_s3")),
    "torque_hole": Measure("torque hole", "share", attrgetter("torque_hole")),
    "flare_rpm": Measure("flare", "rpm", attrgetter("flare_rpm")),
    "tie_up_j": Measure("tie-up energy", "J", attrgetter("tie_up_j")),
    "engine_droop_rpm": Measure("engine droop", "rpm", attrgetter("engine_droop_rpm")),
    "prediction_error": Measure("prediction error", "share", _prediction_error),
}
