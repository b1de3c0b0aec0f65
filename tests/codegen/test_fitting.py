import pytest

from codegen import load_law
from codegen.fitting import fit
from controller.tcu.sizes import LOAD_BANDS
from controller.timing import Pace, TimingFile
from controller.vehicle import load_vehicle
from hil.bench import Bench, calibration_words
from hil.scenario import shift_scenario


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


def test_an_edited_law_keeps_its_tables_whole(small_law):
    calibration = small_law.flatten(small_law.new("Calibration"))
    assert fit(small_law, calibration).law is small_law
