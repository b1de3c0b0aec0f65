"""How long `slipwork explore` takes to draw a change, beside `run --plot` for the same one.

    python -m benchmarks.explore [VEHICLE]

Each time is the browser's own, from the input event until the frame with the new plot has been painted. Changes follow
one another without a pause. It needs Chromium and a git checkout.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.exploring import serving, settle

TARGET_MS = 300
CHANGES = 20
CONTROLS = ("ramp_ms", "overlap_ms", "plateau_percent", "load", "oil_c", "tolerance", "shift")
TIMED_CHANGE = """([key, share]) => new Promise((done) => {
  const control = document.querySelector(`select#${key}, #${key} [type=range]`);
  if (control.options) control.selectedIndex = Math.floor(share * control.options.length);
  else control.value = Number(control.min) + (0.2 + 0.5 * share) * (control.max - control.min);
  const begun = performance.now();
  new MutationObserver((_, watch) => {
    if (document.body.ariaBusy === "true") return;
    watch.disconnect();
    const painted = () => done(document.body.classList.contains("stale") ? null : performance.now() - begun);
    requestAnimationFrame(() => setTimeout(painted));
  }).observe(document.body, { attributeFilter: ["aria-busy"] });
  control.dispatchEvent(new Event("input", { bubbles: true }));
})"""


def main(vehicle="row-crop-150kw"):
    vehicle = str(Path(vehicle).absolute()) if Path(vehicle).exists() else vehicle
    with tempfile.TemporaryDirectory() as folder, serving(folder, vehicle) as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 860})
        page.goto(url)
        settle(page)
        shift, slowest_ms = page.input_value("#shift"), 0
        print(f"{'change of':18}{'median, ms':>12}{'slowest, ms':>13}")
        for key in CONTROLS:
            times_ms = [page.evaluate(TIMED_CHANGE, [key, (n + 0.5) / CHANGES]) for n in range(CHANGES)]
            times_ms = [each for each in times_ms if each]  # conditions with no steady start draw nothing
            slowest_ms = max(slowest_ms, *times_ms)
            print(f"{key:18}{statistics.median(times_ms):12.0f}{max(times_ms):13.0f}", flush=True)
        page.select_option("#shift", shift)
        begun_s = time.perf_counter()
        settle(page, with_map=True)
        print(f"{'the whole map':18}{1000 * (time.perf_counter() - begun_s):12.0f}")
        words = ["run", vehicle, "--shift", shift, "--load", "0.5", "--ramp-ms", "400", "--plot", f"{folder}/run.html"]
        begun_s = time.perf_counter()
        subprocess.run([sys.executable, "-m", "slipwork", *words], capture_output=True)
        page = browser.new_page()
        page.goto(Path(folder, "run.html").as_uri())
        page.wait_for_selector(".js-plotly-plot svg")
        print(f"{'run --plot':18}{1000 * (time.perf_counter() - begun_s):12.0f}")
    print(f"The slowest change took {slowest_ms:.0f} ms; the target is {TARGET_MS}.")
    return slowest_ms > TARGET_MS


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
