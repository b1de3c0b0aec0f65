"""`slipwork explore`: its server, and its page in a browser."""

import json
import shutil
import socket
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import controller.tcu
import slipwork
from controller.vehicle import shipped_vehicles
from tests.exploring import fetch, move, serving, settle
from tests.pages import PHONE, browsing, needs_browser, resize

TRACTOR = "row-crop-150kw"
UNTOUCHED, FIXED = {"shifts": "F3:F4"}, {"shifts": "F3:F4", "ramp_ms": 400, "overlap_ms": 380}
CONDITIONS = {"shift": "F3:F4", "load": 0.5, "throttle": 1, "oil_c": 80}
QUESTION = {"conditions": CONDITIONS, "timing": FIXED, "untouched": UNTOUCHED}
SAVING = {"changes": [{"was": UNTOUCHED, "now": FIXED}]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explore")
    (folder / "timing.toml").write_text("someone's own")
    return folder


@pytest.fixture(scope="module")
def url(folder):
    with serving(folder, TRACTOR) as url:
        yield url


def ask(url, name, body):
    return json.loads(fetch(url, name, body)[1])


def test_it_serves_a_page_on_the_loopback_address_that_no_site_may_frame(url):
    status, page, headers = fetch(url)
    assert (urlsplit(url).hostname, status) == ("127.0.0.1", 200)
    assert "Row-crop tractor" in page
    assert {"frame-ancestors 'none'", "default-src 'none'"} <= set(headers["Content-Security-Policy"].split("; "))


def test_it_saves_only_for_its_own_page_and_over_no_file_that_it_was_not_given(url, folder):
    own = urlsplit(url).netloc
    for address, headers in [
        (url.partition("?")[0], {}),
        (url[:-1], {}),
        (url + "%C3%A9", {}),
        (url, {"Origin": "http://example.invalid"}),
        (url, {"Origin": "null"}),
        (url, {"Origin": "http://127.0.0.1:1"}),
        (url, {"Host": "example.invalid", "Origin": "http://example.invalid"}),
    ]:
        assert fetch(address, "save", SAVING, **headers)[0] in (400, 403), (address, headers)
        assert fetch(address, **headers)[0] in (400, 403), (address, headers)
    assert [path.name for path in folder.iterdir()] == ["timing.toml"]
    assert fetch(url, "save", SAVING, Origin=f"http://{own}")[0] == 200
    assert (folder / "timing.toml").read_text() == "someone's own"
    assert slipwork.run_scenario(TRACTOR, "F3:F4", load=0.5, timing=folder / "timing-2.toml")["ramp_s"] == 0.4


@pytest.mark.parametrize(
    ("body", "status", "error"),
    [
        (b"{", 400, "one JSON object"),
        (b"[" * 100_000, 400, "one JSON object"),
        (b" " * 270_000, 413, "at most"),
        (QUESTION | {"timing": FIXED | {"ramp_ms": 5000}}, 400, "ramp_ms"),
        (QUESTION | {"conditions": CONDITIONS | {"shift": "F3:F9"}}, 200, "F9"),
        (QUESTION | {"conditions": CONDITIONS | {"load": -1}}, 200, "cannot hold back"),
    ],
    ids=["cut short", "nested", "long", "out of range", "no such gear", "no steady start"],
)
def test_a_bad_question_is_answered_with_its_fault(url, body, status, error):
    answered, text, _ = fetch(url, "curves", body)
    assert (answered, error in json.loads(text)["errors"][0]) == (status, True), text
    assert ask(url, "curves", QUESTION)["fixed_times"]["asked_ramp_ms"] == 400


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (["--timing", "absent.toml"], "no such file"),
        (["--out", "empty.csv"], "already exists"),
        (["--recording", "empty.csv"], "is empty"),
        (["--recording", "steady.csv"], "has no shift"),
        (["--dbc", "bus.dbc"], "name one with --recording"),
        ([], "cannot be used"),
    ],
)
def test_bad_input_is_refused_before_it_listens(command, tmp_path, monkeypatch, words, error):
    monkeypatch.chdir(tmp_path)
    Path("empty.csv").touch()
    Path("steady.csv").write_text(
        "time_s,engine_rpm,output_rpm\n" + "".join(f"{n / 100},2000,800\n" for n in range(500))
    )
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert error in command("explore", TRACTOR, *words, "--port", taken.getsockname()[1], exits=(2,))["errors"][0]


@pytest.mark.slow
def test_a_law_that_crashes_costs_only_that_run(tmp_path):
    law = shutil.copytree(Path(controller.tcu.__file__).parent, tmp_path / "law")
    report = (law / "report.py").read_text("utf-8")
    faulty = report.replace("ramp_ms = prediction.ramp_ms", "ramp_ms = 1000 // (prediction.ramp_ms - 400)")
    (law / "report.py").write_text(faulty, "utf-8")
    with serving(tmp_path, TRACTOR, "--controller", law) as url:
        assert "crashed" in ask(url, "curves", QUESTION)["errors"][0]
        assert "crashed" in ask(url, "map", QUESTION)["errors"][0]
        assert "plot" in ask(url, "curves", QUESTION | {"timing": UNTOUCHED})


def shown_kj(page):
    return float(page.inner_text("[data-measure=slip_work_j] b").removesuffix("kJ"))


def dotted_lines(page):
    return page.evaluate("document.querySelector('.chart').data.filter((line) => line.line?.dash === '2px,2px').length")


@pytest.mark.slow
@needs_browser
def test_a_calibrator_moves_a_timing_and_saves_what_was_shown(tmp_path):
    vehicle, timing, name = tmp_path / "tractor.toml", tmp_path / "own.toml", "</script><img src=x onerror=alert(1)>"
    vehicle.write_text(shipped_vehicles()[TRACTOR].read_text("utf-8").replace("Row-crop", name), "utf-8")
    timing.write_text('format = 1\n[[timing]]  # mine\nshifts = "F1:F2"\nlanding_percent = 80\n')
    slipwork.run_scenario(TRACTOR, "F3:F4", load=0.5, trace=tmp_path / "drive.csv")

    def run_kj(shift):
        return round(slipwork.run_scenario(vehicle, shift, load=0.5, timing=timing)["slip_work_j"] / 1000, 2)

    with serving(tmp_path, vehicle, "--timing", timing, "--recording", "drive.csv") as url, browsing(url) as page:
        settle(page)
        assert name in page.inner_text("h1")
        assert dotted_lines(page) >= 4
        page.uncheck("#commissioned")
        move(page, load=0.5, offset_ms=20)
        assert shown_kj(page) == run_kj("F3:F4")

        move(page, ramp_ms=900, overlap_ms=100)
        assert page.inner_text("#verdict").startswith("Fails")
        assert page.locator("#limits .failed").count() > 0
        settle(page, with_map=True)
        assert page.locator("#map .fails").count() > 0
        page.locator("#map .passes").last.click(force=True)
        settle(page)
        assert page.inner_text("#verdict").startswith("Passes")
        page.click("#limits button:has-text('clutch power')")
        assert "slip power" in page.text_content(".chart")
        fixed_kj = shown_kj(page)

        page.select_option("#shift", "N:F2")
        settle(page)
        assert (dotted_lines(page), page.is_visible("#overlap_ms")) == (0, False)
        move(page, plateau_percent=60)
        launch_kj = shown_kj(page)

        timing.write_text(timing.read_text() + '[[timing]]\nshifts = "F3:F4"\nlanding_percent = 70\n')
        page.click("#save")
        assert "was changed after" in page.inner_text("#saved.failure")
        assert "N:F2" not in timing.read_text()
        page.click("#save")
        page.wait_for_selector("#saved.done")
        assert (run_kj("F3:F4"), run_kj("N:F2")) == (fixed_kj, launch_kj)
        assert '# mine\nshifts = "F1:F2"\nlanding_percent = 80\n' in timing.read_text()

        page.click("#reset")
        settle(page)
        assert shown_kj(page) != launch_kj
        page.select_option("#tolerance", "weak, slow and heavy")
        page.select_option("#shift", "F1:F2")
        move(page, load=1.2, oil_c=-20)
        resize(page, PHONE)
