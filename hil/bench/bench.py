"""A controller on the bench: give it a scenario, get the measures and the verdict.

with Bench(vehicle) as bench:
    run = bench.run(shift_scenario(vehicle, "F3:F4", 0.6), trace=True)
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import count
from typing import Any, Self

import numpy as np

from codegen.calibration.words import calibration_words
from codegen.law import Law
from controller.errors import InputError
from controller.interface.codes import PHASES
from controller.interface.signals import OUTPUTS
from controller.vehicle import Vehicle, with_values
from hil.bench import advance as loop
from hil.bench.disturbances import Disturbances
from hil.bench.harness import connect
from hil.bench.machine import Machine, Workshop
from hil.bench.recorder import NOTHING_RECORDED, Recorder, TraceSink
from hil.bench.setup import Memory, Setup
from hil.bench.state import Rig
from hil.bench.trace import TraceColumns
from hil.judge.expectations import check_scenario
from hil.judge.outcome import RunResult
from hil.judge.readout import commissioning_of
from hil.judge.trace import Trace
from hil.judge.verdict import judge, unjudged
from hil.plant import steady
from hil.plant.compiled import Words
from hil.plant.state import STEPS_PER_S
from hil.scenario.model import Scenario
from hil.scenario.requirements import Requirement
from hil.scenario.script import Levers
from hil.targets import Controller, Target, law_of, load_controller, open_target

_NO_WORDS = np.zeros(0, np.int32)
_NO_START = {
    steady.CANNOT_PULL: "the engine cannot pull the starting load at this throttle; lower the load or slope",
    steady.CANNOT_HOLD: "the engine cannot hold back the starting load, and would overspeed; lessen the overrun",
    steady.CANNOT_GRIP: "the tyres cannot pass the starting load; lower the load, slope or brake",
}

_run_numbers = count()
_under_way: list[tuple[int, Rig, Target]] = []


def prepare_plant() -> None:
    """The first time, compiling the plant takes longest, so it pays to begin before the law is checked."""
    loop.advance.prepare()


def heartbeat() -> object:
    """For a watchdog on another thread: it changes with each tick of any bench's run, and is empty between runs."""
    return [(number, rig.ticks) for number, rig, _ in _under_way]


def longest_wait_s() -> float:
    """For how long the heartbeat may stand still while no processor time is used."""
    return max((target.longest_wait_s for _, _, target in _under_way), default=math.inf)


class Bench:
    """A calibrated controller on one target. Runs are independent of one another, and deterministic.

    `calibration` is the law's flat Calibration; by default it follows from the vehicle. `waived` has the built-in
    requirements that its runs are not held to, and why.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        target: str | Target = "c",
        controller: Controller | None = None,
        calibration: Words | None = None,
        waived: Mapping[str, str] | None = None,
    ) -> None:
        prepare_plant()
        controller = controller or (load_controller(target, vehicle) if isinstance(target, str) else target.controller)
        if calibration is None:
            calibration = calibration_words(vehicle, controller) if isinstance(controller, Law) else _NO_WORDS
        self.controller, self.calibration = controller, calibration
        self.unjudged = unjudged(controller.records["Outputs"].fields) | dict(waived or {})
        self._absent_outputs = OUTPUTS.keys() - controller.records["Outputs"].fields
        self.can_commission = "commission" in controller.records["Inputs"].fields
        bare = Rig()
        connect(bare, controller, vehicle.layout)
        self.target = open_target(target, controller, vehicle, calibration) if isinstance(target, str) else target
        own_tick_ms = self.target.tick_ms
        self.vehicle = with_values(vehicle, {"controller.tick_ms": own_tick_ms}) if own_tick_ms else vehicle
        self.levers = Levers(self.vehicle)
        bare.tick_steps = self.vehicle.controller.tick_ms * STEPS_PER_S // 1000
        workshop = Workshop(self.vehicle, self.levers, bare)
        self.nominal, self.machine, self.drawn_machine = workshop.nominal, workshop.changed, workshop.drawn
        self._spare: list[Memory] = []  # a new rig is large enough for the system to map afresh each time
        self.advance: Callable[..., int] = loop.advance
        loop.advance.load()  # now, so that no watchdog takes compiling for a hang

    def run(
        self,
        scenario: Scenario,
        actual: Mapping[str, Any] | Machine | None = None,
        trace: bool | TraceSink = False,
        watch: Sequence[Requirement] = (),
    ) -> RunResult:
        """`trace=True` keeps the trace in the result; a function is given it piece by piece instead.

        `watch` has requirements on signals, whose worst windows are then the result's `watched`.
        """
        machine = actual if isinstance(actual, Machine) else self.machine(actual) if actual else self.nominal
        return self.read(self.drive(self.set_up(scenario, machine, trace, watch)))

    def check(self, scenario: Scenario, machine: Machine) -> None:
        """Raise the InputError that a run would, without calling the controller. This compiles the plant if need be."""
        _refuse_start(self.advance(*self.set_up(scenario, machine).arrays, *NOTHING_RECORDED))

    def set_up(
        self, scenario: Scenario, machine: Machine, trace: bool | TraceSink = False, watch: Sequence[Requirement] = ()
    ) -> Setup:
        """The first of a run's three stages. Only the second uses the target, so many runs can share the others."""
        if not self.can_commission and any(event.commission for event in scenario.events):
            raise InputError("the controller has no input commission, and so no commissioning routine to ask for")
        setup = Setup(scenario, machine, self.levers, self.controller, self._spare.pop() if self._spare else None)
        script, sink = setup.script, setup.pieces.append if trace is True else trace or None
        for index, condition in script.awaited.items():
            awaited = script.cues[index].awaited
            awaited.column, _, awaited.counts_per_unit = self.columns[condition.signal]
        if sink or watch or script.awaited:
            setup.recorder = Recorder(self.columns, self.levers, script, sink, watch)
        if script.disturbs:
            setup.bus = Disturbances(script, self.target)
        return setup

    def drive(self, setup: Setup, stored: tuple[int, ...] | None = None) -> Setup:
        """`stored` is the record to begin with, if the scenario has none."""
        target, own = self.target, setup.scenario.start.stored
        stored = stored if own is None else own
        try:
            _under_way.append((next(_run_numbers), setup.rig, target))
            target.watch_bus(setup.recorder.bus_columns if setup.recorder else ())
            target.begin_run()
            target.take_deadlines()
            self._power_up(setup.rig, None if stored is None else self._stored_words(stored))
            self._close_loop(setup)
            setup.saved = target.save()
        finally:
            _under_way.clear()
        setup.most_instructions, setup.deadlines = target.max_instructions_per_tick, target.take_deadlines()
        return setup

    def read(self, setup: Setup) -> RunResult:
        """The measures and the verdict of a run that has been driven. The setup is then used up."""
        scenario, machine, rig, script, bus = setup.scenario, setup.machine, setup.rig, setup.script, setup.bus
        oil_c = machine.plant.vehicle.oil_temperature_c
        off_nominal = machine.off_nominal or any(e.oil_temperature_c not in (None, oil_c) for e in scenario.events)
        seen = rig.judge, rig.plant, rig.controls, rig.claims
        result = machine.readout.result(*seen, script, setup.shifts, off_nominal)
        places = {code: f"fault_place[{code}]" for code in result.fault_codes}
        words = self.controller.layout("Outputs")
        result.fault_places = {c: int(setup.outputs[words.offset(path)]) for c, path in places.items() if path in words}
        result.not_judged, result.absent_outputs = self.unjudged, self._absent_outputs
        if any(event.commission for event in scenario.events):
            result.commissioning = commissioning_of(rig.claims, self.vehicle.layout)
        result.phases = [name for code, name in enumerate(PHASES) if rig.driver.phases_seen >> code & 1]
        result.output_digest, result.stored = f"{rig.digest:016x}", tuple(setup.saved.tolist())
        result.max_instructions_per_tick, result.deadlines = setup.most_instructions, setup.deadlines
        if setup.pieces:
            result.trace = Trace.joined(setup.pieces)
        if setup.recorder:
            setup.recorder.report(result)
        if bus and bus.begun_steps:
            result.disturbed_s = bus.begun_steps[0] / STEPS_PER_S
        result.problems = judge(result, machine.plant)
        if scenario.expect or script.awaited or bus:
            check_scenario(scenario.expect, script, result)
        self._spare.append(setup.memory)
        return result

    def _close_loop(self, setup: Setup) -> None:
        rig, target, recorder, bus = setup.rig, self.target, setup.recorder, setup.bus
        arrays = *setup.arrays, *(recorder.arrays if recorder else NOTHING_RECORDED)
        while True:
            status = self.advance(*arrays)
            if status == loop.NEEDS_STEP:
                if bus and len(bus.begun_steps) < rig.driver.disturbances:
                    bus.begin_those_due()
                target.step(setup.inputs, setup.outputs)
                if recorder and recorder.bus_columns:
                    recorder.bus_values[:] = target.bus_values
            elif status == loop.NEEDS_RESTART:
                self._power_up(rig, target.save())
            elif status != loop.PAUSED:
                _refuse_start(status)
                if recorder:
                    recorder.take(rig.trace_rows)
                    rig.trace_rows = 0
                if status == loop.DONE:
                    return

    @cached_property
    def columns(self) -> TraceColumns:
        return TraceColumns(self.vehicle.layout, self.controller, self.target.bus_columns)

    def _stored_words(self, stored: tuple[int, ...]) -> Words:
        """A record of another length is read as memory would be; the controller decides whether it is sound."""
        words = self.controller.layout("Stored").zeros()
        words[: len(stored)] = stored[: len(words)]
        return words

    def _power_up(self, rig: Rig, stored: Words | None) -> None:
        self.target.reset(self.calibration, stored)
        rig.step_address, rig.calibration_address, rig.state_address = self.target.step_addresses

    @property
    def law(self) -> Law:
        return law_of(self.controller)

    def close(self) -> None:
        self.target.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _refuse_start(status: int) -> None:
    if status < 0:
        raise InputError(_NO_START[-status])
