"""Puts the tuning's report together."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from controller.timing.model import PERCENT_KEYS
from controller.vehicle import Vehicle
from hil.results.report.charts import short
from hil.results.report.page import render
from hil.results.summary import Columns, percentiles
from hil.tuning.judging import CONTROLLERS
from hil.tuning.rows import shift_name
from hil.tuning.summary import MEASURES, Table


def report_page(vehicle: Vehicle, document: Table, maps: Mapping[str, Any]) -> str:
    """`maps` are found by the names of their cells."""
    groups = {document["covers"]: document}
    if document["engagements"]:
        groups["launches and reversals"] = document["engagements"]
    shifts = [_with_maps(shift, maps) for shift in document["shifts"] if shift["bands"]]
    rows = [shift["shifts"] for shift in shifts]
    bars = [{name: _by_shift(vehicle, group[name], rows) for name in CONTROLLERS} for group in groups.values()]
    groups["the whole standard campaign"] = document["standard"]
    links = {
        name: {c: f"{Path(group[c]['report']).parent.name}/report.html" for c in CONTROLLERS if c in group}
        for name, group in groups.items()
    }
    values = {"tuning": document, "vehicle": vehicle.name, "groups": groups, "links": links}
    return render("tuning.html.j2", data={"shifts": shifts, "bars": bars}, keys=PERCENT_KEYS.values(), **values)


def _with_maps(shift: Table, maps: Mapping[str, Any]) -> Table:
    """The fixed ramp is shown as one more band."""
    name = shift["shifts"][0]
    bands = [band | {"map": maps[f"{name} at load {band['load']}"]} for band in shift["bands"]]
    fixed = [shift["fixed_ramp"] | {"map": maps[name]}] if shift["fixed_ramp"] else []
    return {"shifts": shift["shifts"], "bands": bands + fixed}


def _by_shift(vehicle: Vehicle, campaign: Table, rows: list[list[str]]) -> Table:
    """The 95th percentile of each measure, for each row that the campaign has made shifts of."""
    table = Columns(Path(campaign["shifts_table"]))
    (codes, names), (outcomes, words) = table.words("shift"), table.words("outcome")
    made = np.array([word == "engaged" for word in words])[outcomes]
    row_names = np.array([shift_name(vehicle, name) or "" for name in names])[codes]
    chosen = {row[0]: mask for row in rows if (mask := made & np.isin(row_names, row)).any()}
    columns = {name: table.numbers(name) for name in MEASURES}
    return {"shifts": list(chosen)} | {
        name: short([percentiles(values[mask])["p95"] for mask in chosen.values()]) for name, values in columns.items()
    }
