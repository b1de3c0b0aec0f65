"""A tuning from beginning to end."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from codegen.calibration.words import timing_offsets
from controller.errors import InputError
from controller.tcu.sizes import LOAD_BANDS, TIMED_SHIFTS
from controller.timing import Paces, TimingFile
from hil.results.folder import REPORT, claimed, replacing_together
from hil.tuning.destination import Destination, rows_in
from hil.tuning.guard import confirm, find_culprits, retreat
from hil.tuning.judging import hear, hearings
from hil.tuning.outcome import Outcome
from hil.tuning.report import report_page
from hil.tuning.rows import UNTUNED, Cell, Row, rows_to_tune
from hil.tuning.search import search_cell
from hil.tuning.study import Study
from hil.tuning.summary import tuning_document
from hil.workers.pool import MAX_WORKERS, Pool, Task, WorkerError, Workers, available_cores

EFFORTS = (0.05, 100)
GUARD_RUNS = 2500  # in each round
GUARD_ROUNDS = 3
_GUARD_CHUNK = 250

Progress = Callable[[str, int, int], None]  # a stage, its tasks that are done, and all its tasks


class StoppedError(Exception):
    """The tuning was cut short, and says what it kept. Its cause is the interrupt or the worker's end."""


@dataclass(frozen=True)
class Request:
    shifts: Sequence[str] = ()  # none means all
    kept: TimingFile | None = None  # for the other shifts
    workers: int | None = None
    progress: Progress = lambda stage, done, total: None


def tune(study: Study, out: Destination, request: Request) -> dict[str, Any]:
    """Write the timing file and the report, and return their summary."""
    if not EFFORTS[0] <= study.effort <= EFFORTS[1]:
        raise InputError(f"effort ({study.effort:g}) must be from {EFFORTS[0]:g} to {EFFORTS[1]:g}")
    if request.workers is not None and not 1 <= request.workers <= MAX_WORKERS:
        raise InputError(f"workers ({request.workers}) must be from 1 to {MAX_WORKERS:,}")
    timing_offsets(study.job.law)
    tuning = _Tuning(study, out, request)
    out.refuse_unwritable()
    with claimed(out.folder):
        try:
            study.bench.close()  # the C is built once, and a fault in building it is reported from here
            opening = partial(Study.from_text, study.job.text, study.prefer, study.effort)
            with Pool(opening, min(request.workers or available_cores(), LOAD_BANDS * len(tuning.rows))) as workers:
                return tuning.run(workers)
        except (KeyboardInterrupt, WorkerError) as stop:
            raise StoppedError(f"{str(stop) or 'interrupted'}; {tuning.keep_best()}") from stop


class _Tuning:
    def __init__(self, study: Study, out: Destination, request: Request) -> None:
        self.study, self.out, self.progress, vehicle = study, out, request.progress, study.job.vehicle
        self.rows = rows_to_tune(vehicle, list(request.shifts))
        self.kept = rows_in(request.kept, vehicle, but=self.rows)
        if (count := len(self.rows) + len(self.kept)) > TIMED_SHIFTS:
            raise InputError(
                f"with those that are kept, that makes {count} timings; the controller holds {TIMED_SHIFTS}"
            )
        self.hearings = list(hearings(study, self.rows))
        out.refuse_losses(vehicle, [*self.rows, *self.kept], [hearing.folder_name for hearing in self.hearings])
        self.earlier = rows_in(request.kept or out.earlier_timing(vehicle), vehicle)
        self.outcomes: dict[Cell, Outcome] = {}
        self.written = False

    def run(self, workers: Workers) -> dict[str, Any]:
        self.workers, out = workers, self.out
        hottest_first = sorted(self.rows, key=lambda row: (row.engages, -row.swaps))
        self._search("searching", [Cell(row, band) for row in hottest_first for band in reversed(range(LOAD_BANDS))])
        if not self.outcomes:
            raise InputError(
                "there is nothing to tune: the untuned controller makes no such shift in the standard campaign"
            )
        self._guard()
        self._revise(confirm, {cell: () for cell, outcome in self.outcomes.items() if outcome.findings})
        timings = {"before": None, "after": self._write(self._timing(), "")}
        self._search("tuning the fixed ramp", [Cell(row, None) for row in hottest_first])
        fixed = {cell.row.shifts: [found.pace] * LOAD_BANDS for cell, found in self._sorted() if cell.band is None}
        timings["fixed_ramp"] = baseline = TimingFile.of(self.study.job.vehicle, fixed)
        out.write(out.fixed_ramp, baseline, [self._heading("The fixed ramp")], {})

        tasks: list[Task] = [(hear, (h, timings[h.controller], out.folder / h.folder_name)) for h in self.hearings]
        answers = dict(self._stage("judging on unseen draws", tasks))
        heard = [(hearing, answers[place]) for place, hearing in enumerate(self.hearings)]
        document = tuning_document(self.study, out, self.rows, dict(self._sorted()), heard)
        maps = {str(cell): outcome.map for cell, outcome in self.outcomes.items()}
        with replacing_together(out.folder, [REPORT]) as scratch:
            scratch[REPORT].write_bytes(report_page(self.study.job.vehicle, document, maps).encode())
        return document

    def keep_best(self) -> str:
        """Write what has been found. A cell that has not been searched keeps what the file had."""
        if self.written:
            return f"{self.out.timing} is complete, but has not been judged"
        before = {name: paces for row, paces in self.earlier.items() for name in row.shifts if not paces[0].ramp_ms}
        self._write(
            self._timing({row: before[row.shifts[0]] for row in self.rows if row.shifts[0] in before}), ", cut short"
        )
        return f"{self.out.timing} has the best so far, from {len(self.outcomes)} searches, and has not been judged"

    def _stage(self, name: str, tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]:
        self.progress(name, 0, len(tasks))
        for done, answer in enumerate(self.workers.answers(tasks), 1):
            yield answer
            self.progress(name, done, len(tasks))

    def _search(self, stage: str, cells: Sequence[Cell]) -> None:
        for place, outcome in self._stage(stage, [(search_cell, (cell, self._spent_s(cell))) for cell in cells]):
            if outcome:
                self.outcomes[cells[place]] = outcome

    def _spent_s(self, cell: Cell) -> float:
        """The fixed ramp is given all the simulated time that its shift's bands have had."""
        return sum(outcome.simulated_s for other, outcome in self.outcomes.items() if other.row == cell.row)

    def _sorted(self) -> list[tuple[Cell, Outcome]]:
        cells = (Cell(row, band) for row in self.rows for band in (*range(LOAD_BANDS), None))
        return [(cell, self.outcomes[cell]) for cell in cells if cell in self.outcomes]

    def _timing(self, otherwise: dict[Row, Paces] | None = None) -> dict[Row, Paces]:
        timing = dict(self.kept)
        for row in self.rows:
            bands = enumerate((otherwise or {}).get(row, (UNTUNED,) * LOAD_BANDS))
            timing[row] = tuple(found.pace if (found := self.outcomes.get(Cell(row, b))) else old for b, old in bands)
        order = [row.shifts[0] for row in self.earlier] if self.kept else []
        return dict(sorted(timing.items(), key=lambda item: [*order, item[0].shifts[0]].index(item[0].shifts[0])))

    def _guard(self) -> None:
        """Each round has new draws, and meets again every run that has failed."""
        size = self.study.scaled(GUARD_RUNS)
        blamed: dict[Cell, list[int]] = {}
        for number in range(GUARD_ROUNDS):
            timing, runs = self._timing(), range(number * size, (number + 1) * size)
            tasks: list[Task] = [
                (find_culprits, (timing, runs[at:][:_GUARD_CHUNK])) for at in range(0, size, _GUARD_CHUNK)
            ]
            found = sorted(self._stage(f"checking the whole, round {number + 1}", tasks), key=lambda answer: answer[0])
            culprits = [(cell, run) for _, chunk in found for cell, run in chunk if cell in self.outcomes]
            for cell, run in culprits:
                blamed.setdefault(cell, []).append(run)
            if not culprits:
                return
            self._revise(retreat, {cell: (blamed[cell],) for cell, _ in culprits})

    def _revise(self, step: Callable[..., Outcome], arguments: dict[Cell, tuple[Any, ...]]) -> None:
        timing, cells = self._timing(), list(arguments)
        tasks: list[Task] = [(step, (timing, cell, self.outcomes[cell], *arguments[cell])) for cell in cells]
        for place, outcome in self.workers.answers(tasks):
            self.outcomes[cells[place]] = outcome

    def _heading(self, what: str) -> str:
        study, job = self.study, self.study.job
        return f"{what}: {study.prefer}, seed {job.seed}, effort {study.effort:g}, control law {job.law.digest[:16]}."

    def _write(self, rows: dict[Row, Paces], remark: str) -> TimingFile:
        timing = TimingFile.of(self.study.job.vehicle, {row.shifts: paces for row, paces in rows.items()})
        self.out.report.unlink(missing_ok=True)  # it is of the timing that this one replaces
        self.out.write(self.out.timing, timing, [self._heading(f"Tuned on a simulated machine{remark}")], self.outcomes)
        self.written = True
        return timing
