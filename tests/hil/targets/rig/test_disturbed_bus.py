"""A scenario disturbs the bus, and the firmware does what docs/j1939.md says. Each upshift is asked for at 2.5 s."""

import numpy as np
import pytest

from hil.bench import Bench
from hil.scenario.model import Event, Scenario, Start


@pytest.fixture(scope="module")
def bench(tractor):
    with Bench(tractor, "host,j1939") as bench:
        yield bench


def disturbed(bench, *later, gear="F4", **trouble):
    events = Event(at_s=2.0, **trouble), Event(at_s=2.5, gear=gear), *later, Event(at_s=7.0)
    return bench.run(Scenario(start=Start(gear="F3", load=0.6), events=events), trace=True)


def codes(run):
    """When DM1 first showed each, by SPN and FMI."""
    found = {}
    for name in (name for name in run.trace.names if name.startswith("bus.DM1.fmi[")):
        for row in np.flatnonzero(run.trace[name] >= 0)[:1]:
            found[int(name[12:-1]), int(run.trace[name][row])] = run.trace["time_s"][row]
    return found


def test_undisturbed_each_message_keeps_its_period(bench):
    run = disturbed(bench, throttle=1.0)
    periods_ms = {"ETC1": 10, "ETC2": 100, "TRF1": 1000, "DM1": 1000, "EEC2": 50}
    assert {name: run.trace[f"bus.{name}.age_ms"].max() for name in periods_ms} == periods_ms
    assert (codes(run), run.trace["bus.ETC2.current_gear"][-1], run.trace["output.driver_warning"].max()) == ({}, 4, 0)


@pytest.mark.parametrize(
    ("bus", "message", "more", "code", "by_s"),
    [
        ("drop", "EEC1", {}, (513, 9), 2.25),
        ("delay", "EEC1", {"delay_ms": 400}, (513, 9), 2.25),
        ("corrupt", "EEC1.actual_torque", {"value": "error"}, (513, 9), 2.25),
        ("drop", "EEC2", {}, (91, 9), 2.26),
        ("corrupt", "EEC2.pedal", {"value": "error"}, (91, 19), 2.26),
        ("drop", "TSC1", {}, (518, 7), 3.5),
        ("delay", "TSC1", {"delay_ms": 400}, (518, 7), 3.5),
        ("corrupt", "TSC1.checksum", {}, (518, 7), 3.5),
    ],
)
def test_trouble_with_the_engine_raises_its_code_which_is_no_false_fault(bench, bus, message, more, code, by_s):
    run = disturbed(bench, bus=bus, message=message, **more)
    assert (list(codes(run)), run.final_gear, run.failures) == ([code], "F4", [])
    assert 2.0 < codes(run)[code] <= by_s


@pytest.mark.parametrize("message", ["EEC1", "TSC1", "TC1"])
@pytest.mark.parametrize("trouble", [{"bus": "drop", "share": 0.5}, {"bus": "delay", "delay_ms": 30}], ids=str)
def test_a_lossy_or_slow_bus_is_ridden_out(bench, message, trouble):
    run = disturbed(bench, message=message, **trouble)
    assert (codes(run), run.final_gear) == ({}, "F4")


def test_a_request_for_neutral_that_was_lost_is_fetched_within_a_second(bench):
    run = disturbed(bench, gear="N", bus="drop", message="TC1", duration_s=0.6)
    heard_s = run.trace["time_s"][run.trace["bus.ETC2.selected_gear"] == 0]
    assert run.final_gear == "N"
    assert 2.6 < heard_s[0] <= 3.6


@pytest.mark.parametrize(
    ("trouble", "fmi"),
    [
        ({"bus": "drop", "message": "ShiftConsole"}, 9),
        ({"bus": "corrupt", "message": "TC1.requested_gear", "value": "error"}, 19),
    ],
)
def test_a_lost_console_gives_neutral_and_a_warning_until_its_lever_has_been_in_neutral(bench, trouble, fmi):
    run = disturbed(bench, Event(at_s=6.0, gear="N"), duration_s=2.0, **trouble)
    assert (list(codes(run)), run.final_gear) == ([(525, fmi)], "N")
    time_s, warning = run.trace["time_s"], run.trace["output.driver_warning"]
    assert warning[(time_s > 3.3) & (time_s < 6.0)].all()
    assert not warning[time_s > 6.5].any()


def test_a_disturbance_outlasts_a_restart_but_not_its_run(bench):
    run = disturbed(bench, Event(at_s=5.0, restart=True), bus="drop", message="EEC3")
    assert run.trace["bus.EEC3.age_ms"][-1] > 5000
    assert disturbed(bench, throttle=1.0).trace["bus.EEC3.age_ms"].max() == 250


def test_the_periodic_messages_and_the_three_nodes_can_be_disturbed(bench):
    messages = "EEC1 EEC2 EEC3 EC1 TC1 ETC1 ETC2 TSC1 TRF1 DM1 Engine ShiftConsole Transmission"
    assert bench.target.bus_messages == tuple(messages.split())
