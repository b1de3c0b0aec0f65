"""A run as a page shows it: made again to be plotted, beside what is known of the baseline's."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from controller.errors import InputError
from controller.vehicle import Vehicle
from hil.bench import TraceSink
from hil.judge.outcome import RunResult
from hil.judge.requirements import Requirements
from hil.results.comparison import Side
from hil.results.report.limits import Limits
from hil.results.report.recording import Recorder, Recording
from hil.results.report.run_plot import run_plots
from hil.results.tables import Row
from hil.scenario.requirements import Requirement
from hil.targets import TargetError

Again = Callable[[TraceSink], RunResult]
Rerun = Callable[[int, TraceSink], RunResult]  # makes a run of a campaign again, by its number


@dataclass(frozen=True)
class Baseline:
    side: Side
    rerun: tuple[Vehicle, Rerun] | str  # or why its runs are not made again


@dataclass(frozen=True)
class Draw:
    """Which run it is. A run on its own has only a scenario's name, and what `--actual` changed."""

    scenario: str
    values: Mapping[str, Any]
    requirements: Sequence[Requirement] = ()
    number: int | None = None


@dataclass(frozen=True)
class Earlier:
    """The baseline's run on the same draw, as its tables have it."""

    baseline: Baseline
    row: Row  # empty if the baseline stopped short of this run


def earlier_runs(baseline: Baseline | None, runs: list[int]) -> dict[int, Earlier]:
    if baseline is None:
        return {}
    stored = baseline.side.stored_runs(runs)
    return {run: Earlier(baseline, stored.get(run, {})) for run in runs}


def shown_run(
    vehicle: Vehicle,
    draw: Draw,
    recorded: Row,
    again: Again,
    worst_for: Iterable[str],
    earlier: Earlier | None,
    untouched: Recording | None = None,
) -> Row:
    """`recorded` has the run's length and digest. Its plots have the limits that it broke, and those of `worst_for`."""
    shown: Row = {
        "run": draw.number,
        "scenario": draw.scenario,
        "earlier": earlier if earlier and earlier.row else None,
        "shifts": [],
        "plots": [],
        "notes": [],
    }
    shown |= _drawn(draw.values)
    if recorded["crashed"]:
        return shown | {"notes": ["This run did not come to its end, so it has no plot."]}
    recorder = Recorder(vehicle, recorded["simulated_s"], _signals(draw))
    try:
        result = again(recorder)
    except (TargetError, InputError) as error:  # the campaign's results are worth more than one plot
        return shown | {"notes": [f"This run could not be made again to plot it: {error}"]}
    if not result.simulated_s:
        return shown | {"notes": ["This run ended before its first step, so it has no plot."]}
    notes = []
    if result.output_digest != recorded["output_digest"]:
        notes.append("Made again to be plotted, the controller gave other outputs: the plot is of that repetition.")
    run, names = recorder.finish(), [*(problem.requirement for problem in result.problems), *worst_for]
    readings = list(Requirements(draw.requirements, vehicle).readings(result, draw.scenario, draw.values))
    placing = Limits(vehicle, draw.values, result, run)
    limits = {name: placing.of(name, readings) for name in dict.fromkeys([*names, "jerk"])}
    under = _under(earlier, draw) if earlier else untouched
    if isinstance(under, str):
        notes.append(f"The baseline's run is not drawn: {under}.")
    plots = run_plots(vehicle, result, run, limits, names or ["jerk"], under if isinstance(under, Recording) else None)
    return shown | {
        "shifts": [(shift, result.is_healthy(shift)) for shift in result.shifts],
        "plots": plots,
        "notes": notes,
    }


def _signals(draw: Draw) -> set[str]:
    return {signal for own in draw.requirements for signal in own.signals.values()}


def _under(earlier: Earlier, draw: Draw) -> Recording | str:
    """Or why there is none."""
    if not earlier.row:
        return f"the baseline ends with run {earlier.baseline.side.runs.count - 1}"
    if isinstance(earlier.baseline.rerun, str):
        return earlier.baseline.rerun
    if earlier.row["crashed"] or not 0 < (earlier.row["simulated_s"] or 0) < math.inf:
        return "it did not come to its end"
    vehicle, rerun = earlier.baseline.rerun
    recorder = Recorder(vehicle, earlier.row["simulated_s"], _signals(draw))
    try:
        result = rerun(earlier.row["run"], recorder)
    except (TargetError, InputError) as error:
        return f"it could not be made again ({error})"
    if result.output_digest != earlier.row["output_digest"]:
        return "made again here, it did not give the outputs that it recorded"
    return recorder.finish()


def _drawn(values: Mapping[str, Any]) -> Row:
    """The scenario's variables, the plant's values, and each clutch's."""
    drawn: Row = {"variables": {}, "plant": {}, "scatter": {}}
    for key, value in values.items():
        if key.startswith("clutch."):
            clutch, _, name = key.removeprefix("clutch.").rpartition(".")
            drawn["scatter"].setdefault(clutch, {})[name] = value
        else:
            drawn["plant" if "." in key else "variables"][key] = value
    return drawn
