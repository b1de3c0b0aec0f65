"""One test for each kind of fault that other transmission controllers have shipped."""

import random

import numpy as np
import pytest

from controller.calibration import calibrate
from controller.tcu.sizes import MAX_TIME_MS
from controller.vehicle import with_values
from hil.bench import Bench
from hil.scenario.model import shift_scenario
from hil.targets import open_target
from tests.controller.tcu.rigging import TRACTOR, Desk, bench_of, every_vehicle


def tampered(before_reset=None, after_reset=None):
    """A bench whose controller's memory is written to behind its back."""
    bench = bench_of(TRACTOR)
    target = open_target("c", bench.law)
    reset = target.reset

    def meddle(calibration, stored=None):
        if before_reset:
            before_reset(target.state_words)
        reset(calibration, stored)
        if after_reset:
            after_reset(target.state_words)

    target.reset = meddle
    return Bench(bench.vehicle, target)


def test_no_timer_or_counter_wraps_in_mid_shift():
    """As after days in one gear: each timer that runs there is at its end, and the next prediction is the 65,536th."""
    layout, plain = bench_of(TRACTOR).law.layout("State"), bench_of(TRACTOR)
    scenario = shift_scenario(plain.vehicle, "F4:F5", 0.5, repeat=2)
    plain.run(scenario.model_copy(update={"events": ()}))
    running = [word for word in layout if word.unit == "ms" and plain.target.state()[word.offset] >= 250]
    running = [word for word in running if word.high == MAX_TIME_MS and word.path.startswith(("shifts", "sensed"))]

    def age(words):
        words[[word.offset for word in running]] = MAX_TIME_MS
        words[layout.offset("planning.published_count")] = 65535

    old, new = tampered(after_reset=age).run(scenario, trace=True), plain.run(scenario, trace=True)
    assert {"shifts.drive.phase_ms", "sensed.drive.steady_ms"} <= {word.path for word in running}
    assert (old.fault_codes, list(np.unique(old.trace["output.predictions"]))) == ({}, [0, 1, 65535])
    assert [shift.shift_time_s for shift in old.shifts] == [shift.shift_time_s for shift in new.shifts]


def test_every_timer_at_its_end_stays_inside_its_range():
    desk = Desk(TRACTOR).idle()
    layout = desk.law.layout("State")
    for word in (word for word in layout if word.unit == "ms"):
        desk.target.reset(desk.calibration)
        desk.target.state_words[word.offset] = word.high
        desk.wait(0.02)
        assert word.low <= desk.target.state()[word.offset] <= word.high, word.path


@pytest.mark.parametrize("garbage", [-1, 0x55555555, None])
def test_nothing_depends_on_what_the_memory_held_before_the_reset(garbage):
    def soil(words):
        words[:] = np.random.default_rng(1).integers(-(2**31), 2**31, len(words)) if garbage is None else garbage

    scenario = shift_scenario(bench_of(TRACTOR).vehicle, "F4:R5", 0.3)
    assert tampered(before_reset=soil).run(scenario).output_digest == bench_of(TRACTOR).run(scenario).output_digest


@every_vehicle
def test_nothing_divides_by_zero_at_standstill(name):
    """On CPython, where that would raise: every lever with all shafts at rest, and at first the engine too."""
    desk, draw, phases = Desk(name, "python"), random.Random(1), set()
    for turn in range(24):
        desk.inputs.engine_speed, desk.inputs.supply_ok = 9000 * (turn > 3), int(turn > 3)
        desk.inputs.direction, desk.inputs.pto_gear = draw.choice([0, 1, -1]), draw.choice([0, 1])
        desk.inputs.gear, desk.inputs.clutch_pedal = draw.randint(1, 3), draw.choice([0, 0, 500])
        phases |= {desk.wait(0.02).phase for _ in range(20)}
        desk.law.check_ranges(desk.outputs)
    assert len(phases) >= 2


def test_a_decimal_is_rounded_into_the_calibration_and_not_truncated():
    assert int(4.35 * 100) == 434 and int(1.001 * 1000) == 1000
    vehicle = with_values(bench_of(TRACTOR).vehicle, {"limits.jerk_m_s3": 4.35, "limits.shift_time_s": 1.001})
    machine = calibrate(vehicle).machine
    assert (machine.jerk_limit, machine.shift_time_ms) == (435, 1001)
