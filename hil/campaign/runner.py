"""A job's runs, made in this process."""

from collections.abc import Callable, Mapping
from functools import cache, partial

from controller.errors import InputError, note
from controller.files.mistakes import refuse, shown, suggestion
from controller.vehicle import value_at
from hil.bench import Bench, Machine, TraceSink
from hil.judge.measures import MEASURES
from hil.judge.outcome import Failure, RunResult
from hil.judge.verdict import margins
from hil.results.job import Job
from hil.results.tables import Tables, pack, run_columns
from hil.scenario.deck import Values, entry_label, keys_for, plant_values
from hil.scenario.variation import quickly_varied
from hil.targets import BoardError, TargetError

# Reported torque is a few percent off on any real engine, so that alone does not make a plant off-nominal.
_ALWAYS_NOMINAL = "sensors.torque_error"
_MAX_PROBLEMS = 20
_KEPT_MACHINES = 200


def _packs_keys(key: str, job: Job) -> list[str]:
    try:
        return keys_for(key, job.vehicle)
    except InputError:  # no pack has it, which `check_plan` says
        return [key]


class Runner:
    def __init__(self, job: Job) -> None:
        self.job, self.deck = job, job.deck
        self.bench = Bench(job.vehicle, job.target, job.law, job.calibration)
        self._tables = Tables(job)
        self._nominal = cache(partial(value_at, job.vehicle))
        self._unvaried = {
            own.name: [key for name in own.unvaried for key in _packs_keys(name, job)] for own in job.plan.requirement
        }
        self._last: tuple[Values, Machine] = {}, self.bench.nominal

    def check_plan(self) -> None:
        """Try every grid value and both ends of every spread against the vehicle, without running the controller."""
        self._check_unvaried()
        problems: dict[str, str] = {}
        machines: dict[str, Machine] = {}
        for number, entry in enumerate(self.deck.entries, 1):
            usual = next(entry.extremes())
            for values in entry.extremes():
                try:
                    actual = plant_values(values)
                    machine = machines.get(key := repr(actual)) or self.bench.machine(actual)
                    if len(machines) < _KEPT_MACHINES:
                        machines[key] = machine
                    self.bench.check(entry.scenario(values), machine)
                except InputError as error:
                    own = [f"{name} = {shown(value)}" for name, value in values.items() if value != usual[name]]
                    setting = f" (with {', '.join(own)})" if own else ""
                    for problem in error.problems:
                        problems.setdefault(problem, f"{entry_label(number, entry.table)}: {problem}{setting}")
                if len(problems) >= _MAX_PROBLEMS:
                    refuse(problems.values())
        refuse(problems.values())

    def _check_unvaried(self) -> None:
        """A plan may serve several vehicles, so a key that this one lacks is no mistake unless the plan varies it."""
        varied = {key: None for entry in self.deck.entries for key in entry.keys}
        for name, keys in self._unvaried.items():
            for key in keys:
                try:
                    self._nominal(key)
                except InputError:
                    problem = f'requirement "{name}": unvaried names {key}, which is no key of the vehicle'
                    if key in varied:
                        raise InputError(f"{problem}, and so has no value to be left at; remove it") from None
                    note(f"{problem}, and leaves no run out; {suggestion(key, plant_values(varied))}")

    def run(self, run: int, trace: bool | TraceSink = False) -> RunResult:
        """One run, judged by the plan's requirements too."""
        draw = self.deck.draw(run)
        result = self.bench.run(draw.scenario, self._machine(draw.actual), trace)
        self._apply_requirements(result, draw.scenario.name, draw.values)
        return result

    def chunk(self, runs: range, crashes: Mapping[int, str], announce: Callable[[int], None]) -> bytes:
        """These runs' tables, packed. Those in `crashes` have killed a worker before, and are not tried again."""
        for run in runs:
            entry, values = self.deck.values(run)
            name = entry.table.name
            announce(run)
            try:
                if run in crashes:
                    raise TargetError(crashes[run])
                machine = self._machine(plant_values(values))
                result = self.bench.run(entry.scenario(values), machine)
            except BoardError:
                raise
            except (TargetError, InputError) as error:
                problem = Failure("no crash" if isinstance(error, TargetError) else "valid run", str(error))
                self._tables.add_run(run, name, values, [problem], crashed=True, shifts=0, refused=0, simulated_s=0.0)
                continue
            least, shift_margins = margins(result, machine.plant), self._apply_requirements(result, name, values)
            for own in shift_margins:
                least |= {key: min(margin, least.get(key, margin)) for key, margin in own.items()}
            self._tables.add_run(run, name, values, result.problems, **run_columns(result, least))
            self._tables.add_shifts(run, name, result, shift_margins)
        return pack(*self._tables.take())

    def _machine(self, actual: Values) -> Machine:
        if actual != self._last[0]:
            plant = quickly_varied(self.job.vehicle, actual)
            machine = Machine(self.bench, plant, True) if plant else self.bench.machine(actual)
            machine.off_nominal = any(key != _ALWAYS_NOMINAL and actual[key] != self._nominal(key) for key in actual)
            self._last = actual, machine
        return self._last[1]

    def _apply_requirements(self, result: RunResult, scenario: str, values: Values) -> list[dict[str, float]]:
        """Add the failures of the plan's own requirements, and return each shift's margins to them."""
        shift_margins: list[dict[str, float]] = [{} for _ in result.shifts]
        for requirement in self.job.plan.requirement:
            if requirement.scenarios and scenario not in requirement.scenarios:
                continue
            if any(key in values and values[key] != self._nominal(key) for key in self._unvaried[requirement.name]):
                continue
            measure = MEASURES[requirement.measure]
            for index, shift in enumerate(result.shifts):
                applies = shift.outcome != "refused" and (not requirement.kinds or shift.kind in requirement.kinds)
                if not applies or not result.is_healthy(shift) or (value := measure.read(shift)) is None:
                    continue
                margin = shift_margins[index][requirement.name] = requirement.margin(value)
                if margin < 0 and requirement.share == 1:
                    found = f"{shift.name}: {measure.label} {value:.4g} {measure.unit}"
                    message = f'{found}; "{requirement.name}" asks for {requirement.limit_text}'
                    result.problems.append(Failure(requirement.name, message, index))
        return shift_margins
