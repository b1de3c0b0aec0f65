"""From the checks to the codes, and to what the faults have left to drive with."""

from ..codes import FAULT_COUNT, Fault
from ..gears import closes
from ..machine import Machine
from ..sizes import ENGINE_SENSOR, SENSORS
from .records import Diagnosis, ElementHealth


def _report(diagnosis: Diagnosis, active: bool, fault: Fault, place: int) -> None:
    if active:
        diagnosis.faults = diagnosis.faults | (1 << int(fault))
        if int(fault) < FAULT_COUNT:
            diagnosis.place[min(int(fault), FAULT_COUNT - 1)] = place


def _has_failed(health: ElementHealth) -> bool:
    electrical = health.open_circuit.active or health.short_circuit.active
    return electrical or health.slips.active or health.stuck or health.timed_out.active


def _judge_element(machine: Machine, diagnosis: Diagnosis, index: int) -> None:
    """Without current a piston opens, and a magnet closes."""
    health = diagnosis.element[index]
    dead = health.open_circuit.active or health.short_circuit.active
    health.cannot_open = health.stuck or (dead and not machine.actuator[index].hydraulic)
    health.cannot_close = not health.cannot_open
    diagnosis.limp_home = True
    _report(diagnosis, health.open_circuit.active, Fault.SOLENOID_OPEN, index)
    _report(diagnosis, health.short_circuit.active, Fault.SOLENOID_SHORT, index)
    _report(diagnosis, health.slips.active, Fault.CLUTCH_SLIPS, index)
    _report(diagnosis, health.stuck, Fault.CLUTCH_STUCK, index)
    _report(diagnosis, health.timed_out.active, Fault.SHIFT_TIMEOUT, index)


def _bar_rivals(machine: Machine, diagnosis: Diagnosis, stuck: int) -> None:
    """What shares no gear with a stuck element would fight it. If it parts a gear, nothing may close."""
    partners = 1 << stuck
    for gear in range(1, 1 + machine.forward_gears + machine.reverse_gears + machine.pto_gears):
        if closes(machine, gear, stuck):
            parts = machine.gear[gear].launches and machine.gear[gear].parting == stuck
            diagnosis.shutdown = diagnosis.shutdown or parts
            for index in range(machine.clutch_count):
                partners = partners | (int(closes(machine, gear, index)) << index)
    for index in range(machine.clutch_count):
        if machine.element[index].role == machine.element[stuck].role and (partners >> index) & 1 == 0:
            diagnosis.element[index].cannot_close = True


def _judge_elements(machine: Machine, diagnosis: Diagnosis) -> None:
    for index in range(machine.clutch_count):
        health = diagnosis.element[index]
        health.cannot_open = False
        health.cannot_close = False
        if _has_failed(health):
            _judge_element(machine, diagnosis, index)
    if diagnosis.limp_home:
        for index in range(machine.clutch_count):
            if diagnosis.element[index].cannot_open:
                _bar_rivals(machine, diagnosis, index)


def _judge_sensors(machine: Machine, diagnosis: Diagnosis) -> None:
    """One end of the drive can be reckoned from the other, but not both."""
    sensor = diagnosis.sensor
    for place in range(SENSORS):
        failed = sensor[place].failed or sensor[place].lost_direction
        diagnosis.timed = diagnosis.timed or failed
        _report(diagnosis, failed, Fault.SPEED_SENSOR, place)
    input_failed = sensor[ENGINE_SENSOR].failed or sensor[machine.input_sensor].failed
    diagnosis.shutdown = diagnosis.shutdown or (input_failed and sensor[machine.output_sensor].failed)


def conclude(machine: Machine, diagnosis: Diagnosis, record_damaged: bool, tripped: bool) -> None:
    diagnosis.faults = 0
    diagnosis.timed = diagnosis.stale_engine.active
    diagnosis.limp_home = False
    diagnosis.shutdown = tripped or diagnosis.low_pressure.active
    _judge_sensors(machine, diagnosis)
    _judge_elements(machine, diagnosis)
    diagnosis.limp_home = diagnosis.limp_home or diagnosis.hot_oil.active
    _report(diagnosis, diagnosis.stale_engine.active, Fault.ENGINE_DATA_STALE, 0)
    _report(diagnosis, diagnosis.engine_ignores_limit, Fault.ENGINE_IGNORES_LIMIT, 0)
    _report(diagnosis, diagnosis.low_pressure.active, Fault.OIL_PRESSURE, 0)
    _report(diagnosis, diagnosis.hot_oil.active, Fault.OIL_HOT, 0)
    _report(diagnosis, diagnosis.oil_sensor_failed, Fault.OIL_SENSOR, 0)
    _report(diagnosis, record_damaged, Fault.STORED_RECORD, 0)
    _report(diagnosis, tripped, Fault.INTERLOCK, 0)
