"""What every target offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from codegen.law import Law, Words
from controller.errors import InputError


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
    """One running controller. Records are flat int32 arrays, laid out as `law.layout` says.

    `max_instructions_per_tick` is the most that a step has taken since the reset, on a target that counts them.
    """

    max_instructions_per_tick: int | None = None

    def __init__(self, law: Law) -> None:
        self.law = law
        self.words = {name: law.records[name].words for name in ("Calibration", "State", "Stored", "Inputs", "Outputs")}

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

    def take_deadlines(self) -> Deadlines | None:
        """Those since the last call, if the target is paced."""
        return None

    def close(self) -> None:  # noqa: B027 (most targets hold nothing to release)
        """Release the target. It cannot be used afterwards."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
