import numpy as np
import pytest

from controller.errors import InputError
from controller.tcu import codes
from hil.bench.advance import interpreted_advance
from hil.scenario.model import Event, Scenario, Start, shift_scenario

REQUEST_S = 0.45  # the first settled moment
GENTLE = {"top_ma": 800, "ramp_ms": 1400, "overlap_ms": 480}


def failed(run):
    return {problem.requirement for problem in run.problems}


@pytest.mark.parametrize(
    ("gear", "load", "rpm"), [("F3", 0.6, 2164), ("R7", 0.05, 2252), ("F1", -0.1, 2276), ("F5", 1.2, 1743.8)]
)
def test_a_run_starts_steady_with_the_engine_at_the_load_asked_for(ramp_bench, gear, load, rpm):
    trace = ramp_bench().run(Scenario(start=Start(gear=gear, load=load), events=(Event(at_s=2),)), trace=True).trace
    assert trace["engine_net_nm"] == pytest.approx(load * 682, abs=0.02)
    assert trace["engine_rpm"] == pytest.approx(rpm, abs=0.1)


def test_throttle_lowers_the_set_speed_and_the_pto_adds_its_load(ramp_bench):
    start = Start(gear="F3", load=0.3, throttle=0.5, pto="pto_1000e", pto_load=0.2)
    trace = ramp_bench().run(Scenario(start=start), trace=True).trace
    assert trace["engine_rpm"] == pytest.approx(1555 - 80, abs=1)
    assert trace["pto_rpm"] == pytest.approx(trace["engine_rpm"] / 1.6)


@pytest.mark.parametrize(("load", "cause"), [(1.4, "cannot pull"), (-0.4, "cannot hold back")])
def test_a_load_with_no_steady_state_is_bad_input(tractor, ramp_bench, load, cause):
    with pytest.raises(InputError, match=cause):
        ramp_bench().run(shift_scenario(tractor, "F3:F2", load))


@pytest.mark.parametrize("delay_ms", [0, 10, 13])
def test_the_controller_sees_speed_late_by_the_delay_and_half_a_tick(tractor, ramp_bench, delay_ms):
    scenario = Scenario(start=Start(gear="F3", load=0.2), events=(Event(at_s=0.1, throttle=0), Event(at_s=1)))
    trace = ramp_bench().run(scenario, {"sensors.delay_ms": delay_ms}, trace=True).trace
    ticks = np.arange(600, 900, 5)
    true = trace["engine_rpm"][::-1] * np.pi / 30
    when_true_s = np.interp(trace["input.engine_speed"][ticks], true[:500], trace["time_s"][::-1][:500])
    assert np.mean(ticks / 1000 - when_true_s) * 1000 == pytest.approx(delay_ms + 2.75, abs=0.3)


def test_reported_torque_is_off_by_its_error_in_steps_of_one_percent_and_goes_stale(ramp_bench):
    scenario = Scenario(start=Start(gear="F3", load=0.5), events=(Event(at_s=1, fault="engine-data-stale"),))
    trace = ramp_bench().run(scenario, {"sensors.torque_error": 0.05}, trace=True).trace
    assert set(trace["input.engine_torque"]) == {358.8}  # 1.05 × 341 is 38.9 % of 920
    assert trace["input.engine_age_ms"][:1000].max() == 5
    assert trace["input.engine_age_ms"][2000] == 990


def test_python_c_and_the_interpreted_plant_agree_on_every_output(tractor, ramp_bench):
    scenario = shift_scenario(tractor, "F3:F4", 0.3)
    quick = {"done_ms": 400, "fill_ms": 150, "ramp_ms": 200, "overlap_ms": 50}
    compiled = ramp_bench(**quick).run(scenario)
    assert ramp_bench("python", **quick).run(scenario) == compiled
    bench = ramp_bench(**quick)
    bench.advance = lambda rigs, cues, shifts, *rest: interpreted_advance(rigs.base, cues.base, shifts.base, *rest)
    assert bench.run(scenario).output_digest == compiled.output_digest
    assert ramp_bench(**quick).run(scenario, {"vehicle.mass_kg": 9001}).output_digest != compiled.output_digest


def test_a_run_owes_nothing_to_the_one_before(tractor, ramp_bench):
    bench, scenario = ramp_bench(), shift_scenario(tractor, "F3:F4", 0.3)
    first = bench.run(scenario)
    bench.run(
        shift_scenario(tractor, "F5:R5", 0.2, faults=["speed-sensor-noisy", "clutch-stuck"]), {"vehicle.mass_kg": 2e4}
    )
    assert bench.run(scenario) == first


def test_a_shifts_measures_are_those_of_its_trace(tractor, ramp_bench):
    run = ramp_bench(**GENTLE).run(shift_scenario(tractor, "F3:F4", 0.3), trace=True)
    shift, trace = run.shifts[0], run.trace
    power_w = trace["d_torque_nm"] * trace["d_slip_rad_s"]
    assert (shift.kind, shift.outcome, run.final_gear) == ("upshift", "engaged", "F4")
    assert shift.shift_time_s == pytest.approx(trace["time_s"][trace["d_slip_rad_s"] != 0][-1] - REQUEST_S)
    assert shift.slip_work_j == pytest.approx(power_w.sum() / 1000, rel=0.01)
    assert shift.peak_power_w_per_cm2.value == pytest.approx(power_w.max() / (12 * np.pi * (10**2 - 7.5**2)), rel=0.01)
    assert shift.peak_temperature_c.value == trace["d_temperature_c"].max()
    assert shift.engine_droop_rpm == pytest.approx(2212 - trace["engine_rpm"].min(), abs=0.01)
    assert shift.torque_hole == pytest.approx(1 - trace["output_nm"].min() / trace["output_nm"][449])
    assert (shift.predicted_slip_work_j, shift.ramp_s, shift.overlap_s) == (5000, 1.4, 0.48)


def test_an_early_release_flares_and_a_late_one_ties_up(tractor, ramp_bench):
    scenario = shift_scenario(tractor, "F3:F4", 0.3)
    early, late = (ramp_bench(**GENTLE | {"overlap_ms": ms}).run(scenario) for ms in (100, 1400))
    assert early.shifts[0].flare_rpm > 200 > 1 > late.shifts[0].flare_rpm
    assert early.shifts[0].tie_up_j == 0 and "no tie-up" not in failed(early)
    assert late.shifts[0].tie_up_j > 3000 and "no tie-up" in failed(late)


def test_repeats_go_there_and_back_each_when_the_last_has_settled(tractor, ramp_bench):
    run = ramp_bench(**GENTLE).run(shift_scenario(tractor, "F3:F4", 0.3, repeat=3))
    assert [shift.name for shift in run.shifts] == ["F3:F4", "F4:F3", "F3:F4"]
    assert 0 <= round(run.shifts[1].requested_s - run.shifts[0].ended_s, 6) <= 0.005
    assert sum(shift.slip_work_j for shift in run.shifts) == pytest.approx(run.slip_work_j)


def test_a_change_of_mind_supersedes_the_shift_in_its_phase(ramp_bench):
    events = (Event(gear="F4"), Event(when="handover", after_s=0.1, gear="N"))
    first, second = ramp_bench().run(Scenario(start=Start(gear="F3", load=0.3), events=events)).shifts
    assert (first.outcome, second.outcome, second.kind) == ("superseded", "engaged", "neutral")
    assert second.requested_s == pytest.approx(REQUEST_S + 0.25 + 0.1, abs=0.006)


def test_the_stored_record_goes_in_survives_a_restart_and_comes_out(ramp_bench):
    scenario = Scenario(
        start=Start(gear="F3", stored=(40,)), events=(Event(gear="F4"), Event(restart=True), Event(gear="F3"))
    )
    run = ramp_bench().run(scenario)
    assert run.stored == (42,)
    assert [shift.predicted_slip_work_j for shift in run.shifts] == [5000, 5000]


@pytest.mark.parametrize(
    ("shift", "load", "start", "obstacle"),
    [
        ("F3:F4", 0.8, {}, None),
        ("F3:F4", 0.85, {}, "rated torque"),
        ("F3:F2", 1.2, {}, None),
        ("F3:F2", -0.1, {}, None),
        ("F4:F2", 0.3, {}, "engine would overspeed"),
        ("F3:F4", 0.2, {"throttle": 0.05}, "below idle"),
        ("N:F4", 0.8, {}, None),
        ("N:F4", 1.1, {}, "rated torque"),
        ("F8:R8", 0.3, {}, "energy limit"),
        ("pto:pto_1000:pto_1000e", None, {}, "implement would overspeed"),
        ("pto:pto_1000:pto_1000e", None, {"throttle": 0.6}, None),
    ],
)
def test_a_refusal_passes_only_where_the_plant_shows_an_obstacle(tractor, ramp_bench, shift, load, start, obstacle):
    bench = ramp_bench(answer=int(codes.Request.REFUSED), answer_ms=900000, bound=int(codes.Bound.ENGINE_TORQUE))
    run = bench.run(shift_scenario(tractor, shift, load, **start))
    assert run.refused == 1
    assert failed(run) == (set() if obstacle else {"no needless refusal"})
    assert (obstacle or "feasible") in run.shifts[0].reason


@pytest.mark.parametrize(("temperature_c", "cooling_s", "limit_s"), [(190, 3, 3), (80, 0, 1.5)])
def test_waiting_is_shift_time_unless_the_clutch_is_truly_hot(tractor, ramp_bench, temperature_c, cooling_s, limit_s):
    bench = ramp_bench(**GENTLE, answer=int(codes.Request.WAITING), answer_ms=3005, bound=int(codes.Bound.TEMPERATURE))
    plain_s = ramp_bench(**GENTLE).run(shift_scenario(tractor, "F3:F4", 0.3)).shifts[0].shift_time_s
    run = bench.run(shift_scenario(tractor, "F3:F4", 0.3, clutch_temperature_c={"d": temperature_c}))
    shift = run.shifts[0]
    assert (shift.cooling_s, shift.time_limit_s) == (cooling_s, limit_s)
    assert shift.shift_time_s == pytest.approx(plain_s + 3 - cooling_s, abs=0.01)
    assert ("shift time" in failed(run)) == (cooling_s == 0)


def test_a_launch_on_a_hill_is_held_on_the_brake_until_the_request(tractor, ramp_bench):
    trace = ramp_bench().run(shift_scenario(tractor, "N:F1", slope_percent=20), trace=True).trace
    assert trace["vehicle_speed_kmh"][:500] == pytest.approx(0, abs=1e-6)
    assert trace["input.brake_pedal"][[0, 1550]] == pytest.approx([35, 0])


def test_an_off_nominal_plant_doubles_the_comfort_limits(tractor, ramp_bench):
    shift = ramp_bench().run(shift_scenario(tractor, "N:F2", 0.3), {"vehicle.oil_temperature_c": 20}).shifts[0]
    assert (shift.kind, shift.time_limit_s, shift.jerk_limit_m_s3) == ("launch", 8, 30)


@pytest.mark.parametrize(
    ("shift", "load", "settings", "actual", "requirement"),
    [
        ("F3:F4", 0.3, {"ramp_ms": 5, "top_ma": 2000, "overlap_ms": 0}, {}, "jerk"),
        ("F3:F4", 0.3, GENTLE, {"pack.speed.max_temperature_c": 83}, "clutch temperature"),
        ("F3:F4", 0.3, GENTLE, {"pack.speed.max_energy_j_per_cm2": 2}, "clutch energy"),
        ("F3:F4", 0.3, GENTLE, {"pack.speed.max_power_w_per_cm2": 5}, "clutch power"),
        ("F3:F4", 0.3, {"done_ms": 90000, "top_ma": 200}, {}, "ends in gear"),
        ("N:F8", 1.3, {"top_ma": 2000}, {}, "no stall"),
        ("F8:F1", 0.1, {"top_ma": 2000, "overlap_ms": 0}, {"vehicle.mass_kg": 9e4}, "engine speed"),
        ("pto:off:pto_1000e", None, {}, {}, "PTO speed"),
        ("F3:F4", 0.3, {"faults": 1 << int(codes.Fault.OIL_HOT)}, {}, "no false fault"),
    ],
)
def test_each_limit_can_fail(tractor, ramp_bench, shift, load, settings, actual, requirement):
    scenario = shift_scenario(tractor, shift, load)
    assert requirement in failed(ramp_bench(**settings).run(scenario, actual))
    if actual and load == 0.3:
        assert requirement not in failed(ramp_bench(**settings).run(scenario))


def test_a_gear_that_slips_between_shifts_fails(ramp_bench):
    scenario = Scenario(start=Start(gear="F3", load=0.2), events=(Event(load=0.62, ramp_s=1), Event(after_s=1)))
    assert ramp_bench().run(scenario).passed
    assert failed(ramp_bench().run(scenario, {"pack.speed.friction_dynamic": 0.03})) == {"holds its gear"}


def test_a_slip_counts_before_an_injected_fault_and_not_after_it(ramp_bench):
    def fails(*events):
        scenario = Scenario(start=Start(gear="F3", load=0.2), events=(*events, Event(after_s=1)))
        return failed(ramp_bench().run(scenario, {"pack.speed.friction_dynamic": 0.03}))

    overload, fault = Event(load=0.62, ramp_s=1), Event(after_s=1, fault="oil-hot")
    assert "holds its gear" in fails(overload, fault)
    assert "holds its gear" not in fails(fault, overload)


def test_drive_with_the_pedal_on_the_floor_fails(ramp_bench):
    events = (Event(clutch_pedal=1), Event(after_s=2, clutch_pedal=0))
    scenario = Scenario(start=Start(gear="F2", load=0.3), events=events)
    prompt, deaf = (ramp_bench(overlap_ms=ms).run(scenario) for ms in (0, 1500))
    assert "no unasked drive" in failed(deaf) - failed(prompt)
    assert (prompt.shifts[0].kind, prompt.shifts[0].outcome) == ("inching", "engaged")


@pytest.mark.parametrize(
    ("fault", "place", "time_s", "phase"),
    [
        ("solenoid-open", 5, REQUEST_S, "idle"),
        ("clutch-stuck@handover", 4, REQUEST_S + 0.25, "handover"),
        ("clutch-slips:low@0.55", 6, 0.55, "fill"),
        ("speed-sensor-lost:speed@1s", 2, 1.0, "handover"),
        ("speed-sensor-lost@unload", 3, None, "idle"),
    ],
)
def test_a_fault_strikes_where_and_when_it_is_told_and_an_unnoticed_one_fails(
    tractor, ramp_bench, fault, place, time_s, phase
):
    run = ramp_bench(**GENTLE).run(shift_scenario(tractor, "F3:F4", 0.3, faults=[fault]))
    (injected,) = run.injected
    assert (injected.place, injected.phase) == (place, phase)
    assert injected.time_s == pytest.approx(time_s or run.shifts[0].ended_s, abs=0.006)
    assert not run.passed


@pytest.mark.parametrize(
    ("shift", "options", "cause"),
    [
        ("F3", {}, "must be FROM:TO"),
        ("F3:f3", {}, "goes nowhere"),
        ("F3:F9", {}, "F1 to F8"),
        ("pto:off:pto_540", {}, "off, pto_1000, pto_1000e"),
        ("F3:F4", {"throttle": 80}, "throttle"),
        ("F3:F4", {"load": float("nan")}, "load"),
        ("F3:F4", {"repeat": 0}, "repeat"),
        ("F3:F4", {"pto_load": 0.2}, "needs the PTO"),
        ("F3:F4", {"faults": ["solenoid-opn"]}, "did you mean solenoid-open"),
        ("F3:F4", {"faults": ["solenoid-open:revers"]}, "did you mean reverse"),
        ("F3:F4", {"faults": ["oil-hot@handovr"]}, "did you mean handover"),
    ],
)
def test_a_mistake_in_a_scenario_is_named(tractor, ramp_bench, shift, options, cause):
    with pytest.raises(InputError, match=cause):
        ramp_bench().run(shift_scenario(tractor, shift, **options))


@pytest.mark.parametrize("key", ["limits.jerk_m_s3", "controller.tick_ms", "group.speed.clutches.a.ratio"])
def test_actual_values_change_the_plant_only(ramp_bench, key):
    with pytest.raises(InputError, match=r"not a property of the plant|order of gears"):
        ramp_bench().machine({key: 3 if "tick" in key else 0.5})


@pytest.mark.parametrize(
    ("shift", "throttle", "waits"), [("F8:R8", 0.9, True), ("F8:R8", 1, False), ("F2:R2", 0.9, False)]
)
def test_a_reversal_may_wait_while_its_heat_truly_would_not_fit_and_the_machine_slows(
    ramp_bench, shift, throttle, waits
):
    events = (Event(gear=shift[3:], throttle=throttle, ramp_s=2),)
    bench = ramp_bench(answer=int(codes.Request.WAITING), answer_ms=900000)
    first = bench.run(Scenario(start=Start(gear=shift[:2], load=0.3, driver_brakes=False), events=events)).shifts[0]
    assert 2 < first.cooling_s < 3 if waits else first.cooling_s == 0
