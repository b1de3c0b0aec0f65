"""An external controller, read from its files but not yet running."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NoReturn

import numpy as np

from codegen.law import Layout, Words
from codegen.law.program import Record
from controller.errors import InputError, note
from controller.files.mistakes import shown
from controller.vehicle import Vehicle
from hil.targets.target import Target

MAX_BINARY_BYTES = 256 * 2**20


@dataclass(frozen=True, eq=False)
class External(ABC):
    """It holds the content of its files, so a worker needs none of them, and an edit cannot reach a running campaign.

    `tick_ms` is None if it runs at the vehicle file's tick.
    """

    folder: str
    digest: str
    records: Mapping[str, Record]
    tick_ms: int | None

    def layout(self, name: str) -> Layout:
        return self._layouts[name]

    @cached_property
    def _layouts(self) -> dict[str, Layout]:
        return {name: Layout(record) for name, record in self.records.items()}

    @abstractmethod
    def open(self, target: str, vehicle: Vehicle) -> Target:
        """Build it if need be. None of its code runs before the target's first reset."""


class ExternalTarget(Target):
    longest_wait_s = 10.0  # an FMU may ask a licence server

    def __init__(self, external: External) -> None:
        super().__init__(external)
        self.tick_ms = external.tick_ms

    def state(self) -> Words:
        return np.zeros(0, np.int32)


@dataclass(frozen=True)
class Absent:
    """All that a results folder keeps of an external controller. `folder` is its target, without the way to it."""

    folder: str
    digest: str

    @property
    def refusal(self) -> InputError:
        return InputError(
            f"the campaign ran an external controller, and results hold none of its code; name it again, as in "
            f"--target {self.folder}, or pass --target c for slipwork's own"
        )

    @property
    def records(self) -> NoReturn:
        raise self.refusal

    def layout(self, name: str) -> NoReturn:
        raise self.refusal


def digest_of(settings: str, texts: Mapping[str, str], binary: bytes = b"") -> str:
    return hashlib.sha256(json.dumps([settings, sorted(texts.items())]).encode() + binary).hexdigest()


def note_other_vehicle(path: Path, made_for: str | None, vehicle: Vehicle) -> None:
    if made_for not in (None, vehicle.name):
        note(f"{path}: was made for {shown(made_for)}, and is run on {shown(vehicle.name)}")
