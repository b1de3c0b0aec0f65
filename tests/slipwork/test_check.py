"""`slipwork check` on any gearbox, and its drawing."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from controller.vehicle import load_vehicle
from slipwork.cli import main
from slipwork.drawing.arrangement import arrange
from slipwork.drawing.sheet import write_sheet
from tests.drawn_gearboxes import HAULER, LOADER, drawn_table, vehicle_of


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def texts(path):
    return [each.text for each in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_a_planetary_box_behind_a_converter_is_checked(command):
    checked = command("check", HAULER)
    assert (checked["passed"], checked["warnings"], round(checked["converter"]["stall_rpm"])) == (True, [], 1941)
    assert checked["gears"][4]["clutches"] == ["C2", "C3"] and checked["gears"][4]["launch_clutch"] == "C3"
    assert checked["shipped_law_refusal"] is None


def test_a_box_that_the_shipped_law_cannot_drive_passes_and_is_told_so(command):
    """By default each of its six shafts has a sensor."""
    Path("hauler.toml").write_text(HAULER.read_text("utf-8").partition("[sensors]")[0], "utf-8")
    checked = command("check", "hauler.toml")
    assert checked["passed"] and "speed sensors" in checked["shipped_law_refusal"]
    assert command("run", "hauler.toml", "--shift", "F1:F2", exits=(2,))["errors"] == [checked["shipped_law_refusal"]]


def test_the_fingerprint_is_the_one_that_a_stored_timing_holds(command):
    stored = Path(__file__).parents[1] / "format_1"
    checked = command("check", stored / "vehicle.toml")
    assert f'fingerprint = "{checked["fingerprint"]}"' in (stored / "timing.toml").read_text("utf-8")
    assert (checked["shipped_law_refusal"], checked["converter"]) == (None, None)


def test_the_table_of_elements_is_shown(capsys):
    assert main(["check", str(LOADER)]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"gear ratio km/h at rated rpm KV KR K4 K1 K2 K3", "R2 -1.995 -12.4 . L . . x ."} < set(lines)


def test_checking_and_drawing_import_no_numpy():
    program = f"from slipwork.cli import main; import sys; main(['check', {str(HAULER)!r}, '--plot', 'box.svg'])"
    printed = subprocess.check_output([sys.executable, "-c", f"{program}; print('numpy' in sys.modules)"])
    assert printed.split()[-1] == b"False" and "C5" in texts("box.svg")


@pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for kind in ("series", "planetary") for seed in range(6)])
def test_any_box_is_drawn_with_all_its_names(kind, seed):
    table = drawn_table(seed, kind)
    write_sheet(Path("box.svg"), vehicle_of(table), [], ["a warning"], force=False)
    drawn = texts("box.svg")
    assert {*table["shafts"], *table["gears"], "a warning"} < set(drawn)
    assert all(drawn.count(element["name"]) == 2 for element in table["gearbox"]["elements"])


def test_each_carrier_of_the_hauler_is_drawn_between_its_sun_and_its_ring():
    layout = load_vehicle(HAULER).layout
    rows = arrange(layout)[0]
    assert all(sorted((p.sun, p.carrier, p.ring), key=rows.index)[1] == p.carrier for p in layout.planetaries)


def test_a_users_text_stays_text(command):
    text = LOADER.read_text("utf-8").replace('"KV"', '"<script>&\\u0001"').replace("Wheel loader", "</title><b>")
    Path("odd.toml").write_text(text, "utf-8")
    for name in ("box.svg", "box.html"):
        assert command("check", "odd.toml", "--plot", name)["plot"] == name
    assert "<script>&\\x01" in texts("box.svg")
    page = Path("box.html").read_text("utf-8")
    assert "<script" not in page and "<b>" not in page and "src=" not in page


def test_a_drawing_replaces_its_own_file_and_no_other(command):
    command("check", LOADER, "--plot", "box.svg")
    command("check", HAULER, "--plot", "box.svg")
    assert "C5" in texts("box.svg")
    Path("box.svg").write_text("mine")
    assert "already exists" in command("check", HAULER, "--plot", "box.svg", exits=(2,))["errors"][0]
    assert "must end in .html or .svg" in command("check", HAULER, "--plot", "box.png", exits=(2,))["errors"][0]
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
    command("check", HAULER, "--plot", "box.svg", "--force")
    assert "C5" in texts("box.svg")
