"""The fitted values go into the user's file, and nothing else in it changes."""

import pytest

from controller.vehicle import load_vehicle, shipped_vehicles, value_at
from hil.recordings.fit.findings import Finding
from hil.recordings.fit.unknowns import unknowns_of
from hil.recordings.fit.vehicle_file import fitted_text

TRACTOR = shipped_vehicles()["row-crop-150kw"].read_text("utf-8")


def refitted(source, values, out, identified=True):
    found = {key: Finding(value, value / 2, value * 2, identified, 1.0, ()) for key, value in values.items()}
    out.parent.mkdir(exist_ok=True)
    out.write_text(fitted_text(source, load_vehicle(source), found, out.parent), "utf-8")
    return load_vehicle(out)


def saved(folder, text, encoding="utf-8"):
    (folder / "mine.toml").write_bytes(text.encode(encoding))
    return folder / "mine.toml"


@pytest.mark.parametrize("name", shipped_vehicles())
def test_every_key_that_a_fit_may_change_is_written_and_every_comment_stays(name, tmp_path):
    source, vehicle = shipped_vehicles()[name], load_vehicle(name)
    values = {each.key: each.at(0.5) for each in unknowns_of(vehicle, range(len(vehicle.clutches)), [80])}
    fitted = refitted(source, values, tmp_path / "out.toml")
    assert {key: value_at(fitted, key) for key in values} == values
    comments = [line[line.index("#") :] for line in source.read_text("utf-8").splitlines() if "#" in line]
    assert [each for each in comments if each not in (tmp_path / "out.toml").read_text("utf-8")] == []


def test_a_value_that_is_not_identified_leaves_the_text_as_it_is(tmp_path):
    refitted(saved(tmp_path, TRACTOR), {"vehicle.mass_kg": 5.0}, tmp_path / "out.toml", identified=False)
    assert (tmp_path / "out.toml").read_text("utf-8") == TRACTOR


def test_static_friction_keeps_its_ratio(tmp_path):
    fitted = refitted(saved(tmp_path, TRACTOR), {"pack.speed.friction_dynamic": 0.16}, tmp_path / "out.toml")
    assert fitted.pack["speed"].friction_static == pytest.approx(0.18)


def test_a_second_fit_replaces_the_first_ones_remark(tmp_path):
    refitted(saved(tmp_path, TRACTOR), {"pack.speed.fill_time_ms": 150.0}, tmp_path / "a.toml")
    refitted(tmp_path / "a.toml", {"pack.speed.fill_time_ms": 140.0}, tmp_path / "b.toml")
    lines = (tmp_path / "b.toml").read_text("utf-8").splitlines()
    assert "fill_time_ms = 140                  # at 80 °C  # fitted: 70 to 280; was 1" in lines


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_with_odd_keys_and_names(encoding, tmp_path):
    text = TRACTOR.replace("[vehicle]\nmass_kg", "[Vehicle]\nMass_KG").replace('name = "d"', 'name = "K 1.2"')
    text = text.replace("[Vehicle]", "clutch = { a = { fill_factor = 1.1 } }\n[Vehicle]").replace("\n", "\r\n")
    values = {"vehicle.mass_kg": 12000.0, "clutch.K 1.2.fill_factor": 0.9, "clutch.a.lag_factor": 1.2}
    fitted = refitted(saved(tmp_path, text, encoding), values, tmp_path / "out.toml")
    assert {key: value_at(fitted, key) for key in values} == values
    assert fitted.clutch["a"].fill_factor == 1.1


def test_the_engines_curve_file_is_still_found_from_another_folder(tmp_path):
    (tmp_path / "curve.csv").write_text("rpm,Nm\n850,500\n1500,900\n2100,700\n")
    text = TRACTOR.replace("[[850, 560], [1200, 850], [1500, 920], [1800, 795], [2100, 682]]", '"curve.csv"')
    fitted = refitted(saved(tmp_path, text), {"vehicle.mass_kg": 12000.0}, tmp_path / "fits" / "out.toml")
    assert fitted.engine.full_load == ((850, 500), (1500, 900), (2100, 700))


def test_dotted_keys_and_tables_in_any_order(tmp_path):
    text = TRACTOR.replace("[vehicle]", "sensors.teeth = 48\nclutch.b.fill_factor = 1.1\n[vehicle]")
    text = text.replace("[pack.heavy]", "[limits]\njerk_m_s3 = 12\n[pack.heavy]")
    values = {
        "sensors.delay_ms": 12.5,
        "clutch.a.lag_factor": 1.2,
        "clutch.b.lag_factor": 0.8,
        "clutch.a.fill_factor": 2.0,
    }
    values |= {"pack.speed.hysteresis_percent": 3.0, "pack.heavy.fill_time_ms": 170.0, "vehicle.backlash_mm": 5.0}
    fitted = refitted(saved(tmp_path, text), values, tmp_path / "out.toml")
    assert {key: value_at(fitted, key) for key in values} == values
