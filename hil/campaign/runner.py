"""A job's runs, made in this process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

from controller.errors import InputError, note
from controller.files.cache import remembered
from controller.files.mistakes import refuse, shown, suggestion
from hil.bench import Bench, Machine, TraceSink
from hil.bench.recorder import lacking_a_bus, misnamed
from hil.bench.setup import Setup
from hil.campaign.commissioned import CommissionedRuns
from hil.judge.outcome import Failure, RunResult
from hil.judge.requirements import Requirements
from hil.judge.verdict import margins
from hil.results.job import Job
from hil.results.tables import Tables, pack
from hil.scenario.deck import CURVE_KEY, Entry, Values, entry_label, plant_values
from hil.scenario.model import Scenario
from hil.targets import BoardError, TargetError
from hil.targets.external.controller import External
from hil.targets.rig.address import is_one_board
from hil.workers.child import begin
from hil.workers.single import guarded_context

_MAX_PROBLEMS = 20
_KEPT_MACHINES = 200
_BATCH_RUNS, _BATCH_EVENTS = 25, 1000

Made = TypeVar("Made")


class _Draw(NamedTuple):
    run: int
    entry: Entry
    values: Values
    commissioned: bool


_Stages = Bench | CommissionedRuns  # that drive a run and read it
_Prepared = tuple[Scenario, Machine] | Failure
_Batch = list[tuple[_Draw, _Prepared]]


def _batches(draws: list[_Draw], prepared: list[_Prepared]) -> Iterator[_Batch]:
    """As many runs as can be set up together. Their memory goes by their events."""
    batch: _Batch = []
    events = 0
    for draw, ready in zip(draws, prepared, strict=True):
        batch.append((draw, ready))
        events += 0 if isinstance(ready, Failure) else len(ready[0].events)
        if len(batch) == _BATCH_RUNS or events > _BATCH_EVENTS or draw is draws[-1]:
            yield batch
            batch, events = [], 0


def _or_failure(make: Callable[..., Made], *arguments: object) -> Made | Failure:
    """What spoils one run fails that run."""
    try:
        return make(*arguments)
    except BoardError:
        raise
    except (TargetError, InputError) as error:
        return Failure("no crash" if isinstance(error, TargetError) else "valid run", str(error))


class Runner:
    def __init__(self, job: Job) -> None:
        self.job, self.deck = job, job.deck
        self.bench = Bench(job.vehicle, job.target, job.controller, job.calibration, job.waived)
        self._requirements = Requirements(job.plan.requirement, job.vehicle)
        self._commissioned = CommissionedRuns(self.bench)

    @classmethod
    def from_text(cls, text: str, external: External | None = None) -> "Runner":
        return cls(Job.from_text(text, external))

    @cached_property
    def _tables(self) -> Tables:
        signals = [str(own.signal) for own in self._requirements.on_signals if own.name not in self.unjudged]
        return Tables(self.job, {name: self.bench.columns[name].unit for name in signals})

    @cached_property
    def unjudged(self) -> dict[str, str]:
        """The requirements that cannot be judged on this controller and target, and why."""
        on_signals = self._requirements.on_signals
        return self.bench.unjudged | (lacking_a_bus(on_signals, self.bench.columns) if on_signals else {})

    def check_plan(self) -> None:
        """Try every grid value and both ends of every spread against the vehicle, without running the controller."""
        self._check_unvaried()
        if self._requirements.on_signals:
            refuse(misnamed(self._requirements.on_signals, self.bench.columns, self.bench.levers))
        digests = [self.job.provenance[f"{part}_digest"] for part in ("code", "vehicle", "scenarios", "law")]
        remembered("plan", [digests, self.job.target, dict(self.job.curves)], self._try_extremes)  # only if it passes

    def _try_extremes(self) -> None:
        problems: dict[str, str] = {}
        machines: dict[str, Machine] = {}
        tried: set[str] = set()
        for number, entry in enumerate(self.deck.entries, 1):
            usual = next(entry.extremes())
            for values in entry.extremes():
                changed = {name: value for name, value in values.items() if value != usual[name]}
                if changed and all(name.startswith("clutch.") for name in changed):  # no start depends on these
                    if repr(changed) in tried:
                        continue
                    tried.add(repr(changed))
                try:
                    actual = self._actual(values)
                    machine = machines.get(key := repr(actual)) or self.bench.machine(actual)
                    if len(machines) < _KEPT_MACHINES:
                        machines[key] = machine
                    self.bench.check(entry.scenario(values), machine)
                except InputError as error:
                    own = [f"{name} = {shown(value)}" for name, value in changed.items()]
                    setting = f" (with {', '.join(own)})" if own else ""
                    for problem in error.problems:
                        problems.setdefault(problem, f"{entry_label(number, entry.table)}: {problem}{setting}")
                if len(problems) >= _MAX_PROBLEMS:
                    refuse(problems.values())
        refuse(problems.values())

    def _check_unvaried(self) -> None:
        """A plan may serve several vehicles, so a key that this one lacks is no mistake unless the plan varies it."""
        varied = {key: None for entry in self.deck.entries for key in entry.keys}
        for name, file_values in self._requirements.unvaried.items():
            for key in (key for key, value in file_values.items() if value is None):
                problem = f'requirement "{name}": unvaried names {key}, which is no key of the vehicle'
                if key in varied:
                    raise InputError(f"{problem}, and so has no value to be left at; remove it")
                note(f"{problem}, and leaves no run out; {suggestion(key, plant_values(varied))}")

    def run(self, run: int, trace: bool | TraceSink = False) -> RunResult:
        """One run, judged by the plan's requirements too."""
        draw = self._draw(run)
        stages, setup = self._set_up(draw, *self._prepare(draw), trace)
        result = stages.read(stages.drive(setup))
        self._requirements.apply(result, draw.entry.table.name, draw.values)
        return result

    @contextmanager
    def reruns(self) -> Iterator[Callable[[int, bool | TraceSink], RunResult]]:
        """`run`, for runs that have been made before. An external controller's code is kept out of this process."""
        if self.job.external is None or is_one_board(self.job.target):
            yield self.run
            return
        with guarded_context(partial(Runner.from_text, self.job.text, self.job.external)) as make:
            yield lambda run, trace: make(partial(Runner.run, run=run), trace)

    def chunk(self, runs: range, announce: Callable[[int], None] = begin) -> bytes:
        """These runs' tables, packed.

        Each stage is done for all of them before the next. A run leaves the processor's caches full of the plant, so
        Python that took turns with it would be half as fast.
        """
        draws = [self._draw(run) for run in runs]
        prepared = [_or_failure(self._prepare, draw) for draw in draws]
        results = [each for batch in _batches(draws, prepared) for each in self._make(batch, announce)]
        for (run, entry, values, _), ready, result in zip(draws, prepared, results, strict=True):
            name = entry.table.name
            if isinstance(result, Failure):
                self._tables.add_broken_run(run, name, values, result)
            elif not isinstance(ready, Failure):
                readings = self._requirements.apply(result, name, values)
                self._tables.add_run(run, name, values, result, margins(result, ready[1].plant), readings)
        return pack(*self._tables.take())

    def _make(self, batch: _Batch, announce: Callable[[int], None]) -> list[RunResult | Failure]:
        def drive(run: int, stages: _Stages, setup: Setup) -> tuple[_Stages, Setup]:
            announce(run)  # raises if this run has ended a worker before
            return stages, stages.drive(setup)

        set_up = [each if isinstance(each, Failure) else _or_failure(self._set_up, draw, *each) for draw, each in batch]
        driven = [
            each if isinstance(each, Failure) else _or_failure(drive, draw.run, *each)
            for (draw, _), each in zip(batch, set_up, strict=True)
        ]
        return [each if isinstance(each, Failure) else each[0].read(each[1]) for each in driven]

    def _draw(self, run: int) -> _Draw:
        return _Draw(run, *self.deck.values(run), self.deck.is_commissioned(run))

    def _prepare(self, draw: _Draw) -> tuple[Scenario, Machine]:
        scenario, expect = draw.entry.scenario(draw.values), draw.entry.table.expect
        machine = self.bench.drawn_machine(self._actual(draw.values))
        return scenario.model_copy(update={"expect": expect}) if expect else scenario, machine

    def _set_up(
        self, draw: _Draw, scenario: Scenario, machine: Machine, trace: bool | TraceSink = False
    ) -> tuple[_Stages, Setup]:
        """A scenario's own stored record comes before a commissioned one."""
        watch = self._requirements.to_watch(draw.entry.table.name, draw.values)
        commissioned = draw.commissioned and self.bench.can_commission and scenario.start.stored is None
        return self._commissioned if commissioned else self.bench, self.bench.set_up(scenario, machine, trace, watch)

    def _actual(self, values: Values) -> Values:
        actual = plant_values(values)
        if isinstance(name := actual.get(CURVE_KEY), str):
            actual[CURVE_KEY] = self.job.curves.get(name, name)
        return actual
