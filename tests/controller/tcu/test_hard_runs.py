"""The standard campaign's hardest runs, each with what makes it so. A vehicle is a name, or the seed of a drawn one."""

from functools import cache

import pytest

from controller.vehicle import load_vehicle
from tests.drawn_vehicles import drawn, standard_runner

TRACTOR, LOADER, COMPACT, UTILITY = "row-crop-150kw", "wheel-loader-280kw", "compact-40kw", "utility-25kw"
HARD = {
    "a strong lead drags a weak follower past its speed": (TRACTOR, "upshift", [2936, 16069, 47324, 59762]),
    "the load goes just as the launch is given up": (TRACTOR, "anti-stall", [98031]),
    "the engine's sensor sticks in a steered launch": (TRACTOR, "fault: speed-sensor-stuck", [378]),
    "a warm clutch finds its load at full engine speed": (TRACTOR, "fault: engine-ignores-limit", [8323]),
    "a follower sticks at part torque": (LOADER, "fault: clutch-stuck", [54430, 70870, 85586]),
    "a follower sticks early in its swap, and fights": (LOADER, "fault: clutch-stuck", [13250, 52786, 67582, 87230]),
    "a timed shift's offgoing clutch is slow to slip": (LOADER, "fault: speed-sensor-stuck", [32979]),
    "engine and machine coast in step by chance": (LOADER, "reversal", [66060]),
    "a launch slows engine and machine in step by chance": (COMPACT, "hot clutch", [73300]),
    "an overstated load makes the breakaway late": (COMPACT, "loader work", [37511]),
    "the machine all but stops as the launch begins": (UTILITY, "neutral and back", [2339]),
    "the offgoing clutch is needed after its piston has left": (UTILITY, "load changes sign", [74889]),
    "a follower touches while the last shift still rings": (TRACTOR, "change of mind", [53871, 97259]),
    "the driveline rings to rest as the launch clutch is eased": (100, "anti-stall", [81]),
    "the driveline rings to rest after a clutch has given way": (103, "fault: clutch-slips", [149]),
    "the driveline rings to rest after a coil has failed": (48, "fault: solenoid-open", [6]),
    "a lost sensor's reading falls by little in a 2 ms tick": (43, "fault: speed-sensor-lost", [140, 174]),
    "the lead locks for a moment while its followers swap": (7, "lugged downshift", [107, 205]),
    "a multiple downshift follows an upshift at once": (LOADER, "change of mind", [3750, 59968]),
    "the driveline unwinds at an even speed": (2041, "anti-stall", [495]),
    "the output swings to rest as the anti-stall lets go": (2003, "anti-stall", [223, 336, 495]),
    "the output swings back as an overloaded launch is dropped": (2006, "anti-stall", [12]),
    "the machine stops because its launch clutch has given way": (2051, "fault: clutch-slips", [105]),
    "a light load hides high friction from the handover": (2045, "upshift", [8]),
    "a lugged multiple swap overshoots": (54, "lugged downshift", [263]),
    "a long slip shows a little more friction than its handover did": (50131, "skip shift", [495, 1320, 1932]),
    "the open clutches drag in cold oil as the followers lock": (50148, "upshift", [1809]),
    "the offgoing valve is still closing as a light handover begins": (40042, "downshift held back", [117]),
    "a multiple downshift once taught a kiss point that emptied its clutch": (50177, "change of mind", [102, 372]),
    "a sound reading stays the same while a stuck clutch is fought": (TRACTOR, "fault: clutch-stuck", [76646]),
    "a follower with a small step sticks": (50082, "fault: clutch-stuck", [1811, 3427, 4007]),
    "a long launch chases an engine that is gaining speed": (LOADER, "reversal", [92448]),
    "a lugged engine's follower swaps under nearly its whole load": (TRACTOR, "lugged downshift", [11033]),
    "an inched clutch stays locked at an even speed": (70009, "inching", [247]),
    "a launch after the anti-stall would fit better in a lower gear": (COMPACT, "anti-stall", [1258]),
    "a timed launch winds the driveline at an even speed": (70047, "fault: engine-data-stale", [119, 172, 323]),
}


@cache
def runner_of(name):
    return standard_runner(drawn(name) if isinstance(name, int) else load_vehicle(name))


@pytest.mark.parametrize("case", HARD)
def test_a_hard_run_passes(case):
    vehicle, scenario, runs = HARD[case]
    runner = runner_of(vehicle)
    for run in runs:
        assert runner.deck.draw(run).scenario.name == scenario, "the plan has changed: find this case's new number"
        assert runner.run(run).failures == []
