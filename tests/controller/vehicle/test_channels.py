"""The key `output` ties a clutch to its solenoid channel."""

import pytest

from codegen.calibration.words import calibration_words
from codegen.law import load_law
from controller.calibration.hardware import hardware_hash
from controller.errors import InputError
from controller.timing.fingerprint import fingerprint
from controller.vehicle import shipped_vehicles
from hil.bench import Bench
from hil.plant.presets import idealised
from hil.scenario.model import shift_scenario
from tests.drawn_gearboxes import table_of, vehicle_of


def lists_of(table):
    """The file's lists of clutches and brakes, in its order."""
    own = [group["clutches"] for group in table.get("group", ())] or [table["gearbox"]["elements"]]
    pto = table.get("pto", {})
    return [*own, pto.get("clutches", []), [pto["brake"]] if "brake" in pto else []]


def wired(name, channels=None):
    table = table_of(shipped_vehicles()[name])
    entries = [entry for entries in lists_of(table) for entry in entries]
    for entry, channel in zip(entries, channels or range(len(entries)), strict=False):
        entry["output"] = channel
    return table


@pytest.mark.parametrize("name", shipped_vehicles())
def test_a_file_with_channels_may_be_reordered_and_means_what_it_did_without_them(name):
    table, plain = wired(name), vehicle_of(table_of(shipped_vehicles()[name]))
    for entries in lists_of(table):
        entries.reverse()
    reordered = vehicle_of(table)
    assert reordered.layout == plain.layout
    assert (fingerprint(reordered), hardware_hash(reordered)) == (fingerprint(plain), hardware_hash(plain))
    assert calibration_words(reordered, load_law()).tolist() == calibration_words(plain, load_law()).tolist()


def test_the_gearboxs_channels_may_cross_its_groups():
    vehicle = vehicle_of(wired("row-crop-150kw", [7, 0, 6, 1, 5, 2, 4, 3, 9, 8]))
    names = [clutch.name for clutch in vehicle.clutches]
    assert names == ["reverse", "b", "d", "high", "low", "c", "a", "forward", "pto_1000e", "pto_1000"]
    assert [names[index] for index in vehicle.gear("F1").clutches] == ["low", "a", "forward"]
    assert {names[index] for index in vehicle.layout.launch} == {"forward", "reverse"}


@pytest.mark.parametrize("shift", ["F3:F4", "F4:F5", "N:F2", "F2:R2"])
def test_the_shipped_law_shifts_alike_on_any_channels(shift):
    runs = []
    for channels in (None, [7, 0, 6, 1, 5, 2, 4, 3, 9, 8]):
        vehicle = idealised(vehicle_of(wired("row-crop-150kw", channels)))
        runs.append(Bench(vehicle).run(shift_scenario(vehicle, shift, 0.4)))
    assert runs[0].final_gear == runs[1].final_gear == shift[-2:]
    assert runs[0].slip_work_j == pytest.approx(runs[1].slip_work_j, rel=0.02)


@pytest.mark.parametrize(
    ("channels", "cause"),
    [
        (range(8), 'output is missing for "pto_1000" and "pto_1000e"'),
        ([0, 0, *range(2, 10)], r'output \(0\) of "reverse" is also that of "forward"'),
        ([8, *range(1, 8), 0, 9], r'output \(8\) of "forward" must be from 0 to 7'),
        ([*range(9), 12], r'output \(12\) of "pto_1000e" must be from 8 to 9'),
    ],
)
def test_channels_that_are_missing_shared_or_out_of_place_are_refused(channels, cause):
    with pytest.raises(InputError, match=cause):
        vehicle_of(wired("row-crop-150kw", channels))
