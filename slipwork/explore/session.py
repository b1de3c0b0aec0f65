"""What the page may ask for. It keeps the calibrator's changes itself, and can name no file."""

import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field

from codegen.law import Law, Words
from controller.errors import InputError
from controller.files.document import validate
from controller.files.sections import Section
from controller.tcu.sizes import MAX_GEARS
from controller.timing import timed_shift
from controller.timing.by_hand import name_of
from controller.timing.editing import Change, keys_of, paces_in, save_changes
from controller.timing.model import TimingEntry
from controller.timing.text import BAND_NAMES
from controller.vehicle import Vehicle
from hil.exploring.choices import Question, offered
from hil.exploring.desk import Desk, curves, map_row, open_desk
from hil.results.report.page import render
from hil.targets import TargetError
from hil.workers.pool import Worker, WorkerError
from slipwork.explore.server import Answer


class _Edit(Section):
    was: TimingEntry
    now: TimingEntry


class _Saving(Section):
    changes: Annotated[tuple[_Edit, ...], Field(min_length=1, max_length=3 * MAX_GEARS)]


class _Clerk:
    """A desk in a process of its own, so that a law that crashes or hangs costs only an answer."""

    def __init__(self, opening: Callable[[], Desk]) -> None:
        self.worker, self._turn = Worker(opening), threading.Lock()

    def answer(self, task: Callable[..., Any], *arguments: object) -> Any:
        try:
            with self._turn:
                return self.worker.answer((task, arguments))
        except (InputError, TargetError, WorkerError) as error:
            return {"errors": str(error).splitlines()}


class Session:
    """`source` is the timing file to begin with, which need not exist. From the first saving on it is `out`."""

    def __init__(
        self,
        vehicle: Vehicle,
        law: Law,
        calibration: Words,
        source: Path,
        out: Path,
        recording: list[dict[str, Any]] | None,
    ) -> None:
        self._vehicle, self._source, self._out, self._recording = vehicle, source, out, recording
        self._curves, self._map = (_Clerk(partial(Desk, vehicle, law, calibration, polite)) for polite in (False, True))
        self._saving, self._stack = threading.Lock(), ExitStack()

    @property
    def answers(self) -> Mapping[str, Answer]:
        return {
            "curves": lambda asked: self._curves.answer(curves, validate(Question, asked)),
            "map": lambda asked: self._map.answer(map_row, validate(Question, asked)),
            "save": self._save,
        }

    def page(self) -> str:
        data = offered(self._vehicle) | {"bands": BAND_NAMES, "saved": self._saved(), "recording": self._recording}
        return render("explore.html.j2", "slipwork.explore", vehicle=self._vehicle.name, out=self._out, data=data)

    def _saved(self) -> dict[str, dict[str, Any]]:
        paces = paces_in(self._source, self._vehicle)
        return {name_of(self._vehicle, shift): keys_of(bands) for shift, bands in paces.items()}

    def _save(self, asked: dict[str, Any]) -> dict[str, Any]:
        changes = {
            timed_shift(self._vehicle, edit.now.shifts[0]): Change(edit.was.paces, edit.now.paces)
            for edit in validate(_Saving, asked).changes
        }
        answer: dict[str, Any] = {}
        with self._saving:
            try:
                answer["saved"] = self._saved()
                save_changes(self._vehicle, self._source, self._out, changes)
                self._source = self._out
                return {"saved": self._saved()}
            except InputError as error:
                return answer | {"errors": error.problems}

    def __enter__(self) -> Self:
        for clerk in (self._curves, self._map):
            self._stack.enter_context(closing(clerk.worker))
        threading.Thread(target=self._map.answer, args=[open_desk], daemon=True).start()
        if problem := self._curves.answer(open_desk):
            self._stack.close()
            raise InputError(*problem["errors"])
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
