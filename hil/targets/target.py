"""What every target offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from codegen.law import Law, Words
from controller.errors import InputError
from hil.targets.tap.disturbance import Disturbance
from hil.targets.tap.tap import Tap
from hil.targets.under_test import RECORDS, Controller, law_of

__all__ = ["BoardError", "Deadlines", "Disturbance", "Target", "TargetError"]

_NO_VALUES = np.zeros(0)


class TargetError(RuntimeError):
    """The control law crashed or hung."""


class BoardError(InputError):
    """A board cannot be reached or has the wrong image, so no run can be made."""


@dataclass
class Deadlines:
    """How a target that is paced to the wall clock has kept up."""

    ticks: int = 0
    missed: int = 0
    longest_tick_ms: float = 0.0


class Target(ABC):
    """One running controller. Records are flat int32 arrays, laid out as `controller.layout` says.

    `max_instructions_per_tick` is the most that a step has taken since the reset, on a target that counts them.
    A target whose controller is on a CAN bus passes the frames through its `tap`.
    """

    max_instructions_per_tick: int | None = None
    tap: Tap | None = None
    tick_ms: int | None = None  # if the controller has its own, in place of the vehicle file's
    longest_wait_s = math.inf  # a tick that waits longer has hung; most targets have time-outs of their own
    # For compiled code to step it until its next reset: the addresses of a C function and of its first two arguments.
    # The inputs and the outputs follow those. Zeros leave it to `step`.
    step_addresses = (0, 0, 0)

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self.words = {name: controller.records[name].words for name in RECORDS}

    @property
    def law(self) -> Law:
        return law_of(self.controller)

    def reset(self, calibration: Words, stored: Words | None = None) -> None:
        """Power up, with what `save` once gave or with a blank memory."""
        stored = np.zeros(self.words["Stored"], np.int32) if stored is None else stored
        self._require("Calibration", calibration)
        self._require("Stored", stored)
        self._reset(calibration, stored)

    def step(self, inputs: Words, outputs: Words) -> None:
        """One tick. It fills `outputs`."""
        self._require("Inputs", inputs)
        self._require("Outputs", outputs)
        self._step(inputs, outputs)

    def _require(self, name: str, words: Words) -> None:
        if words.dtype != np.int32 or words.shape != (self.words[name],) or not words.flags.c_contiguous:
            raise ValueError(f"{name} is {self.words[name]} adjacent int32, not {words.shape} of {words.dtype}")

    @abstractmethod
    def _reset(self, calibration: Words, stored: Words) -> None: ...

    @abstractmethod
    def _step(self, inputs: Words, outputs: Words) -> None: ...

    @abstractmethod
    def save(self) -> Words:
        """The record for non-volatile memory."""

    @abstractmethod
    def state(self) -> Words:
        """A copy of the controller's state."""

    def begin_run(self) -> None:
        """Call it before a run's first `reset`. The bus's time, values and disturbances outlast a restart, not this."""
        if self.tap:
            self.tap.begin_run()

    @property
    def bus_columns(self) -> tuple[tuple[str, str], ...]:
        """The name and the unit of each of `bus_values`. The first use of a `bus_` property takes half a second.

        `bus.MESSAGE.SIGNAL` is NaN until its message has come, and while it is in error or not available.
        `bus.MESSAGE.age_ms` counts from the last such message, or from the run's start; its peak is the cycle time.
        DM1 has its lamps, the `count` of its codes, and the first one's `spn` and `fmi`. Wherever in the list SPN 734
        stands, `bus.DM1.spn[734]` is 1 and `bus.DM1.fmi[734]` its FMI; otherwise they are 0 and -1.
        """
        return self.tap.columns.names if self.tap else ()

    @property
    def bus_values(self) -> NDArray[np.float64]:
        """One array for life, current after each step."""
        return self.tap.columns.values if self.tap else _NO_VALUES

    def watch_bus(self, columns: Collection[str]) -> None:
        """Before a run: only these of `bus_values` need be current in it. With none, the bus costs no time."""
        if self.tap:
            self.tap.watch(columns)

    @property
    def bus_messages(self) -> tuple[str, ...]:
        """What can be disturbed: the messages, and then the nodes."""
        return (*self.tap.catalogue.messages, *self.tap.catalogue.nodes) if self.tap else ()

    def check_disturbance(self, disturbance: Disturbance) -> None:
        """Raise the InputError that `disturb` would."""
        self._tapped().check(disturbance)

    def disturb(self, disturbance: Disturbance) -> None:
        """It begins with the next step."""
        self._tapped().disturb(disturbance)

    def _tapped(self) -> Tap:
        if self.tap is None:
            raise InputError("this target has no bus to disturb; choose one that has, such as host,j1939")
        return self.tap

    def take_deadlines(self) -> Deadlines | None:
        """Those since the last call, if the target is paced."""
        return None

    def close(self) -> None:  # noqa: B027 (most targets hold nothing to release)
        """Release the target. It cannot be used afterwards."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
