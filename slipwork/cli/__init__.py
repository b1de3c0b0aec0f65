"""The command line. Each command is a module here; it imports what is heavy only when it runs."""

import errno
import importlib
import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from controller.errors import InputError
from slipwork.cli.output import EXIT_BAD_INPUT, notes_on_standard_error, print_problems, progress_on_standard_error

# In the order of --help. Module slipwork.cli.NAME has a function NAME, or a typer.Typer NAME with subcommands.
COMMANDS = (
    "demo",
    "init",
    "check",
    "generate",
    "run",
    "explore",
    "commission",
    "campaign",
    "replay",
    "compare",
    "tune",
    "analyse",
    "fit",
    "build",
    "export",
    "dcm",
    "calc",
    "verify",
    "schema",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"slipwork {version('slipwork')}")
        raise typer.Exit


def _slipwork(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    """From a powershift gearbox description to tested TCU firmware.

    Exit codes: 0 done and passed; 1 a verdict or limit failed; 2 bad input.
    """


def application() -> typer.Typer:
    # Plain help: drawing it with rich would double the time to answer.
    app = typer.Typer(
        callback=_slipwork,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for name in COMMANDS:
        command = getattr(importlib.import_module(f"{__name__}.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name must not crash a console that lacks its letters
            stream.reconfigure(errors="backslashreplace")
    try:
        with notes_on_standard_error(), progress_on_standard_error():
            return int(application()(words, prog_name="slipwork", standalone_mode=False) or 0)
    except InputError as error:
        problems = error.problems
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            problems = (f"{error.filename or 'a file'}: cannot be written: {error.strerror}; make room and try again",)
        elif error.filename is not None:
            problems = (f"{error.filename}: cannot be used: {error.strerror}; name another",)
        else:
            raise
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        problems = (f"{error.format_message()} (see `{context.command_path if context else 'slipwork'} --help`)",)
    print_problems(problems, as_json="--json" in words)
    return EXIT_BAD_INPUT
