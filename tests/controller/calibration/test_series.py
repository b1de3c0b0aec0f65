"""Which gearboxes the shipped law is calibrated for, and what other laws and the firmware get."""

from pathlib import Path

import pytest

from codegen.calibration.words import calibration_words
from codegen.firmware.tables import firmware_settings
from codegen.law import load_law
from controller.calibration import calibrate
from controller.calibration.hardware import hardware_hash
from controller.errors import InputError
from controller.methods.launch import launch_inputs
from controller.timing import timed_shift
from controller.timing.fingerprint import differences, fingerprint
from controller.vehicle import load_vehicle, with_values
from hil.tuning.rows import rows_to_tune
from tests.drawn_gearboxes import HAULER, LOADER, by_shafts, table_of, vehicle_of
from tests.drawn_vehicles import drawn

TRACTOR = load_vehicle("row-crop-150kw")
SHAFTS = ["engine", "after shuttle", "after speed", "output", "pto"]


def words(vehicle):
    return calibration_words(vehicle, load_law()).tolist()


def speeds(shafts, **keys):
    return {"sensors": {"speeds": [{"shaft": shaft, "direction": True} | keys for shaft in shafts]}}


@pytest.mark.parametrize("which", ["row-crop-150kw", "wheel-loader-280kw", "compact-40kw", "utility-25kw", *range(8)])
def test_a_series_box_by_shafts_is_calibrated_as_its_twin_by_groups(which):
    vehicle = load_vehicle(which) if isinstance(which, str) else drawn(which)
    twin = vehicle_of(by_shafts(vehicle))
    assert (words(twin), fingerprint(twin)) == (words(vehicle), fingerprint(vehicle))
    assert firmware_settings(load_law(), twin) == firmware_settings(load_law(), vehicle)


def test_a_clutch_may_be_written_from_either_end():
    table = by_shafts(TRACTOR)
    table["gearbox"]["elements"][4] |= {"between": ["after speed", "after shuttle"], "ratio": 1 / 1.2, "shaft": "input"}
    turned, plain = (calibrate(vehicle).machine for vehicle in (vehicle_of(table), TRACTOR))
    assert [vars(gear) for gear in turned.gear] == [vars(gear) for gear in plain.gear]
    assert turned.element[4].slip_weight == [-weight for weight in plain.element[4].slip_weight]


def test_a_law_with_no_tables_of_groups_keeps_its_defaults_for_any_vehicle():
    law = load_law(Path(__file__).parents[2] / "codegen" / "small_law")
    for vehicle in (load_vehicle(HAULER), TRACTOR):
        assert calibration_words(vehicle, law).tolist() == [3, *[40000, 7, 7, 7, 7] * 3]


@pytest.mark.parametrize(
    ("values", "parts"),
    [
        ({"gearbox.planetaries.1.sun_teeth": 61}, ["gears"]),
        ({"converter.curve": [[0, 1, 300], [1, 1, 0]]}, ["gears"]),
        ({"gearbox.launch": ["C5"]}, ["gears"]),
        ({"pack.lockup.surfaces": 10}, ["packs"]),
        ({"sensors.speeds.turbine.teeth": 30}, ["tick or sensors"]),
        ({"name": "another"}, []),
    ],
)
def test_the_fingerprint_covers_the_new_tables(values, parts):
    hauler = load_vehicle(HAULER)
    other = with_values(hauler, values)
    assert differences(fingerprint(hauler), fingerprint(other)) == parts
    assert (hardware_hash(hauler) != hardware_hash(other)) == (parts == ["packs"])


def test_timings_and_launches_go_by_the_users_names():
    table = table_of(LOADER)
    table["gears"] = dict(zip(["eins", "zwei", "drei", "Straße"], table["gears"].values(), strict=False))
    vehicle = vehicle_of(table)
    assert timed_shift(vehicle, "DREI:straße").gear.name == "Straße"
    shifts = [shift for row in rows_to_tune(vehicle, []) for shift in row.shifts]
    assert shifts[-5:] == ["drei:Straße", "Straße:drei", "N:eins", "N:zwei", "N:drei"]
    with pytest.raises(InputError, match="moves off on its converter"):
        launch_inputs(vehicle)
    assert launch_inputs(vehicle_of(by_shafts(TRACTOR))) == pytest.approx(launch_inputs(TRACTOR, "F1"))


def test_elements_in_any_order_get_their_stage_along_the_power_path():
    table = by_shafts(TRACTOR)
    table["gearbox"]["elements"].reverse()
    stages = [element.stage for element in calibrate(vehicle_of(table)).machine.element[:8]]
    assert [sorted(set(stages)).index(stage) for stage in stages] == [2, 2, 1, 1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    "table",
    [
        table_of(HAULER),
        by_shafts(TRACTOR) | speeds(SHAFTS[:2] + SHAFTS[3:]),
        by_shafts(TRACTOR) | speeds(SHAFTS, direction=False),
        by_shafts(TRACTOR) | speeds(SHAFTS[::-1]),
    ],
    ids=["a converter and planetaries", "a shaft with no sensor", "no direction", "sensors in any order"],
)
def test_a_box_need_not_be_a_series_with_a_sensor_on_each_shaft(table):
    load_law().check_ranges(calibrate(vehicle_of(table)))


def test_a_box_whose_output_no_sensor_sees_is_refused_in_one_sentence():
    with pytest.raises(InputError, match=r"^the shipped control law cannot drive this gearbox.*output") as caught:
        calibrate(vehicle_of(by_shafts(TRACTOR) | speeds(SHAFTS[:3])))
    assert len(caught.value.problems) == 1
