"""A vehicle that differs from its file: what the plant is given when the controller must not know."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from controller.errors import InputError
from controller.files.document import validate
from controller.files.mistakes import refuse, suggestion
from controller.files.sections import Section
from controller.vehicle.effects import AS_ITS_PACK
from controller.vehicle.model import Vehicle
from controller.vehicle.tables import SpeedSensor

_Path = tuple[str | int, ...]


def with_values(vehicle: Vehicle, values: Mapping[str, Any]) -> Vehicle:
    """The vehicle as if these dotted keys had been edited in its file, so defaults that depend on them follow.

    A group or clutch goes by its name, as in "group.speed.output_inertia_kgm2"; a speed sensor by its shaft; a mesh or
    planetary set by its place, from 1. Where only a pack's dynamic friction is changed, its static friction keeps its
    ratio to it.
    """
    if not values:
        return vehicle
    changes: dict[_Path, Any] = {}
    problems: list[str] = []
    for key, value in values.items():
        try:
            changes[_find(vehicle, key)[0]] = value
        except InputError as error:
            problems += error.problems
    refuse(problems)
    for name, pack in vehicle.pack.items():
        # Validation takes a number as text too, such as the .11 that TOML refuses, and names what is no number.
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            if 0 < (dynamic := float(changes["pack", name, "friction_dynamic"])) <= 1:
                static = pack.friction_static / pack.friction_dynamic * dynamic
                changes.setdefault(("pack", name, "friction_static"), static)
    table = vehicle.model_dump(mode="json", exclude_unset=True)
    for path, value in changes.items():
        parent: Any = table
        for step in path[:-1]:
            parent = parent.setdefault(step, {}) if isinstance(parent, dict) else parent[step]
        parent[path[-1]] = value
    return validate(Vehicle, table)


def value_at(vehicle: Vehicle, key: str) -> Any:
    """The value of a dotted key, whether the file gives it or it is a default."""
    return _find(vehicle, key)[1]


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE words from a command line. A value is written as in TOML; text needs no quotes."""
    values = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.rpartition("="))
        if not key or not text:
            raise InputError(f'"{assignment}" must be KEY=VALUE, such as vehicle.mass_kg=12000')
        if key in values:
            raise InputError(f"{key} is given twice; keep one")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            values[key] = text
    return values


def _children(node: Any) -> dict[str, tuple[str | int, Any]]:
    """What lies directly under a table or list: its name in a dotted key -> its key or place, and its value."""
    if isinstance(node, Section):
        keys = {key: getattr(node, name) for key, name in node.attributes().items()}
        if isinstance(node, Vehicle):  # every clutch has a table, also where the file gives it none
            keys["clutch"] = {clutch.name: node.clutch.get(clutch.name, AS_ITS_PACK) for clutch in node.clutches}
        return {name: (name, value) for name, value in keys.items()}
    if isinstance(node, dict):
        return {name: (name, value) for name, value in node.items()}
    if isinstance(node, tuple):
        return {_label(place, item): (place, item) for place, item in enumerate(node) if isinstance(item, Section)}
    return {}


def _label(place: int, entry: Section) -> str:
    return entry.shaft if isinstance(entry, SpeedSensor) else str(getattr(entry, "name", place + 1))


def _find(vehicle: Vehicle, key: str) -> tuple[_Path, Any]:
    node: Any = vehicle
    path: _Path = ()
    rest = key
    while children := _children(node):
        # A name may itself hold a full stop, so match whole names, the longest first.
        matches = [name for name in children if f"{rest}.".startswith(f"{name}.")]
        if not rest:
            raise InputError(f"{key} is a table; name one of its keys: {', '.join(children)}")
        if not matches:
            word = rest.partition(".")[0]
            raise InputError(f"{key}: there is no {word} here; {suggestion(word, children)}")
        name = max(matches, key=len)
        step, node = children[name]
        path, rest = (*path, step), rest[len(name) + 1 :]
    if rest:
        raise InputError(f"{key}: this vehicle has no such key")
    return path, node
