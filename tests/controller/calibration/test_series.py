"""Which gearboxes the shipped law is calibrated for, and what other laws and the firmware get."""

from pathlib import Path

import pytest

from codegen.calibration.words import calibration_words
from codegen.firmware.tables import firmware_settings
from codegen.law import load_law
from controller.calibration import calibrate
from controller.calibration.clutches import hardware_hash
from controller.errors import InputError
from controller.methods.launch import launch_inputs
from controller.timing import timed_shift
from controller.timing.fingerprint import differences, fingerprint
from controller.vehicle import load_vehicle, shipped_vehicles, with_values
from hil.tuning.rows import rows_to_tune
from tests.drawn_gearboxes import HAULER, LOADER, by_shafts, table_of, vehicle_of
from tests.drawn_vehicles import drawn

TRACTOR = load_vehicle("row-crop-150kw")
SHAFTS = ["engine", "after shuttle", "after speed", "output", "pto"]


def words(vehicle):
    return calibration_words(vehicle, load_law()).tolist()


def speeds(shafts, **keys):
    return {"sensors": {"speeds": [{"shaft": shaft, "direction": True} | keys for shaft in shafts]}}


@pytest.mark.parametrize("which", [*shipped_vehicles(), *range(8)])
def test_a_series_box_by_shafts_is_calibrated_as_its_twin_by_groups(which):
    vehicle = load_vehicle(which) if isinstance(which, str) else drawn(which)
    twin = vehicle_of(by_shafts(vehicle))
    assert (words(twin), fingerprint(twin)) == (words(vehicle), fingerprint(vehicle))
    assert firmware_settings(load_law(), twin) == firmware_settings(load_law(), vehicle)


def test_a_clutch_may_be_written_from_either_end():
    table = by_shafts(TRACTOR)
    table["gearbox"]["elements"][4] |= {"between": ["after speed", "after shuttle"], "ratio": 1 / 1.2, "shaft": "input"}
    assert words(vehicle_of(table)) == words(TRACTOR)


def test_elements_in_any_order_are_packed_by_their_groups():
    table = by_shafts(TRACTOR)
    table["gearbox"]["elements"].reverse()
    cal = calibrate(vehicle_of(table))
    assert (cal.gear_clutches[0], [clutch.group for clutch in cal.clutch[:8]]) == (0x157, [2, 2, 1, 1, 1, 1, 0, 0])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (table_of(HAULER), "which has a converter; it needs 1 to 4 groups"),
        (by_shafts(TRACTOR) | speeds(SHAFTS[:2] + SHAFTS[3:]), 'has none such on "after speed"'),
        (by_shafts(TRACTOR) | speeds(SHAFTS, direction=False), 'has none such on "after shuttle"'),
        (by_shafts(TRACTOR) | speeds(SHAFTS[::-1]), "from the engine to the output"),
        (by_shafts(TRACTOR) | {"gears": {"H": ["forward", "a", "high"], "L": ["forward", "a", "low"]}}, "H before L"),
        (
            by_shafts(TRACTOR) | {"gearbox": by_shafts(TRACTOR)["gearbox"] | {"launch": ["low"]}},
            "clutches of one group",
        ),
    ],
)
def test_any_other_box_is_refused_in_one_sentence(table, cause):
    with pytest.raises(InputError, match=f"^the shipped control law cannot drive this gearbox.*{cause}") as caught:
        calibrate(vehicle_of(table))
    assert len(caught.value.problems) == 1


def test_a_law_with_no_tables_of_groups_keeps_its_defaults_for_any_vehicle():
    law = load_law(Path(__file__).parents[2] / "codegen" / "small_law")
    for vehicle in (load_vehicle(HAULER), TRACTOR):
        assert calibration_words(vehicle, law).tolist() == [3, *[40000, 7, 7, 7, 7] * 3]


def test_firmware_is_refused_for_wheels_that_it_would_misread():
    with pytest.raises(InputError, match="wheels of 40 to 60 teeth"):
        firmware_settings(load_law(), load_vehicle(HAULER))
    with pytest.raises(InputError, match="one must be on the output"):
        firmware_settings(load_law(), vehicle_of(by_shafts(TRACTOR) | speeds(SHAFTS[:3])))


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
