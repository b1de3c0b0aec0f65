"""How one run is shown, by `run` and by `replay`."""

from controller.interface.codes import FAULTS, MODES
from hil.judge.outcome import RunResult
from hil.results.fixed_times import MadeTimes
from hil.scenario.requirements import SAFETY
from hil.targets import TargetError
from slipwork.cli.output import figure, print_table, printable

_MAX_ROWS = 40


def show_run(run: RunResult | TargetError, times: MadeTimes | None = None) -> None:
    if isinstance(run, TargetError):
        print(printable(f"FAILED: {run}"))
        return
    shown = run.shifts[-_MAX_ROWS:]
    if len(shown) < len(run.shifts):
        print(f"The last {len(shown)} of {len(run.shifts)} shifts:")
    print_table(
        ["shift", "outcome", "time s", "cooling s", "ramp s", "overlap s", "work kJ", "predicted", "jerk m/s³", "°C"],
        [
            [
                shift.name,
                shift.outcome,
                figure(shift.shift_time_s if shift.outcome == "engaged" else None, 3),
                figure(shift.cooling_s or None, 1),
                figure(shift.ramp_s, 3),
                figure(shift.overlap_s, 3),
                figure(shift.slip_work_j, 2, 1e-3),
                figure(shift.predicted_slip_work_j, 2, 1e-3),
                figure(shift.peak_jerk_m_s3, 1),
                figure(shift.peak_temperature_c.value, 0),
            ]
            for shift in shown
        ],
        left=(0, 1),
    )
    notes = [f"{shift.name} was refused: {shift.reason}" for shift in shown if shift.reason]
    notes += times.sentences() if times else []
    notes += [f"injected {fault.kind} at {fault.time_s:.3f} s, in phase {fault.phase}" for fault in run.injected]
    notes += [f"fault code {FAULTS[code]} at {time_s:.3f} s" for code, time_s in run.fault_codes.items()]
    notes += [f"mode {MODES[mode]} from {time_s:.3f} s" for mode, time_s in run.modes.items() if mode]
    if run.commissioning:
        notes.append(f"commissioning: {run.commissioning.outcome}")
    if run.max_instructions_per_tick is not None:
        notes.append(f"the longest tick took {run.max_instructions_per_tick:,} instructions")
    if late := run.deadlines:
        notes.append(f"{late.missed:,} of {late.ticks:,} deadlines missed; longest tick {late.longest_tick_ms:.1f} ms")
    if run.allowed_by:
        notes.append(f"passed only by an allowance: {', '.join(run.allowed_by)}")
    notes += [f"{name}: not judged; {why}" for name, why in run.not_judged.items()]
    verdict = "PASSED" if run.passed else "FAILED"
    lines = [*dict.fromkeys(notes), f"{verdict}: ends in {run.final_gear}; output digest {run.output_digest}"]
    lines += [f"  {'unsafe: ' * (p.requirement in SAFETY)}{p.message}" for p in run.problems[:_MAX_ROWS]]
    print(printable("\n" + "\n".join(lines)))
