"""How every command answers: one JSON document or readable text, and the exit code."""

import json
import math
import os
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from controller.errors import InputWarning

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2


def finish(document: Any, as_json: bool, show: Callable[[], None], *, passed: bool = True) -> None:
    """End a command: print `document` as JSON, or else call `show`; exit with 1 unless it passed."""
    if as_json:
        print_json(document)
    else:
        show()
    if not passed:
        raise typer.Exit(EXIT_FAILED)


def print_json(document: Any) -> None:
    print(json.dumps(_plain(document), indent=2, allow_nan=False))


def print_problems(problems: Sequence[str], as_json: bool) -> None:
    """Bad input goes to standard error; with --json it is also the one document on standard output."""
    for problem in problems:
        print(printable(problem), file=sys.stderr)
    if as_json:
        print_json({"errors": problems})


@contextmanager
def notes_on_standard_error() -> Iterator[None]:
    """Show what was assumed about the input as plain sentences, and not as Python warnings."""
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, InputWarning):
            print(f"note: {printable(str(message))}", file=sys.stderr)
        else:
            show_other(message, category, *place)

    with warnings.catch_warnings(action="default", category=InputWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], *, left: Sequence[int] = (0,)) -> None:
    """Columns of plain text, never cut short. Those in `left` are flush left, the others flush right."""
    lines = [[printable(str(cell)).replace("\n", " ") for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = (cell.ljust(widths[i]) if i in left else cell.rjust(widths[i]) for i, cell in enumerate(line))
        print("  ".join(cells).rstrip())


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot steer the terminal."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) == "Cc" and c != "\n" else c for c in text)


def _plain(value: Any) -> Any:
    """Paths become text and numpy's values Python's. JSON has no infinity or NaN, so they become null."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
