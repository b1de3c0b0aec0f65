"""The campaigns that judge a tuning, on draws that the search never saw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from codegen.calibration.words import with_timing
from controller.timing import TimingFile
from hil.campaign.conduct import Options, conduct
from hil.results import folder
from hil.results.columns import Columns
from hil.results.job import Job
from hil.scenario.plan import Plan
from hil.tuning.plans import ADJACENT, ENGAGEMENTS, narrowed_plan, without_prediction
from hil.tuning.rows import Row
from hil.tuning.study import Study

CONTROLLERS = ("before", "after", "fixed_ramp")
ADJACENT_RUNS = 200  # for each row
ENGAGEMENT_RUNS = 75
STANDARD_RUNS = 2000
FEWEST_RUNS = 500


@dataclass(frozen=True)
class Hearing:
    """One campaign. Those of a group have the same draws."""

    group: str  # adjacent, engagements or standard
    controller: str
    plan: Plan
    runs: int

    @property
    def folder_name(self) -> str:
        return f"{self.group}-{self.controller.replace('_', '-')}"


def hearings(study: Study, rows: Sequence[Row]) -> Iterator[Hearing]:
    plan, vehicle = study.job.plan, study.job.vehicle
    yield from (Hearing("standard", name, plan, study.scaled(STANDARD_RUNS, 20)) for name in CONTROLLERS[:2])
    for group, families, each in (("adjacent", ADJACENT, ADJACENT_RUNS), ("engagements", ENGAGEMENTS, ENGAGEMENT_RUNS)):
        own = [row for row in rows if row.engages == (families == ENGAGEMENTS)]
        if narrow := narrowed_plan(plan, vehicle, families, {name for row in own for name in row.shifts}):
            runs = study.scaled(max(each * len(own), FEWEST_RUNS), 20)
            for name in CONTROLLERS:
                yield Hearing(group, name, without_prediction(narrow) if name == "fixed_ramp" else narrow, runs)


def hear(study: Study, hearing: Hearing, timing: TimingFile | None, out: Path) -> dict[str, Any]:
    """An ordinary campaign in an ordinary folder, whose runs are made in this process."""
    job = study.job
    calibration = with_timing(job.law, job.calibration, job.vehicle, timing) if timing else job.calibration
    job = Job.from_text(replace(job, plan=hearing.plan, calibration=calibration, timing=timing).text)
    return conduct(job, out, Options(hearing.runs, force=True, in_this_process=True)) | {"resumed_runs": 0}


def new_failures(before: dict[str, Any], after: dict[str, Any]) -> list[dict[str, Any]]:
    """The runs that the untuned controller passes and the tuned one fails."""
    old, new = (Columns(Path(campaign["runs_table"])) for campaign in (before, after))
    rows = new.rows(np.flatnonzero(old.flags("passed") & ~new.flags("passed")).tolist())
    return [folder.with_replay(Path(after["runs_table"]).parent, row) for row in rows]
