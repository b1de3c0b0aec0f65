"""A trace's rows, and the names and units of its columns."""

import re

import numpy as np

from controller.interface.codes import FAULTS
from controller.units import RPM_PER_RAD_S
from controller.vehicle import HydraulicPack, Layout
from hil.bench.driver import phase_of
from hil.bench.state import Rig
from hil.judge.state import Shift
from hil.judge.trace import Trace
from hil.plant.compiled import Table, Words, kernel
from hil.plant.friction import next_slip_of
from hil.plant.state import ENGINE, FIRST_CLUTCH, SPRING, STEPS_PER_S, TRACTION, WHEELS
from hil.targets import Controller

# A row: these, then each shaft's speed, then CLUTCH_COLUMNS for each clutch, then Inputs and Outputs.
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
def write_row(rig: Rig, shifts: list[Shift], trace: Table, inputs: Words, outputs: Words) -> None:
    """Speeds and temperatures are those at the step's end; torques are means over it."""
    plant, shafts, chassis, row = rig.plant, rig.plant.shafts, rig.plant.chassis, rig.trace_rows
    rig.trace_rows += 1
    trace[row, 0] = (plant.step + 1) / STEPS_PER_S
    trace[row, 1] = shafts[ENGINE].next_speed * RPM_PER_RAD_S
    trace[row, 2] = shafts[WHEELS].next_speed * chassis.metres_per_rad * 3.6
    trace[row, 3] = rig.judge.ride.acceleration * chassis.metres_per_rad
    trace[row, 4] = rig.judge.ride.jerk_m_s3
    trace[row, 5] = plant.engine.torque_nm
    trace[row, 6] = plant.joints[SPRING].torque_nm
    trace[row, 7] = shafts[plant.gearbox.pto].next_speed * RPM_PER_RAD_S
    trace[row, 8] = plant.supply.oil_c
    trace[row, 9] = (shafts[WHEELS].next_speed + chassis.tyre_slip) * chassis.metres_per_rad * 3.6
    trace[row, 10] = chassis.twist_rad
    trace[row, 11] = plant.joints[TRACTION].torque_nm - chassis.gravity_nm
    trace[row, 12] = chassis.parked
    trace[row, 13] = phase_of(rig, shifts)
    column = PLANT_WIDTH
    for s in range(ENGINE, plant.gearbox.shaft_count):
        trace[row, column] = shafts[s].next_speed * RPM_PER_RAD_S
        column += 1
    for c in range(plant.gearbox.clutch_count):
        joint, clutch = plant.joints[FIRST_CLUTCH + c], plant.clutches[c]
        trace[row, column] = joint.torque_nm
        trace[row, column + 1] = 0.0 if joint.stuck else next_slip_of(joint, shafts)
        trace[row, column + 2] = clutch.temperature_c
        trace[row, column + 3] = joint.capacity_nm
        trace[row, column + 4] = clutch.coil_ma
        trace[row, column + 5] = clutch.piston.valve_bar
        trace[row, column + 6] = clutch.stroke
        trace[row, column + 7] = clutch.temperature_c + clutch.surface_k
        column += CLUTCH_WIDTH
    for i in range(len(inputs)):
        trace[row, column + i] = inputs[i]
    for i in range(len(outputs)):
        trace[row, column + len(inputs) + i] = outputs[i]


class TraceColumns:
    """Names the closed loop's raw rows, and leaves out the words for parts that the vehicle lacks."""

    def __init__(self, layout: Layout, controller: Controller) -> None:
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
        self.width, self._kept = len(columns), [place for place, column in enumerate(columns) if column]
        self.names, self.units = (tuple(column[part] for column in columns if column) for part in range(2))
        self._scales = np.array(scales, np.float64)[self._kept]

    def trace(self, raw: Table) -> Trace:
        return Trace(self.names, self.units, raw[:, self._kept] / self._scales)
