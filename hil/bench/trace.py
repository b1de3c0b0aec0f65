"""The names and units of a trace's columns."""

import re

import numpy as np

from codegen.law import Law
from controller.vehicle import Vehicle
from hil.bench.advance import CLUTCH_COLUMNS, PLANT_COLUMNS
from hil.judge.trace import Trace
from hil.plant.compiled import Table
from hil.scenario.code_names import FAULT_NAMES


class TraceColumns:
    """Names the closed loop's raw rows, and leaves out the controller's words for parts that the vehicle lacks."""

    def __init__(self, vehicle: Vehicle, law: Law) -> None:
        columns = [*PLANT_COLUMNS, *((f"shaft_{group.name}_rpm", "rpm") for group in vehicle.group)]
        columns += [(f"{c.name}_{suffix}", unit) for c in vehicle.clutches for suffix, unit in CLUTCH_COLUMNS]
        self.width = len(columns)
        self._kept, scales = list(range(self.width)), [1] * self.width
        clutches = [clutch.name for clutch in vehicle.clutches]
        members = {
            "solenoid_ma": clutches,
            "temperature": clutches,
            "shaft_speed": [group.name for group in vehicle.group],
            "fault_place": list(FAULT_NAMES.values()),
        }
        for prefix, layout in (("input", law.layout("Inputs")), ("output", law.layout("Outputs"))):
            for word in layout:
                name = word.path
                if (item := re.fullmatch(r"(\w+)\[(\d+)\]", name)) and item[1] in members:
                    if int(item[2]) >= len(members[item[1]]):
                        continue
                    name = f"{item[1]}[{members[item[1]][int(item[2])]}]"
                columns.append((f"{prefix}.{name}", word.unit))
                self._kept.append(self.width + word.offset)
                scales.append(word.counts_per_unit)
            self.width += len(layout)
        self.names, self.units = tuple(name for name, _ in columns), tuple(unit for _, unit in columns)
        self._scales = np.array(scales, np.float64)

    def trace(self, raw: Table) -> Trace:
        return Trace(self.names, self.units, raw[:, self._kept] / self._scales)
