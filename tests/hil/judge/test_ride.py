import numpy as np
import pytest
from scipy.signal import butter, impulse, lfilter

from hil.scenario.model import Event, Scenario, Start, shift_scenario


def plain_jerk(trace):
    """The derivative of the speed, twice, through SciPy's filter: with nothing taken out."""
    return lfilter(
        *butter(2, 10, fs=1000),
        np.diff(trace["vehicle_speed_kmh"] / 3.6, 2, prepend=[trace["vehicle_speed_kmh"][0] / 3.6] * 2) * 1e6,
    )


def test_while_the_machine_rolls_on_jerk_is_the_filtered_derivative_of_acceleration(tractor, ramp_bench):
    run = ramp_bench().run(shift_scenario(tractor, "F3:F4", 0.3), trace=True)
    assert run.trace["jerk_m_s3"] == pytest.approx(plain_jerk(run.trace), abs=1e-3)
    assert run.shifts[0].peak_jerk_m_s3 == pytest.approx(np.abs(plain_jerk(run.trace)).max(), rel=1e-4)


def reversal(tractor, ramp_bench, load, **settings):
    """The reverse clutch is at a steady torque well before the machine stops."""
    bench = ramp_bench(fill_ms=200, overlap_ms=0, ramp_ms=5, done_ms=9000, **settings)
    trace = bench.run(shift_scenario(tractor, "F8:R8", load), trace=True).trace
    stop = np.flatnonzero(trace["vehicle_speed_kmh"] <= 1e-6)[0]
    return trace, slice(stop - 20, stop + 400)


@pytest.mark.parametrize(("top_ma", "moves_on"), [(330, True), (240, False)])
def test_the_grounds_step_at_zero_speed_and_its_ringing_are_not_the_clutchs(tractor, ramp_bench, top_ma, moves_on):
    trace, around_stop = reversal(tractor, ramp_bench, 0.3, top_ma=top_ma)
    assert (trace["vehicle_speed_kmh"][around_stop][-1] < -0.01) == moves_on
    assert np.abs(plain_jerk(trace)[around_stop]).max() > 40
    assert np.abs(trace["jerk_m_s3"][around_stop]).max() < 0.5


def test_a_clutchs_step_just_after_zero_speed_still_counts_in_full(tractor, ramp_bench):
    _, around_stop = reversal(tractor, ramp_bench, 0.3, top_ma=330)
    peaks = []
    for delay in (40, 900):
        done_ms = (around_stop.start + delay - 450) // 5 * 5
        bench = ramp_bench(fill_ms=200, overlap_ms=0, ramp_ms=5, top_ma=330, done_ms=int(done_ms))
        jerk = bench.run(shift_scenario(tractor, "F8:R8", 0.3), trace=True).trace["jerk_m_s3"]
        peaks.append(np.abs(jerk[450 + done_ms : 550 + done_ms]).max())
    assert peaks[0] == pytest.approx(peaks[1], rel=0.02)
    assert peaks[0] > 100


def test_a_step_of_drawbar_pull_is_the_grounds_doing(ramp_bench):
    scenario = Scenario(start=Start(gear="F3", load=0.2), events=(Event(at_s=0.5, load=0.8), Event(at_s=1.5)))
    trace = ramp_bench().run(scenario, trace=True).trace
    assert np.abs(trace["jerk_m_s3"]).max() < 0.12 * np.abs(plain_jerk(trace)).max()


def test_the_jerk_limit_rises_only_by_what_a_loaded_breakaway_alone_gives(tractor, ramp_bench):
    """F2 at load 0.8 lets go of clutch b. SciPy works out the two masses' answer to its step of 1 - 0.12 / 0.135."""
    scenario = shift_scenario(tractor, "F2:F1", 0.8)
    bench = ramp_bench(overlap_ms=0, top_ma=170)
    run = bench.run(scenario, trace=True)
    step_nm = run.trace["output_nm"][0] / 9
    gearbox, wheels = 0.3 + 0.12 * 2.074**2, 9000 * (0.85 / 45) ** 2
    damping, mobility = 0.4 * np.sqrt(900 * wheels), 1 / gearbox + 1 / wheels
    answer = impulse(([damping, 900], [1, damping * mobility, 900 * mobility]), T=(np.arange(300) / 1000))[1]
    jerk = step_nm / gearbox / wheels * 0.85 / 45 * np.abs(lfilter(*butter(2, 10, fs=1000), answer)).max()
    slowly = bench.run(scenario, {"pack.speed.valve_lag_ms": 300, "pack.speed.fill_time_ms": 3000}).shifts[0]
    assert slowly.breakaway_jerk_m_s3 == pytest.approx(jerk, rel=0.03)
    assert run.shifts[0].jerk_limit_m_s3 == pytest.approx(1.2 * jerk, rel=0.06)
    assert jerk > 15
    assert bench.run(scenario, {"pack.speed.friction_static": 0.12}).shifts[0].breakaway_jerk_m_s3 == 0
    assert bench.run(shift_scenario(tractor, "F2:F1", 0.3)).shifts[0].jerk_limit_m_s3 == 15
