"""The search of one cell, and the guard over all of them, in this process."""

from dataclasses import replace

import numpy as np
import pytest

from codegen.calibration.words import calibration_words, with_timing
from codegen.law import load_law
from controller.errors import InputError, InputWarning
from controller.timing import Pace, TimingFile
from controller.vehicle import load_vehicle, with_values
from hil.bench import Bench
from hil.results.job import Job
from hil.scenario.model import shift_scenario
from hil.scenario.requirements import Requirement
from hil.tuning.cases import cases_of
from hil.tuning.guard import find_culprits, retreat
from hil.tuning.plans import full_plan
from hil.tuning.preference import pareto_front
from hil.tuning.rows import Cell, rows_to_tune
from hil.tuning.search import search_cell
from hil.tuning.study import Study
from hil.tuning.trials import Figures, Trials

LAW = load_law()
# Judged by wide limits, one controller is calibrated for gentle shifts and one for harsh: each leaves a search room.
ROOMY = with_values(load_vehicle("row-crop-150kw"), {"limits.jerk_m_s3": 40, "limits.shift_time_s": 3})
HARSH = with_values(ROOMY, {"limits.jerk_m_s3": 60})


def untuned_words(vehicle):
    return calibration_words(with_values(ROOMY, {"limits.jerk_m_s3": 8}) if vehicle is ROOMY else vehicle, LAW)


def study_of(vehicle, prefer="durability", effort=0.3, requirements=()):
    return Study(Job(vehicle, full_plan(vehicle, requirements), 0, LAW, untuned_words(vehicle)), prefer, effort)


def cell_of(vehicle, band=2, shift="F3:F4"):
    return Cell(rows_to_tune(vehicle, [shift])[0], band)


def shift_with(vehicle, pace, load=0.47):
    """By the user's way, through a timing file, and not the search's short cut."""
    words = with_timing(LAW, untuned_words(vehicle), vehicle, TimingFile.of(vehicle, {("F3:F4",): [pace] * 4}))
    run = Bench(vehicle, calibration=words).run(shift_scenario(vehicle, "F3:F4", load))
    assert run.passed, run.failures
    return run.shifts[0]


@pytest.fixture(scope="module")
def durable():
    return search_cell(study_of(ROOMY), cell_of(ROOMY))


def test_mirror_images_share_a_row_only_where_their_ratios_are_equal(tractor):
    rows = [row.shifts for row in rows_to_tune(tractor, [])]
    assert len(rows) == 7 + 7 + 8
    assert {("F4:F5", "R4:R5"), ("F2:F1", "R2:R1"), ("N:F8", "N:R8")} <= {*rows}
    assert {len(row.shifts) for row in rows_to_tune(load_vehicle("compact-40kw"), [])} == {1}
    assert [row.shifts for row in rows_to_tune(tractor, ["f3:r3", "N:R3"])] == [("N:R3",)]


def test_shifts_that_the_table_has_no_room_for_are_named(tractor, monkeypatch):
    monkeypatch.setattr("hil.tuning.rows.TIMED_SHIFTS", 21)
    with pytest.warns(InputWarning, match="stay untuned: N:F8, N:R8"):
        assert len(rows_to_tune(tractor, [])) == 21


def test_a_requirement_is_refused_if_a_tuning_runs_only_some_of_its_scenarios(tractor):
    mine = Requirement(name="cool", measure="slip_work_j", max=1, scenarios=("upshift", "my upshift"))
    with pytest.raises(InputError, match='"cool" cannot be judged: it is for the scenario "my upshift"'):
        full_plan(tractor, [mine])


def test_a_candidate_is_the_calibration_that_its_file_would_give(tractor):
    timing = {row: tuple(Pace(50 + n + band) for band in range(4)) for n, row in enumerate(rows_to_tune(tractor, []))}
    file = TimingFile.of(tractor, {row.shifts: paces for row, paces in timing.items()})
    assert np.array_equal(study_of(tractor).calibration(timing), calibration_words(tractor, load_law(), file))


def test_the_cases_span_the_band_and_the_tolerances(tractor):
    cases = cases_of(study_of(tractor, effort=1), cell_of(tractor))
    loads = [case.values["load"] for case in cases.proof]
    friction = [value for case in cases.proof for key, value in case.values.items() if key.endswith("friction_factor")]
    assert (min(loads), max(loads)) == pytest.approx((0.94 * 0.35, 1.06 * 0.6))
    assert (min(friction), max(friction)) == pytest.approx((0.85, 1.15))
    assert np.mean([case.commissioned for case in cases.proof]) == pytest.approx(0.8, abs=0.05)
    assert {"upshift", "change of mind", "load changes sign", "there and back"} <= {case.family for case in cases.proof}


def test_each_preference_wins_on_its_own_measure():
    durable, comfortable = (
        search_cell(study_of(HARSH, prefer), cell_of(HARSH)) for prefer in ("durability", "comfort")
    )
    cool, untuned, smooth = durable.figures, durable.untuned, comfortable.figures
    assert cool.slip_work_j < min(untuned.slip_work_j, smooth.slip_work_j)
    assert smooth.jerk_m_s3 < min(untuned.jerk_m_s3, cool.jerk_m_s3)


def test_even_the_least_effort_walks_to_a_cooler_upshift():
    hasty = search_cell(study_of(ROOMY, effort=0.05), cell_of(ROOMY))
    assert shift_with(ROOMY, hasty.pace).slip_work_j < 0.9 * shift_with(ROOMY, Pace()).slip_work_j


def test_less_heat_is_not_bought_with_a_torque_hole_or_droop(durable):
    for load in (0.38, 0.47, 0.57):
        cool, untuned = (shift_with(ROOMY, pace, load) for pace in (durable.pace, Pace()))
        assert cool.slip_work_j < untuned.slip_work_j
        assert cool.torque_hole <= untuned.torque_hole + 0.1
        assert cool.engine_droop_rpm <= untuned.engine_droop_rpm + 0.03 * 2100


@pytest.mark.parametrize(("band", "times"), [(2, {}), (None, {"ramp_ms": 500, "overlap_ms": 250})])
def test_cutting_the_engines_torque_breaks_a_bound_unless_the_user_states_a_wider_one(tractor, band, times):
    def broken(requirements):
        trials = Trials(study_of(tractor, effort=0.05, requirements=requirements), cell_of(tractor, band))
        return {name for _, _, name in trials.failures(Pace(engine_torque=0, **times))}

    assert "added engine droop" in broken([])
    assert "added engine droop" not in broken([Requirement(name="mine", measure="engine_droop_rpm", max=2000)])


def test_the_map_has_the_chosen_point_allowed_and_shorter_ramps_cooler(durable):
    row, column = durable.map["up"]["at"], durable.map["across"]["at"]
    points = durable.map["points"][row]
    assert durable.map["across"]["values"][column] == durable.pace.ramp_rate
    assert points[column]["fails"] == []
    assert points[0]["ramp_ms"] < points[-1]["ramp_ms"]
    assert points[0]["slip_work_kj"] < points[-1]["slip_work_kj"]


def test_the_front_is_what_nothing_dominates():
    points = dict(enumerate(map(Figures._make, np.random.default_rng(0).integers(0, 9, (200, 3)).tolist())))
    values = {*points.values()}
    best = {p for p in values if not any(q != p and all(np.less_equal(q, p)) for q in values)}
    assert sorted(pareto_front(points).values()) == sorted(best)


def test_a_requirement_of_the_user_is_a_constraint():
    most = 0.8 * search_cell(study_of(HARSH), cell_of(HARSH)).figures.jerk_m_s3
    smooth = Requirement(name="smooth", measure="peak_jerk_m_s3", max=most, scenarios=("upshift",))
    outcome = search_cell(study_of(HARSH, requirements=[smooth]), cell_of(HARSH))
    assert outcome.figures.jerk_m_s3 < most


def test_with_nothing_feasible_the_limit_that_binds_is_named_and_its_remedy_frees_most_cases(tractor):
    hasty = with_values(tractor, {"limits.shift_time_s": 0.3})
    outcome = search_cell(study_of(hasty, effort=0.1), cell_of(hasty))
    assert "limits.shift_time_s" in {finding.key for finding in outcome.findings}
    assert outcome.front == {}
    freed = with_values(hasty, {finding.key: finding.value for finding in outcome.findings})
    left = search_cell(study_of(freed, effort=0.1), cell_of(freed)).findings
    assert 4 * sum(each.failed_cases for each in left) < sum(each.failed_cases for each in outcome.findings)


def test_the_guard_blames_the_cell_that_fails_the_campaign_and_steps_it_back(tractor, durable):
    study, harsh, sound = study_of(tractor, effort=0.1), cell_of(tractor), cell_of(tractor, 1)
    timing = {harsh.row: (Pace(), Pace(ramp_rate=90), Pace(ramp_rate=300), Pace())}
    culprits = find_culprits(study, timing, range(1000))
    assert sound not in dict(culprits)
    runs = [run for cell, run in culprits if cell == harsh]
    assert runs
    stepped = retreat(study, timing, harsh, replace(durable, pace=Pace(ramp_rate=300), witnesses=[]), runs)
    assert shift_with(tractor, stepped.pace).peak_jerk_m_s3 <= 15
