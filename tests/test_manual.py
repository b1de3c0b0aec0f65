"""The manual matches the product: its links lead somewhere, and its commands and programs run."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from slipwork.cli import application
from tests.exploring import fetch, serving
from tests.manual import PAGES, ROOT, blocks, exit_codes, follow

# What would take a cluster or many minutes is cut down. The tutorial runs as written, in test_install.py.
SHORTER = {"tune": ["--effort", "0.05", "--shift", "F3:F4"], "verify": ["--only", "misra"]}


def commands(page):
    for _, _, text in blocks(page):
        for line in re.findall(r"^(?:\$ )?slipwork (.*)", text.replace("\\\n", " "), re.M):
            yield shlex.split(line.partition(" > ")[0], comments=True)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        yield (page.parent / name).resolve() if name else page, anchor


def test_every_link_leads_to_a_page_and_a_heading():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken, "\n".join(broken)


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) - {target for target, _ in links(ROOT / "README.md")} == set()


def test_every_command_in_the_manual_has_flags_that_exist():
    lines = [words for page in PAGES for words in commands(page)]
    assert len(lines) > 40
    for words in lines:
        command = typer.main.get_command(application())
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        command.make_context(command.name, words)


def test_the_reference_gives_each_commands_flags():
    rows = [row for row in (ROOT / "docs/commands.md").read_text("utf-8").splitlines() if re.match(r"\| \[?`", row)]
    for name, top in typer.main.get_command(application()).commands.items():
        leaves = {f"{name} {sub}": each for sub, each in top.commands.items()} if name == "dcm" else {name: top}
        for words, command in leaves.items():
            row = next(row for row in rows if re.match(rf"\| \[?`{words}\b", row))
            flags = {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}
            assert set(re.findall(r"--[a-z-]+", row.replace("](", " "))) == flags - {"--json"}, words


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.stem not in ("tutorial", "calc") and any(commands(page))],
    ids=lambda page: page.stem,
)
def test_a_pages_commands_run_in_an_empty_folder(page, tmp_path):
    def run(words):
        if words[0] == "explore":
            with serving(tmp_path, *words[1:]) as url:
                assert fetch(url)[0] == 200
        elif "--scheduler" not in words and not any(word.startswith(("can:", "serial:")) for word in words):
            line = [sys.executable, "-m", "slipwork", *words, *SHORTER.get(words[0], [])]
            done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
            assert done.returncode in exit_codes(words), (words, done.stdout, done.stderr)
            assert "Traceback" not in done.stderr

    assert follow(page, tmp_path, run) > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["python.md", "plant.md"])
def test_a_pages_python_runs(name, tmp_path):
    programs = [text for _, language, text in blocks(ROOT / "docs" / name) if language == "python"]
    assert programs
    for program in programs:
        Path(tmp_path, "test_page.py").write_text(program, "utf-8")
        runner = ["-m", "pytest"] if "def test_" in program else []
        subprocess.run([sys.executable, *runner, "test_page.py"], cwd=tmp_path, check=True)
