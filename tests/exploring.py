"""Starts `slipwork explore`, and works its page as a calibrator would."""

import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

ROOT = Path(__file__).resolve().parents[1]


@contextmanager
def serving(folder, *words):
    """Gives the page's address. The server must then end quietly when it is told to."""
    line = [sys.executable, "-m", "slipwork", "explore", *map(str, words), "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, **pipes) as server:
        try:
            text = ""
            while (more := server.stdout.readline()) and not (text := text + more).endswith("\n}\n"):
                pass
            assert "url" in text, text + server.stderr.read()
            yield json.loads(text)["url"]
        finally:
            server.terminate()
            rest, notes = server.communicate(timeout=30)
    assert rest == "" and "Traceback" not in notes, notes
    assert server.returncode == 0 or sys.platform == "win32"


def fetch(url, name="", body=None, **headers):
    """The status, the text and the headers of the server's answer. With a body, it is a POST."""
    parts = urlsplit(url)
    with closing(HTTPConnection(parts.netloc, timeout=120)) as server:
        sent = body if isinstance(body, bytes | None) else json.dumps(body)
        server.request("GET" if body is None else "POST", f"/{name}?{parts.query}", sent, headers)
        answer = server.getresponse()
        return answer.status, answer.read().decode(), answer.headers


def settle(page, *, with_map=False):
    page.wait_for_selector("body[aria-busy=false]")
    if with_map:
        page.wait_for_selector("#map[aria-busy=false]", timeout=120_000)


def move(page, **sliders):
    for key, value in sliders.items():
        page.locator(f"#{key} [type=range]").fill(str(value))
        settle(page)
