"""Follows a page of the manual as a reader would."""

import re
import shlex
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """Each fenced block: the file that the sentence before it ends with, if any; its language; and its text."""
    return re.findall(r"(?:`([^`\n]+)`:\n\n)?^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def exit_codes(words):
    """The standard campaign may find a few failures, also at the end of a tuning. All else passes."""
    return (0, 1) if words[0] in ("campaign", "tune") and "--plan" not in words else (0,)


def follow(page, folder, run):
    """Save the page's files, make its edits, and give each slipwork command to `run`. Returns how many there were."""
    count = 0
    for name, language, text in blocks(page):
        if language == "diff":
            content = (folder / name).read_text("utf-8")
            for old, new in re.findall(r"^-(.*)\n\+(.*)", text, re.M):
                assert content.count(old) == 1, f"{name} does not have the line {old}"
                content = content.replace(old, new)
            (folder / name).write_text(content, "utf-8")
        elif name and language in ("text", "c"):
            (folder / name).write_text(text, "utf-8")
        else:
            for line in re.findall(r"^(?:\$ )?((?:slipwork|cp -r) .*)", text.replace("\\\n", " "), re.M):
                program, *words = shlex.split(line.partition(" > ")[0], comments=True)
                if program == "cp":
                    shutil.copytree(folder / words[1], folder / words[2])
                else:
                    run(words)
                    count += 1
    return count
