"""Takes explore.png, the picture of the page. It needs Chromium and Pillow.

python -m docs.photograph_explore
"""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.exploring import move, serving, settle

with tempfile.TemporaryDirectory() as folder, serving(folder, "row-crop-150kw") as url, sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-lcd-text"])
    page = browser.new_page(viewport={"width": 1400, "height": 820})
    page.goto(url)
    settle(page)
    move(page, ramp_ms=400, overlap_ms=400)
    page.evaluate("document.activeElement.blur()")
    settle(page, with_map=True)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
commonest = sorted(picture.getcolors(2**24), reverse=True)[:256]  # a computed palette merges the pale shades
palette = Image.new("P", (1, 1))
palette.putpalette([level for _, colour in commonest for level in colour])
picture.quantize(palette=palette, dither=Image.Dither.NONE).save(Path(__file__).with_name("explore.png"), optimize=True)
