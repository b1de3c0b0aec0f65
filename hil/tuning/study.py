"""What every task of a tuning has at hand, in the process that works on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from codegen.calibration.words import with_paces
from codegen.law import Words
from controller.timing import Paces, timed_shift
from hil.bench import Bench
from hil.campaign.commissioned import CommissionedRuns
from hil.judge.requirements import Requirements
from hil.results.job import Job
from hil.tuning.comfort import Bound, comfort_bounds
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
    def commissioned(self) -> CommissionedRuns:
        return CommissionedRuns(self.bench)

    @cached_property
    def requirements(self) -> Requirements:
        return Requirements(self.job.plan.requirement, self.job.vehicle)

    @cached_property
    def bounds(self) -> list[Bound]:
        return comfort_bounds(self.job.vehicle)

    def scaled(self, count: float, least: int = 1) -> int:
        """A count of runs or candidates, for the effort that was asked for."""
        return max(round(count * self.effort), least)

    def calibration(self, timing: Mapping[Row, Paces]) -> Words:
        """A candidate is only a few words of data, so nothing is compiled again."""
        job = self.job
        paces = {timed_shift(job.vehicle, name): bands for row, bands in timing.items() for name in row.shifts}
        return with_paces(job.law, job.calibration, job.vehicle, paces)
