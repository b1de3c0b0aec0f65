"""Which sensor gives which speed, and each element's slip as a sum of them."""

import math

from controller.calibration.scaling import Scaler
from controller.errors import InputError
from controller.files.mistakes import shown
from controller.tcu.machine import Machine
from controller.tcu.sizes import ENGINE_SENSOR, MAX_GROUPS, PTO_SENSOR, SENSORS
from controller.vehicle import ENGINE, Layout, Vehicle
from controller.vehicle.kinematics import measured_slip
from controller.vehicle.kinematics.motions import motions_with, per_turn, speed_terms
from controller.vehicle.layout import Sensor

CREEP_TOOTH_MS = 15.0  # a tooth that takes longer than this gives a stale speed
_CANNOT = "the shipped control law cannot drive this gearbox"


def sensor_places(layout: Layout) -> dict[Sensor, int]:
    own = {ENGINE: ENGINE_SENSOR, layout.pto: PTO_SENSOR}
    return {s: own[s.shaft] if s.shaft in own else 1 + layout.shaft_sensors.index(s) for s in layout.sensors}


def _geared(layout: Layout, shaft: int, to: int) -> float | None:
    """One shaft's speed over another's, if meshes alone settle it."""
    return per_turn(motions_with(layout, (), locked=False), speed_terms(shaft), to)


def sensor_of(layout: Layout, shaft: int) -> tuple[Sensor, float]:
    """With the shaft's speed over its reading."""
    for sensor in sorted(layout.sensors, key=lambda each: (each.shaft != shaft, not each.direction)):
        if gain := _geared(layout, shaft, sensor.shaft):
            return sensor, gain
    name = shown(layout.shafts[shaft].name)
    raise InputError(f"{_CANNOT}: it needs the speed of {name}, and sensors.speeds has no sensor geared to that shaft")


def pump_gain(layout: Layout) -> float:
    """The converter's pump's speed over the engine's; 1 if there is none."""
    gain = _geared(layout, layout.converter[0], ENGINE) if layout.converter else 1.0
    if not gain or gain < 0:
        raise InputError(f"{_CANNOT}: it needs the converter's pump to turn with the engine, with no element between")
    return gain


def shipped_law_refusal(layout: Layout) -> str | None:
    """Why the shipped law cannot drive this gearbox, if that is so."""
    if len(layout.shaft_sensors) > MAX_GROUPS:
        return f"{_CANNOT}: it reads {MAX_GROUPS} speed sensors beside the engine's and the PTO's; list sensors.speeds"
    if all(sensor.shaft != ENGINE for sensor in layout.sensors):
        return f"{_CANNOT}: it needs a speed sensor on the engine"
    try:
        pump_gain(layout)
        for shaft in (layout.output, layout.converter[1] if layout.converter else ENGINE):
            sensor_of(layout, shaft)
    except InputError as error:
        return str(error)
    return None


def calibrate_sensors(vehicle: Vehicle, machine: Machine, scaler: Scaler) -> None:
    layout, places = vehicle.layout, sensor_places(vehicle.layout)
    for sensor, place in places.items():
        table = machine.sensor[place]
        table.present, table.signed = True, sensor.direction
        scaler.set(table, "sensors.teeth", creep_speed=2000 * math.pi / (sensor.teeth * CREEP_TOOTH_MS))
    driving, input_gain = sensor_of(layout, layout.converter[1] if layout.converter else ENGINE)
    driven, output_gain = sensor_of(layout, layout.output)
    machine.input_sensor, machine.output_sensor = places[driving], places[driven]
    scaler.set(machine, "sensors.speeds", input_gain=input_gain / pump_gain(layout), output_gain=output_gain)
    for slot, gear in enumerate(vehicle.gears, 1):
        motions, readings = motions_with(layout, gear.clutches), [0.0] * SENSORS
        for sensor in layout.shaft_sensors:
            readings[places[sensor]] = per_turn(motions, speed_terms(sensor.shaft)) or 0.0
        readings[ENGINE_SENSOR] = 0.0 if layout.converter else 1.0
        scaler.fill(machine.gear[slot], "reading", readings, f"gear {gear.name}")
    for clutch in layout.clutches:
        if (weights := measured_slip(layout, clutch)) is not None:
            by_place = {places[sensor]: weight for sensor, weight in weights.items()}
            element = machine.element[clutch.index]
            element.measured = True
            scaler.fill(element, "slip_weight", [by_place.get(place, 0) for place in range(SENSORS)], clutch.name)
