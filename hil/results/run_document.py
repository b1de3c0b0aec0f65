"""What one run on its own leaves: its trace, and the plain data that `run --json` prints."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from controller.interface.codes import FAULTS, MODES
from hil.bench import TraceSink
from hil.judge.outcome import RunResult, ShiftResult
from hil.results.traces import trace_file
from hil.targets import TargetError

_LAST_SHIFT_KEYS = (
    "shift_time_s",
    "ramp_s",
    "overlap_s",
    "slip_work_j",
    "predicted_slip_work_j",
    "peak_jerk_m_s3",
    "reason",
)
_WHOLE_RUN_KEYS = ("peak_temperature_c", "simulated_s", "mode", "output_digest")


def traced(make: Callable[[TraceSink | None], RunResult], trace: Path | None, force: bool) -> RunResult | TargetError:
    """Make a run, and write its trace if one is wanted. A controller that crashes or hangs leaves none."""
    try:
        with trace_file(trace, force=force) if trace else nullcontext() as sink:
            return make(sink)
    except TargetError as error:
        return error


def run_document(run: RunResult | TargetError) -> dict[str, Any]:
    if isinstance(run, TargetError):
        unknown = dict.fromkeys(("final_gear", "final_pto", *_LAST_SHIFT_KEYS, *_WHOLE_RUN_KEYS))
        nothing: dict[str, Any] = {"unsafe": False, "allowed_by": [], "not_judged": {}, "refused": 0}
        nothing |= {"fault_codes": [], "injected": [], "shifts": []}
        return {"passed": False, "failures": [str(run)]} | nothing | unknown
    shifts = [_shift_document(shift) for shift in run.shifts]
    document = {
        "passed": run.passed,
        "failures": run.failures,
        "unsafe": run.unsafe,
        "allowed_by": run.allowed_by,
        "not_judged": dict(run.not_judged),
        "final_gear": run.final_gear,
        "final_pto": run.final_pto,
        "refused": run.refused,
        **{key: shifts[-1][key] if shifts else None for key in _LAST_SHIFT_KEYS},
        "peak_temperature_c": run.peak_temperature_c.value,
        "simulated_s": run.simulated_s,
        "mode": MODES[run.final_mode],
        "fault_codes": [{"name": FAULTS[code], "time_s": time_s} for code, time_s in run.fault_codes.items()],
        "injected": [{"kind": f.kind, "time_s": f.time_s, "phase": f.phase} for f in run.injected],
        "output_digest": run.output_digest,
        "shifts": shifts,
    }
    if run.max_instructions_per_tick is not None:
        document["max_instructions_per_tick"] = run.max_instructions_per_tick
    if run.commissioning:
        document["commissioning"] = asdict(run.commissioning)
    if run.deadlines:
        document["deadlines"] = asdict(run.deadlines)
    return document


def _shift_document(shift: ShiftResult) -> dict[str, Any]:
    document = asdict(shift)
    for key in ("peak_temperature_c", "peak_energy_j_per_cm2", "peak_power_w_per_cm2"):
        document[key] = document[key]["value"]
    for key in ("obstacle", "predicted_power_w", "predicted_temperature_c", "load"):
        del document[key]
    time_s = shift.shift_time_s if shift.outcome == "engaged" else None
    return document | {"shift_time_s": time_s, "reason": shift.reason, "allowed_by": list(shift.allowed_by)}
