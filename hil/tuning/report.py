"""Puts the tuning's report together."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from controller.timing.model import PERCENT_KEYS
from controller.vehicle import Vehicle
from hil.results.folder import REPORT
from hil.results.report.charts import short
from hil.results.report.page import render
from hil.results.summary import percentiles
from hil.results.tables import replay_command
from hil.scenario.requirements import MEASURES
from hil.tuning.comfort import Bound, MadeShifts
from hil.tuning.summary import Table, groups_of
from hil.tuning.verdict import NAMES

SHOWN = ("slip_work_j", "peak_jerk_m_s3", "shift_time_s", "torque_hole", "flare_rpm", "engine_droop_rpm", "tie_up_j")
SHOWN_RUNS = 5  # of each campaign


def report_page(vehicle: Vehicle, document: Table, maps: Mapping[str, Any]) -> str:
    """`maps` are found by the names of their cells."""
    groups = groups_of(document)
    shifts = [_with_maps(shift, maps) for shift in document["shifts"] if shift["bands"]]
    rows = [shift["shifts"] for shift in shifts]
    bars = [
        {name: _by_shift(MadeShifts(vehicle, campaign), rows) for name, campaign in campaigns.items()}
        for campaigns in groups.values()
        if "fixed_ramp" in campaigns
    ]
    return render(
        "tuning.html.j2",
        tuning=document,
        vehicle=vehicle.name,
        timing_name=Path(document["timing"]).name,
        groups=groups,
        folder=_folder,
        names=NAMES,
        measures={name: MEASURES[name] for name in SHOWN},
        bound=Bound,
        failed_runs=_failed_runs(groups),
        keys=PERCENT_KEYS.values(),
        data={"shifts": shifts, "bars": bars},
    )


def _with_maps(shift: Table, maps: Mapping[str, Any]) -> Table:
    """The fixed ramp is shown as one more band."""
    name = shift["shifts"][0]
    bands = [band | {"map": maps[f"{name} at load {band['load']}"]} for band in shift["bands"]]
    fixed = [shift["fixed_ramp"] | {"map": maps[name]}] if shift["fixed_ramp"] else []
    return {"shifts": shift["shifts"], "bands": bands + fixed}


def _by_shift(made: MadeShifts, rows: list[list[str]]) -> Table:
    """The 95th percentile of each measure, for each row that the campaign has made shifts of."""
    present = [row for row in rows if not np.isnan(made.values("slip_work_j", row)).all()]
    figures = {name: [percentiles(made.values(name, row))["p95"] for row in present] for name in SHOWN}
    return {"shifts": [row[0] for row in present]} | {name: short(values) for name, values in figures.items()}


def _failed_runs(groups: Mapping[str, Table]) -> list[Table]:
    """The tuned controller's, with commands that work from the report's folder wherever it is moved."""
    return [
        run | {"replay": replay_command(folder, run["run"]), "plot": f"{folder}/{REPORT}#run-{run['run']}"}
        for campaigns in groups.values()
        for folder in [_folder(campaigns["after"])]
        for run in campaigns["after"]["failures"][:SHOWN_RUNS]
    ]


def _folder(campaign: Table) -> str:
    return Path(campaign["report"]).parent.name
