"""Reads the pages that slipwork writes: their data as text, and themselves in a browser."""

import json
import re
import shutil
from base64 import b64decode
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

needs_browser = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
WIDE, PHONE = {"width": 1400, "height": 900}, {"width": 390, "height": 844}


def data_of(page):
    text = Path(page).read_text("utf-8")
    return json.loads(re.search(r'<script id="data" type="application/json">(.*?)</script>', text)[1])


def plots_of(page, run):
    runs = re.findall(r'data-run="(\d+)"', Path(page).read_text("utf-8"))
    return data_of(page)["plots"][runs.index(str(run))]


def values_of(curve):
    return curve["lowest"] + curve["step"] * np.frombuffer(b64decode(curve["counts"]), "<u2")


def times_of(curve):
    return curve["start_s"] + curve["step_s"] * np.arange(len(values_of(curve)))


@contextmanager
def browsing(path, viewport=WIDE):
    """A file, or a local server's address. An error, a dialog or a request for anything else fails the test."""
    from playwright.sync_api import sync_playwright

    trouble, served = [], re.match(r"http://127\.0\.0\.1:\d+/", str(path))
    allowed = (served[0] if served else "file:", "data:")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(
            offline=not served, viewport=viewport
        )
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog))
        page.on("request", lambda request: request.url.startswith(allowed) or trouble.append(request.url))
        page.goto(path if served else Path(path).absolute().as_uri())
        yield page
    assert trouble == []


def resize(page, viewport):
    """Returns once every chart has followed, and holds that the page then does not scroll sideways."""
    page.set_viewport_size(viewport)
    page.wait_for_function(
        "[...document.querySelectorAll('.js-plotly-plot')]"
        ".every((chart) => chart.querySelector('svg').getBoundingClientRect().width === chart.clientWidth)"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
