"""A driver who moves any lever or pedal at any moment, under loads up to 1.6 and through restarts."""

import random

from controller.errors import InputError
from hil.judge.outcome import Failure
from hil.scenario.model import Event
from tests.controller.tcu.rigging import COMFORT, bench_of, drive, forward, off_nominal, ptos

PHASES = ("unload", "fill", "take_up", "handover", "synchronise", "lock")
# A request may rightly stay open for as long as a foot, a restart or an overload is in its way.
NOT_JUDGED = (*COMFORT, "no needless refusal", "ends in gear")


def later(seconds, **changes):
    return Event(when="previous", after_s=seconds, **changes)


def random_event(name, draw):
    moments = [{"when": "previous", "after_s": draw.uniform(0, most)} for most in (0.3, 3)]
    moments += [{"when": draw.choice([*PHASES, "inch"]), "after_s": draw.uniform(0, 0.1)}, {}]
    ramp = {"ramp_s": draw.choice([0.05, 0.3, 1])}
    changes = [
        *[{"gear": draw.choice([gear.name for gear in bench_of(name).vehicle.gears])}] * 6,
        *[{"gear": "N"}, {"pto": draw.choice(["off", *ptos(name)])}] * 2,
        *[{foot: draw.choice([0, 0, 1, draw.random()]), **ramp} for foot in ("clutch_pedal", "brake", "throttle")] * 2,
        {"load": draw.uniform(0.15, 1.6), "ramp_s": 0.5},
        {"restart": True},
    ]
    return Event(**draw.choice(moments), **draw.choice(changes))


def random_problems(name, seed):
    """None if the engine cannot pull the start. However it went, the machine must drive off again from rest."""
    gears, draw = forward(name), random.Random(seed)
    events = [random_event(name, draw) for _ in range(draw.randint(4, 14))]
    events += [later(1, gear="N", pto="off", clutch_pedal=0, brake=0.5, throttle=0.6, load=0.3, ramp_s=0.5)]
    events += [Event(after_s=3, brake=0), Event(gear="F1")]
    start = {"gear": draw.choice(["N", "F2"]), "load": draw.uniform(0.15, 0.6), "load_gear": gears[len(gears) // 2]}
    start |= {"pto": ptos(name)[0], "pto_load": draw.uniform(0.05, 0.3)} if ptos(name) and seed % 3 == 0 else {}
    try:
        run = drive(name, events, off_nominal(name, seed // 2 % 4) if seed % 2 else None, **start)
    except InputError:
        return None
    problems = [problem for problem in run.problems if problem.requirement not in NOT_JUDGED]
    if run.final_gear != "F1":
        problems.append(Failure("drives off again", f"ended in {run.final_gear}"))
    return problems
