"""The counts are exact, so these do not depend on the machine that runs them."""

from functools import cache

import pytest

from controller.vehicle import load_vehicle
from hil.bench import Bench
from hil.scenario.model import shift_scenario


@cache
def worst_tick(mcu):
    """The dearest kinds of manoeuvre: double swaps, a launch and a reversal, some beside a loaded PTO."""
    tractor, implement = load_vehicle("row-crop-150kw"), {"pto": "pto_1000", "pto_load": 0.2}
    scenarios = [
        shift_scenario(tractor, "F4:F5", 0.6),
        shift_scenario(tractor, "F5:F4", 0.4, throttle=0.5, **implement),
        shift_scenario(tractor, "N:F3", 0.4, **implement),
        shift_scenario(tractor, "F2:R2", 0.3),
    ]
    with Bench(tractor, mcu) as bench:
        results = [bench.run(scenario) for scenario in scenarios]
    assert [result.final_gear for result in results] == ["F5", "F4", "F3", "R2"]
    return max(result.max_instructions_per_tick for result in results)


@pytest.mark.parametrize(("mcu", "mhz"), [("cortex-m0plus", 48), pytest.param("cortex-m4", 80, marks=pytest.mark.slow)])
def test_the_worst_tick_fits_in_5_ms_at_two_cycles_an_instruction(mcu, mhz):
    assert 2 * worst_tick(mcu) <= 5000 * mhz


@pytest.mark.xfail(strict=True, reason="the law is over its guard rails; docs/targets.md has the figures")
@pytest.mark.parametrize(
    ("mcu", "most"), [("cortex-m0plus", 60_000), pytest.param("cortex-m4", 20_000, marks=pytest.mark.slow)]
)
def test_the_worst_tick_is_within_its_guard_rail(mcu, most):
    assert worst_tick(mcu) <= most
