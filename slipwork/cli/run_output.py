"""How one run is reported, by `run` and by `replay`."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import typer

from hil.code_names import FAULT_NAMES, MODE_NAMES
from hil.outcome import RunResult, ShiftResult
from hil.targets import TargetError
from slipwork.cli.output import EXIT_FAILED, finish, print_table, printable

_MAX_ROWS = 40
_LAST_SHIFT_KEYS = (
    "shift_time_s",
    "ramp_s",
    "overlap_s",
    "slip_work_j",
    "predicted_slip_work_j",
    "peak_jerk_m_s3",
    "reason",
)


def judged_run(run: Callable[[], RunResult], as_json: bool) -> RunResult:
    """A control law that crashes has failed the run; that is no fault of the input's."""
    try:
        return run()
    except TargetError as error:
        cause = str(error)
    finish({"passed": False, "failures": [cause]}, as_json, lambda: print(f"FAILED\n  {printable(cause)}"))
    raise typer.Exit(EXIT_FAILED)


def run_document(run: RunResult, max_instructions_per_tick: int | None) -> dict[str, Any]:
    shifts = [_shift_document(shift) for shift in run.shifts]
    document = {
        "passed": run.passed,
        "failures": run.failures,
        "final_gear": run.final_gear,
        "final_pto": run.final_pto,
        "refused": run.refused,
        **{key: shifts[-1][key] if shifts else None for key in _LAST_SHIFT_KEYS},
        "peak_temperature_c": run.peak_temperature_c.value,
        "simulated_s": run.simulated_s,
        "mode": MODE_NAMES[run.final_mode],
        "fault_codes": [{"name": FAULT_NAMES[code], "time_s": time_s} for code, time_s in run.fault_codes.items()],
        "injected": [{"kind": f.kind, "time_s": f.time_s, "phase": f.phase} for f in run.injected],
        "output_digest": run.output_digest,
        "shifts": shifts,
    }
    if max_instructions_per_tick is not None:
        document["max_instructions_per_tick"] = max_instructions_per_tick
    return document


def _shift_document(shift: ShiftResult) -> dict[str, Any]:
    document = asdict(shift)
    for key in ("peak_temperature_c", "peak_energy_j_per_cm2", "peak_power_w_per_cm2"):
        document[key] = document[key]["value"]
    for key in ("obstacle", "predicted_power_w", "predicted_temperature_c", "load"):
        del document[key]
    return document | {
        "shift_time_s": shift.shift_time_s if shift.outcome == "engaged" else None,
        "reason": shift.reason,
    }


def _number(value: float | None, places: int, scale: float = 1.0) -> str:
    return "-" if value is None else f"{value * scale:.{places}f}"


def show_run(run: RunResult) -> None:
    shown = run.shifts[-_MAX_ROWS:]
    if len(shown) < len(run.shifts):
        print(f"The last {len(shown)} of {len(run.shifts)} shifts:")
    print_table(
        ["shift", "outcome", "time s", "cooling s", "ramp s", "overlap s", "work kJ", "predicted", "jerk m/s³", "°C"],
        [
            [
                shift.name,
                shift.outcome,
                _number(shift.shift_time_s if shift.outcome == "engaged" else None, 3),
                _number(shift.cooling_s or None, 1),
                _number(shift.ramp_s, 3),
                _number(shift.overlap_s, 3),
                _number(shift.slip_work_j, 2, 1e-3),
                _number(shift.predicted_slip_work_j, 2, 1e-3),
                _number(shift.peak_jerk_m_s3, 1),
                _number(shift.peak_temperature_c.value, 0),
            ]
            for shift in shown
        ],
        left=(0, 1),
    )
    notes = [f"{shift.name} was refused: {shift.reason}" for shift in shown if shift.reason]
    notes += [f"injected {fault.kind} at {fault.time_s:.3f} s, in phase {fault.phase}" for fault in run.injected]
    notes += [f"fault code {FAULT_NAMES[code]} at {time_s:.3f} s" for code, time_s in run.fault_codes.items()]
    notes += [f"mode {MODE_NAMES[mode]} from {time_s:.3f} s" for mode, time_s in run.modes.items() if mode]
    verdict = "PASSED" if run.passed else "FAILED"
    lines = [*dict.fromkeys(notes), f"{verdict}: ends in {run.final_gear}; output digest {run.output_digest}"]
    lines += [f"  {failure}" for failure in run.failures[:_MAX_ROWS]]
    print(printable("\n" + "\n".join(lines)))
