"""Finds a controller's signals by their names. Only the levers and the currents must be there."""

from collections.abc import Iterator

from controller.errors import InputError
from controller.files.mistakes import refuse
from controller.interface.signals import INPUTS, OUTPUTS, REQUIRED
from controller.vehicle import Layout
from controller.vehicle.layout import ENGINE
from hil.bench.state import InputWires, OutputWires, Rig, Wire
from hil.targets import Controller

_PER_PLANT_UNIT = {"%": 100}  # the plant's pedals go from 0 to 1


def connect(rig: Rig, controller: Controller, layout: Layout) -> None:
    """Fill the rig's wires."""
    own = {ENGINE: "engine_speed", layout.pto: "pto_speed"}
    others = layout.shaft_sensors
    lengths = dict.fromkeys(("solenoid_ma", "commissioning_result"), (len(layout.clutches), "clutches"))
    lengths["shaft_speed"] = len(others), "such speed sensors"
    try:
        refuse([*_problems(controller, "Inputs", INPUTS, lengths), *_problems(controller, "Outputs", OUTPUTS, lengths)])
    except InputError as error:
        raise error.within(controller.folder) from None
    for name in InputWires.__annotations__.keys() & INPUTS.keys():
        _find(getattr(rig.inputs, name), controller, "Inputs", name)
    for name in OutputWires.__annotations__:
        _find(getattr(rig.outputs, name), controller, "Outputs", name)
    for wire, sensor in zip(rig.inputs.speed, layout.sensors, strict=False):
        _find(wire, controller, "Inputs", own.get(sensor.shaft, "shaft_speed"))
        wire.offset += others.index(sensor) if sensor in others else 0


def _problems(
    controller: Controller, record: str, units: dict[str, str], lengths: dict[str, tuple[int, str]]
) -> Iterator[str]:
    fields, words = controller.records[record].fields, controller.layout(record)
    yield from (
        f"{record} has no {name}, which every controller needs" for name in REQUIRED[record] if name not in fields
    )
    for name in (name for name in units if name in fields):
        if name not in words and f"{name}[0]" not in words:
            yield f"{record}.{name} must be a number or an array of numbers, not a record"
        elif (unit := words.words[words.offset(name)].unit) != units[name]:
            yield f'{record}.{name} is declared in "{unit}"; the bench knows it in "{units[name]}", at any scale'
        if name in lengths and (room := fields[name].length or 1) < lengths[name][0]:
            yield f"{record}.{name} has room for {room}, and the vehicle has {lengths[name][0]} {lengths[name][1]}"


def _find(wire: Wire, controller: Controller, record: str, name: str) -> None:
    if name in controller.records[record].fields:
        word = controller.layout(record).words[controller.layout(record).offset(name)]
        wire.offset, wire.counts = word.offset, word.counts_per_unit * _PER_PLANT_UNIT.get(word.unit, 1)
