"""All the memory of one run: what the closed loop is given, and what it leaves."""

import numpy as np
from numpy.typing import NDArray

from hil.bench.disturbances import Disturbances
from hil.bench.machine import Machine
from hil.bench.recorder import Recorder
from hil.bench.state import Rig
from hil.judge.reactions import reaction_time_s
from hil.judge.state import Shift
from hil.judge.trace import Trace
from hil.plant.compiled import Words, allocate
from hil.plant.state import STEPS_PER_S
from hil.scenario.model import Scenario
from hil.scenario.script import Levers, write_script
from hil.targets import Deadlines
from hil.targets.under_test import Controller

Memory = tuple[list[Rig], NDArray[np.void]]


class Setup:
    saved: Words  # the controller's record at the end

    def __init__(
        self, scenario: Scenario, machine: Machine, levers: Levers, controller: Controller, memory: Memory | None
    ) -> None:
        """`memory` is that of a run that is over."""
        self.scenario, self.machine, self.memory = scenario, machine, memory or allocate(Rig, 1)
        (rig,), rig_array = self.memory
        machine.build(rig)
        script = write_script(rig.controls, rig.plant, levers, scenario, machine.plant.vehicle.oil_temperature_c)
        driver = rig.driver
        driver.chained_count = driver.next_timed = script.chained_count
        driver.due_step, driver.cranks_left = -1, sum(event.engine == "crank" for event in script.events)
        for event, cue in zip(script.events, script.cues, strict=True):
            if event.fault:
                cue.reaction = round(STEPS_PER_S * reaction_time_s(event.fault, cue.reported_place, machine.plant))
        self.rig, self.script = rig, script
        self.shifts, shift_array = allocate(Shift, script.most_shifts + 1)
        self.inputs, self.outputs = controller.layout("Inputs").zeros(), controller.layout("Outputs").zeros()
        self.arrays = rig_array, script.array, shift_array, self.inputs, self.outputs
        self.pieces: list[Trace] = []
        self.recorder: Recorder | None = None
        self.bus: Disturbances | None = None
        self.most_instructions: int | None = None
        self.deadlines: Deadlines | None = None
