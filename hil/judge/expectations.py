"""What a scenario asks of its own run: an outcome, and the conditions that its events wait for."""

from collections.abc import Collection, Iterator

from controller.files.mistakes import listing
from controller.interface.codes import FAULTS, MODES
from hil.judge.outcome import Failure, RunResult
from hil.plant.state import STEPS_PER_S
from hil.scenario.conditions import ENGAGED, NO_FAULT, REFUSED
from hil.scenario.requirements import AWAITED, EXPECTED
from hil.scenario.script import Script


def unmet(outcomes: Collection[str], run: RunResult) -> str | None:
    """What came of the run in place of the first of these outcomes that it lacks."""
    codes, ends = [FAULTS[code] for code in run.fault_codes], [shift.outcome for shift in run.shifts]
    requests = f"{run.shifts[-1].name} was {ends[-1]}" if ends else "no request was made"
    raised = f"it raised {listing(codes)}" if codes else "it raised no fault code"
    for outcome in outcomes:
        output = "mode" if outcome in MODES else "faults" if outcome in (NO_FAULT, *FAULTS) else None
        if output in run.absent_outputs:
            return f"expected {outcome}, but the controller has no output {output} to show it"
        if (outcome == REFUSED and REFUSED not in ends) or (outcome == ENGAGED and ends[-1:] != [ENGAGED]):
            return f"expected {outcome}, but {requests}"
        if (outcome == NO_FAULT and codes) or (outcome in FAULTS and outcome not in codes):
            return f"expected {outcome}, but {raised}"
        if outcome in MODES and outcome != MODES[run.final_mode]:
            return f"expected {outcome}, but it ended in {MODES[run.final_mode]}"
    return None


def excuse(outcomes: Collection[str], run: RunResult) -> None:
    """A refusal that the plan asks for is not needless, and a code that it asks for or provokes is not false."""
    excused = {"no needless refusal"} if REFUSED in outcomes else set()
    first_fault_s = min([run.disturbed_s, *(fault.time_s for fault in run.injected)])
    unprovoked = {FAULTS[code] for code, time_s in run.fault_codes.items() if time_s < first_fault_s}
    if run.fault_codes and unprovoked <= set(outcomes):
        excused.add("no false fault")
    run.problems = [problem for problem in run.problems if problem.requirement not in excused]


def check_scenario(outcomes: Collection[str], script: Script, run: RunResult) -> None:
    """Add to the run's problems."""
    run.checks = (EXPECTED,) * bool(outcomes) + (AWAITED,) * bool(script.awaited)
    excuse(outcomes, run)
    run.problems += [Failure(EXPECTED, message)] if (message := unmet(outcomes, run)) else []
    run.problems += [Failure(AWAITED, message) for message in _never_came(script, run)]


def _never_came(script: Script, run: RunResult) -> Iterator[str]:
    undone = (index for index in script.awaited if script.cues[index].fired_step < 0)
    if (index := next(undone, None)) is not None:
        since_s = max((cue.fired_step for cue in script.cues[:index]), default=0) / STEPS_PER_S
        timeout_s = script.events[index].timeout_s
        end = f"within timeout_s ({timeout_s:g}) of {max(since_s, 0):.2f} s"
        end = end if run.simulated_s > since_s + timeout_s else f"before the run ended at {run.simulated_s:.2f} s"
        left = script.chained_count - index
        undone_events = "it was" if left == 1 else f"it and the {left - 1} after it were"
        yield f"an event waits until {script.awaited[index]}, which did not come {end}; {undone_events} left undone"
