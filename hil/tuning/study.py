"""What every task of a tuning has at hand, in the process that works on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from codegen.law import Words
from controller.calibration.timing import packed_row
from controller.tcu.sizes import LOAD_BANDS
from controller.tcu.timing import ROW_BITS
from controller.timing import Paces, timed_shift
from hil.bench import Bench
from hil.judge.requirements import Requirements
from hil.results.job import Job
from hil.tuning.rows import Row


@dataclass(frozen=True, eq=False)
class Study:
    job: Job  # the untuned controller in the standard campaign, with every requirement
    prefer: str
    effort: float

    @classmethod
    def from_text(cls, job_text: str, prefer: str, effort: float) -> "Study":
        return cls(Job.from_text(job_text), prefer, effort)

    @cached_property
    def bench(self) -> Bench:
        return Bench(self.job.vehicle, "c", self.job.law, self.job.calibration)

    @cached_property
    def requirements(self) -> Requirements:
        return Requirements(self.job.plan.requirement, self.job.vehicle)

    def scaled(self, count: float, least: int = 1) -> int:
        """A count of runs or candidates, for the effort that was asked for."""
        return max(round(count * self.effort), least)

    def calibration(self, timing: Mapping[Row, Paces]) -> Words:
        """What `calibrate` would give, in a hundredth of the time: a candidate is only a few words of data."""
        vehicle, layout, words = self.job.vehicle, self.job.law.layout("Calibration"), self.job.calibration.copy()
        for place, (row, paces) in enumerate(timing.items()):
            for name in row.shifts:
                gear, way = timed_shift(vehicle, name)
                words[layout.offset("timing_rows") + vehicle.gears.index(gear)] |= (place + 1) << ROW_BITS * way
            ramps, levels, times = (
                layout.offset(f"shift_timing[{place}].{key}") for key in ("ramps", "levels", "times")
            )
            words[ramps : ramps + LOAD_BANDS], words[levels : levels + LOAD_BANDS], words[times] = packed_row(paces)
        return words
