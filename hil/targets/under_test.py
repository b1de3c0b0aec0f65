"""The controller under test, as the bench, a job and its results know it: by its signals alone."""

from collections.abc import Mapping
from typing import Protocol

from codegen.law import Law, Layout
from codegen.law.program import Record
from controller.errors import InputError

RECORDS = ("Calibration", "State", "Stored", "Inputs", "Outputs")


class Controller(Protocol):
    """A `Law` is one, and so is an `External`, whose Calibration and State are empty: it keeps those to itself."""

    @property
    def folder(self) -> str:
        """Where it came from, for messages."""

    @property
    def digest(self) -> str:
        """Of all that decides what it does, but for its Calibration."""

    @property
    def records(self) -> Mapping[str, Record]:
        """At least the RECORDS."""

    def layout(self, name: str) -> Layout: ...


def law_of(controller: Controller) -> Law:
    """For what only a law in the subset allows, such as calibrating it."""
    if not isinstance(controller, Law):
        raise InputError(
            f"{controller.folder}: is an external controller, which brings its own law and calibration; "
            "leave out --controller, --calibration and --timing"
        )
    return controller
