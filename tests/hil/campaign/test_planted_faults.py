"""The standard campaign catches each fault planted in a copy of the control law."""

import ast
import re
from dataclasses import replace

import pytest

from codegen.law import checked_law
from hil.campaign.runner import Runner
from slipwork.simulation import campaign_job

pytestmark = pytest.mark.slow
RUNS = 4000


def instead(code):
    return lambda body: ast.parse(code).body


def afterwards(code):
    return lambda body: body + ast.parse(code).body


def negated(body):
    for node in ast.walk(ast.Module(body, [])):
        if isinstance(node, ast.Return):
            node.value = ast.UnaryOp(ast.USub(), node.value)
    return body


NOTHING = instead("return")

# The failure that each fault must cause, so that a run which was near a limit anyway does not count; and its edits of
# the law's functions, by name.
FAULTS = {
    "late release": (
        "tie-up:|interlock",
        {"torque_phase": afterwards("shift.offgoing = as_capacity(2 * abs(shift.load))")},
    ),
    "early release": ("jerk|torque hole", {"torque_phase": afterwards("shift.offgoing = 0")}),
    "wrong sign": ("shift_timeout|had not settled|refused", {"_closing_torque": negated}),
    "no fill": ("shift time", {"_needs_fast_fill": instead("return False")}),
    "no thermal guard": ("clutch (energy|temperature)", {"is_near_limit": instead("return False")}),
    "no heat estimate": ("clutch (energy|temperature)", {"_warm": NOTHING}),
    "no overspeed check": ("overspeed:", {"drive_obstacle": instead("return Bound.NONE")}),
    "no anti-stall": ("stalled", {"threatens_stall": instead("return False")}),
    # The monitor acts only on a mistake of the shift logic, so it goes together with one.
    "no monitor, and a clutch left closed": (
        "tie-up:|had not asked for",
        {"guard": NOTHING, "_stays_closed": instead("return demand.grip != Grip.OPEN or index == shift.plan.offgoing")},
    ),
    "a feasible shift refused": ("feasible", {"drive_obstacle": instead("return Bound.ENGINE_TORQUE")}),
    "no warning": ("no warning", {"_is_warned_of": instead("return False")}),
    "no solenoid diagnosis": ("solenoid-.* no code", {"check_circuits": NOTHING}),
    "no oil diagnosis": ("oil-.* no code", {"check_oil": NOTHING}),
}


def planted(law, edits):
    sources, edited = dict(law.sources), []
    for module, text in law.sources.items():
        tree = ast.parse(text)
        for function in tree.body:
            if isinstance(function, ast.FunctionDef) and function.name in edits:
                function.body = edits[function.name](function.body)
                sources[module] = ast.unparse(tree)
                edited.append(function.name)
    assert sorted(edited) == sorted(edits), "each name must be that of one function of the law"
    return checked_law("a faulty copy", sources)


@pytest.fixture(scope="module")
def sound():
    runner = Runner(campaign_job("row-crop-150kw", None, 0, "c", None))
    with runner.bench:
        yield runner


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_fails_runs_that_the_law_passes(sound, fault):
    symptom, edits = FAULTS[fault]
    faulty = Runner(replace(sound.job, controller=planted(sound.job.law, edits)))
    with faulty.bench:
        for run in range(RUNS):
            found = [failure for failure in faulty.run(run).failures if re.search(symptom, failure)]
            if found and sound.run(run).passed:
                print(f"caught by run {run}: {found[0]}")
                return
    pytest.fail(f"{RUNS} runs of the standard campaign did not catch it")
