import pytest

from codegen.c import speed
from codegen.calibration.words import calibration_words
from codegen.firmware.generate import machine_files
from codegen.fitting import fit
from codegen.law import load_law
from controller.tcu.sizes import LOAD_BANDS
from controller.timing import Pace, TimingFile
from controller.vehicle import load_vehicle, shipped_vehicles
from hil.bench import Bench
from hil.scenario.model import shift_scenario


@pytest.fixture(scope="module")
def tractor():
    return load_vehicle("row-crop-150kw")


def test_the_tables_end_with_the_machines_last_clutch_and_one_spare_gear(tractor):
    fitted = fit(load_law(), calibration_words(tractor, load_law()))
    calibration = fitted.law.unflatten("Calibration", fitted.calibration)
    assert len(calibration.clutch) == len(fitted.law.new("State").clutch) == len(tractor.clutches)
    assert len(calibration.gear_clutches) == len(tractor.gears) + 1
    assert fitted.law.digest == load_law().digest


def test_a_tuned_timing_survives_the_fitting(tractor):
    paces = {("F1:F2",): Pace(ramp_ms=700, overlap_ms=400), ("F3:F4",): Pace(ramp_ms=500, overlap_ms=300)}
    timing = TimingFile.of(tractor, {shifts: [pace] * LOAD_BANDS for shifts, pace in paces.items()})
    tuned = calibration_words(tractor, load_law(), timing)
    fitted = fit(load_law(), tuned)

    def digests(**options):
        bench = Bench(tractor, **options)
        return [bench.run(shift_scenario(tractor, shift, 0.6)).output_digest for (shift,) in paces]

    expected = digests(calibration=tuned)
    assert not set(expected) & set(digests())
    assert digests(target="python", law=fitted.law, calibration=fitted.calibration) == expected


def test_a_value_that_all_clutches_share_is_held_once_and_still_tells_calibrations_apart(tractor):
    words = calibration_words(tractor, load_law())
    layout = fit(load_law(), words).law.layout("Calibration")
    assert "clutch[1].full_ma" not in layout
    assert "clutch[1].max_energy" in layout
    weaker = words.copy()
    for index in range(len(tractor.clutches)):
        weaker[load_law().layout("Calibration").offset(f"clutch[{index}].full_ma")] = 1800
    assert fit(load_law(), weaker).calibration[layout.offset("every_clutch_full_ma")] == 1800


@pytest.mark.parametrize("name", shipped_vehicles())
def test_a_fitted_law_shifts_as_the_whole_one_does(name):
    vehicle = load_vehicle(name)
    fitted = fit(load_law(), calibration_words(vehicle, load_law()))
    scenario = shift_scenario(vehicle, "F1:F2", 0.5)
    cut = Bench(vehicle, target="python", law=fitted.law, calibration=fitted.calibration)
    assert cut.run(scenario).output_digest == Bench(vehicle).run(scenario).output_digest
    assert fitted.law.translation.functions


def test_an_edited_law_keeps_its_tables_whole(small_law):
    calibration = small_law.flatten(small_law.new("Calibration"))
    assert fit(small_law, calibration).law is small_law


def test_every_function_that_is_named_for_speed_is_in_the_tractors_c(tractor):
    text = machine_files(fit(load_law(), calibration_words(tractor, load_law())), "any")["tcu.c"]
    assert [name for name in speed.HINTS.keys() | speed.UNROLLED if f" {name}(" not in text] == []
