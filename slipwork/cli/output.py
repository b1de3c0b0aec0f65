"""How every command answers: one JSON document or readable text, and the exit code."""

import json
import logging
import signal
import sys
import threading
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NoReturn

import typer

from controller.errors import PROGRESS, InputWarning
from slipwork.plain import plain

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def finish(document: Any, as_json: bool, show: Callable[[], None], *, passed: bool = True) -> None:
    """End a command: print `document` as JSON, or else call `show`; exit with 1 unless it passed."""
    if as_json:
        print_json(document)
    else:
        show()
    if not passed:
        raise typer.Exit(EXIT_FAILED)


def stop(message: str, as_json: bool, *, interrupted: bool) -> NoReturn:
    """End long work that was cut short. `message` says what has been kept."""
    print(printable(message), file=sys.stderr)
    if as_json:
        print_json({"passed": False, "stopped": message})
    raise typer.Exit(EXIT_INTERRUPTED if interrupted else EXIT_FAILED) from None


@contextmanager
def terminate_as_interrupt() -> Iterator[None]:
    """So that work which a build server ends says what it has kept, as it does after Ctrl-C."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        yield


def print_json(document: Any) -> None:
    print(json.dumps(plain(document, finite=True), indent=2, allow_nan=False))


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


@contextmanager
def progress_on_standard_error() -> Iterator[None]:
    handler = logging.StreamHandler(sys.stderr)
    PROGRESS.setLevel(logging.INFO)
    PROGRESS.addHandler(handler)
    try:
        yield
    finally:
        PROGRESS.removeHandler(handler)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], *, left: Sequence[int] = (0,)) -> None:
    """Columns of plain text, never cut short. Those in `left` are flush left, the others flush right."""
    lines = [[printable(str(cell)).replace("\n", " ") for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = (cell.ljust(widths[i]) if i in left else cell.rjust(widths[i]) for i, cell in enumerate(line))
        print("  ".join(cells).rstrip())


def figure(value: float | None, places: int, scale: float = 1.0) -> str:
    return "-" if value is None else f"{value * scale:.{places}f}"


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot steer the terminal."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) == "Cc" and c != "\n" else c for c in text)
