"""Runs on machines that have been commissioned."""

from collections.abc import Sequence

from hil.bench import Bench, Machine, TraceSink
from hil.bench.machine import Clutches
from hil.bench.setup import Setup
from hil.judge.outcome import Failure, RunResult
from hil.scenario.commissioning import commissioning_scenario, warm_oil
from hil.scenario.model import Scenario
from hil.scenario.requirements import Requirement

_KEPT = 1000


class CommissionedRuns:
    """The routine is made once for each set of clutches. It is deterministic, so it does not matter who makes it."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._routines: dict[str, RunResult] = {}

    def run(
        self, scenario: Scenario, machine: Machine, trace: bool | TraceSink, watch: Sequence[Requirement] = ()
    ) -> RunResult:
        return self.read(self.drive(self._bench.set_up(scenario, machine, trace, watch)))

    def drive(self, setup: Setup) -> Setup:
        """Begin with the record that the routine left, passed or not."""
        return self._bench.drive(setup, self._routine(setup.machine.clutches).stored)

    def read(self, setup: Setup) -> RunResult:
        """A rule that the routine broke fails this run."""
        result, routine = self._bench.read(setup), self._routine(setup.machine.clutches)
        result.commissioning = result.commissioning or routine.commissioning
        result.machine, result.commissioning_s = setup.machine.clutches.name, routine.simulated_s
        result.problems += [Failure(each.requirement, f"in commissioning: {each.message}") for each in routine.problems]
        return result

    def _routine(self, clutches: Clutches) -> RunResult:
        key = clutches.name
        if key not in self._routines:
            if len(self._routines) == _KEPT:
                del self._routines[next(iter(self._routines))]
            machine = self._bench.drawn_machine(clutches.values | warm_oil(self._bench.vehicle))
            self._routines[key] = self._bench.run(commissioning_scenario(), machine)
        return self._routines[key]
