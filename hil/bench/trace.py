"""A trace's rows, and the names and units of its columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from controller.errors import InputError
from controller.files.mistakes import shown, suggestion
from controller.interface.codes import FAULTS
from controller.units import RPM_PER_RAD_S
from controller.vehicle import HydraulicPack, Layout
from hil.bench.driver import phase_of
from hil.bench.state import Odometer, Rig
from hil.judge.state import Shift
from hil.judge.trace import Row
from hil.plant.compiled import Table, Words, kernel
from hil.plant.friction import next_slip_of
from hil.plant.state import ENGINE, FIRST_CLUTCH, SPRING, STEPS_PER_S, TRACTION, WHEELS
from hil.scenario.requirements import MEASURES
from hil.targets import Controller

BUS = "bus."
NO_BUS = "the target has no bus; use one that has, such as --target host,j1939"

# A row: these, then each shaft's speed, then CLUTCH_COLUMNS for each clutch, Inputs, Outputs, and the bus's.
PLANT_COLUMNS = (
    ("time_s", "s"),
    ("engine_rpm", "rpm"),
    ("vehicle_speed_kmh", "km/h"),
    ("acceleration_m_s2", "m/s2"),
    ("jerk_m_s3", "m/s3"),
    ("engine_net_nm", "Nm"),
    ("output_nm", "Nm"),
    ("pto_rpm", "rpm"),
    ("oil_c", "degC"),
    ("wheel_speed_kmh", "km/h"),
    ("twist_rad", "rad"),
    ("resistance_nm", "Nm"),
    ("park_brake", ""),
    ("phase", ""),
    ("distance_m", "m"),
    ("rollback_m", "m"),
)
CLUTCH_COLUMNS = (
    ("torque_nm", "Nm"),
    ("slip_rad_s", "rad/s"),
    ("temperature_c", "degC"),
    ("capacity_nm", "Nm"),
    ("current_ma", "mA"),
    ("pressure_bar", "bar"),
    ("stroke", ""),
    ("surface_c", "degC"),
)
PLANT_WIDTH, CLUTCH_WIDTH = len(PLANT_COLUMNS), len(CLUTCH_COLUMNS)


@kernel
def _rollback_m(odometer: Odometer, moved_m: float, gear: int) -> float:
    """How far the machine is behind the furthest that it has got, in the direction that the lever asks for."""
    direction = min(max(gear, -1), 1)
    if direction != odometer.direction:
        odometer.direction, odometer.furthest_m = direction, direction * odometer.distance_m
    odometer.distance_m += moved_m
    odometer.furthest_m = max(odometer.furthest_m, direction * odometer.distance_m)
    return abs(odometer.furthest_m - direction * odometer.distance_m)


@kernel
def write_row(rig: Rig, shifts: list[Shift], row: Row, inputs: Words, outputs: Words) -> None:
    """Speeds and temperatures are those at the step's end; torques are means over it."""
    plant, shafts, chassis = rig.plant, rig.plant.shafts, rig.plant.chassis
    row[0] = (plant.step + 1) / STEPS_PER_S
    row[1] = shafts[ENGINE].next_speed * RPM_PER_RAD_S
    row[2] = shafts[WHEELS].next_speed * chassis.metres_per_rad * 3.6
    row[3] = rig.judge.ride.acceleration * chassis.metres_per_rad
    row[4] = rig.judge.ride.jerk_m_s3
    row[5] = plant.engine.torque_nm
    row[6] = plant.joints[SPRING].torque_nm
    row[7] = shafts[plant.gearbox.pto].next_speed * RPM_PER_RAD_S
    row[8] = plant.supply.oil_c
    row[9] = (shafts[WHEELS].next_speed + chassis.tyre_slip) * chassis.metres_per_rad * 3.6
    row[10] = chassis.twist_rad
    row[11] = plant.joints[TRACTION].torque_nm - chassis.gravity_nm
    row[12] = chassis.parked
    row[13] = phase_of(rig, shifts)
    moved_m = shafts[WHEELS].next_speed * chassis.metres_per_rad / STEPS_PER_S
    row[15] = _rollback_m(rig.odometer, moved_m, rig.controls.gear)
    row[14] = rig.odometer.distance_m
    column = PLANT_WIDTH
    for s in range(ENGINE, plant.gearbox.shaft_count):
        row[column] = shafts[s].next_speed * RPM_PER_RAD_S
        column += 1
    for c in range(plant.gearbox.clutch_count):
        joint, clutch = plant.joints[FIRST_CLUTCH + c], plant.clutches[c]
        row[column] = joint.torque_nm
        row[column + 1] = 0.0 if joint.stuck else next_slip_of(joint, shafts)
        row[column + 2] = clutch.temperature_c
        row[column + 3] = joint.capacity_nm
        row[column + 4] = clutch.coil_ma
        row[column + 5] = clutch.piston.valve_bar
        row[column + 6] = clutch.stroke
        row[column + 7] = clutch.temperature_c + clutch.surface_k
        column += CLUTCH_WIDTH
    for i in range(len(inputs)):
        row[column + i] = inputs[i]
    for i in range(len(outputs)):
        row[column + len(inputs) + i] = outputs[i]


@kernel
def keep_row(rig: Rig, row: Row, kept: Words, trace: Table) -> None:
    for column in range(len(kept)):
        trace[rig.trace_rows, column] = row[kept[column]]
    rig.trace_rows += 1


class RawColumn(NamedTuple):
    place: int  # in the raw row
    unit: str
    counts_per_unit: float


class TraceColumns:
    """Names the closed loop's raw rows, and leaves out the words for parts that the vehicle lacks."""

    def __init__(self, layout: Layout, controller: Controller, bus: Sequence[tuple[str, str]]) -> None:
        inner = range(1, len(layout.shafts) - (layout.pto is not None))
        columns: list[tuple[str, str] | None] = [*PLANT_COLUMNS]
        columns += [(f"shaft_{shaft.name}_rpm", "rpm") if s in inner else None for s, shaft in enumerate(layout.shafts)]
        columns += [
            (f"{c.name}_{suffix}", unit) if unit != "bar" or isinstance(c.pack, HydraulicPack) else None
            for c in layout.clutches
            for suffix, unit in CLUTCH_COLUMNS
        ]
        scales = [1] * len(columns)
        clutches = [clutch.name for clutch in layout.clutches]
        members = {
            "solenoid_ma": clutches,
            "temperature": clutches,
            "estimated_torque": clutches,
            "commissioning_result": clutches,
            "shaft_speed": [layout.shafts[sensor.shaft].name for sensor in layout.shaft_sensors],
            "fault_place": FAULTS,
        }
        for prefix, record in (("input", "Inputs"), ("output", "Outputs")):
            for word in controller.layout(record):
                name: str | None = word.path
                if (item := re.fullmatch(r"(\w+)\[(\d+)\]", word.path)) and item[1] in members:
                    names = members[item[1]]
                    name = f"{item[1]}[{names[int(item[2])]}]" if int(item[2]) < len(names) else None
                columns.append((f"{prefix}.{name}", word.unit) if name else None)
                scales.append(word.counts_per_unit)
        self.bus_start, self.width = len(columns), len(columns) + len(bus)
        scaled = enumerate(zip([*columns, *bus], scales + [1] * len(bus), strict=True))
        self._raw = {column[0]: RawColumn(place, column[1], scale) for place, (column, scale) in scaled if column}
        self.names = tuple(self._raw)

    def lacks_bus_for(self, name: str) -> bool:
        return name.startswith(BUS) and self.bus_start == self.width

    def __getitem__(self, name: str) -> RawColumn:
        if name not in self._raw:
            raise InputError(self.complaint(name))
        return self._raw[name]

    def complaint(self, name: str) -> str:
        remedy = NO_BUS if self.lacks_bus_for(name) else suggestion(name, self.names)
        if name == "engine_droop_rpm":
            remedy = 'for droop at any time, write signal = "engine_rpm", relative = true and a min below 0'
        elif name in MEASURES:
            remedy = "it is a measure of a shift"
        return f"{shown(name)} is no column of the trace; {remedy}"
