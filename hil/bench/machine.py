"""The machine as it really is: the vehicle file's plant, with the values that a run or a draw changes."""

import ctypes
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache, partial
from hashlib import sha256
from typing import Any

from controller.errors import InputError
from controller.vehicle import Layout, Vehicle, value_at, with_values
from hil.bench.state import Rig
from hil.judge.readout import Readout
from hil.plant.build import build_clutches, build_conditions, build_frame
from hil.plant.build_gearbox import build_gearbox
from hil.plant.presets import nominal_values
from hil.plant.state import STEPS_PER_S
from hil.scenario.deck import Values, is_clutch_key
from hil.scenario.plan import PlanLimits
from hil.scenario.script import Levers
from hil.scenario.variation import Items, quick_parts, quickly_varied

# Reported torque is a few percent off on any real engine, and each has some teeth or other.
_ALWAYS_NOMINAL = ("name", "sensors.torque_error", "sensors.torque_offset", "vehicle.seed")
_JUDGES = tuple(f"limits.{key}" for key in PlanLimits.model_fields)
_NOT_THE_PLANTS = ("limits", "controller", "gears")
_KEPT_CLUTCHES = 4


class Clutches:
    """A plant as far as its clutches, which many draws share. `values` are the keys of theirs that were changed."""

    def __init__(self, framed: Rig, plant: Vehicle, layout: Layout, levers: Levers, values: Values) -> None:
        self.plant, self.values = plant, values
        self.name = sha256(repr(sorted(values.items())).encode()).hexdigest()[:16]
        self.rig = Rig.from_buffer_copy(framed)
        build_clutches(self.rig.plant, plant, layout)
        self.readout = Readout(plant, layout, levers)


class Machine:
    """A plant that is ready to run."""

    def __init__(self, clutches: Clutches, plant: Vehicle, off_nominal: bool) -> None:
        self.clutches, self.readout, self.plant, self.off_nominal = clutches, clutches.readout, plant, off_nominal

    def build(self, rig: Rig) -> None:
        """Make this rig the machine, before its start."""
        ctypes.memmove(ctypes.byref(rig), ctypes.byref(self.clutches.rig), ctypes.sizeof(Rig))
        plant = self.plant
        build_conditions(rig.plant, plant)
        judge, limits = rig.judge, plant.limits
        judge.shift_limit_steps = round(STEPS_PER_S * limits.off_nominal_factor * limits.shift_time_s)
        judge.launch_limit_steps = round(STEPS_PER_S * limits.off_nominal_factor * limits.launch_time_s)
        judge.neutral_limit_steps = round(STEPS_PER_S * limits.neutral_time_s)
        longest_s = max(limits.launch_time_s, limits.shift_time_s, 2)
        judge.patience_steps = round(STEPS_PER_S * max(3, limits.off_nominal_factor + 1) * longest_s)


class Workshop:
    """Makes a vehicle's machines. `bare` is all of a rig that is the same for each."""

    def __init__(self, vehicle: Vehicle, levers: Levers, bare: Rig) -> None:
        self._vehicle, self._levers, self._bare = vehicle, levers, bare
        self._framed = self._with_frame(vehicle)
        self._file_value, self._usual = cache(partial(value_at, vehicle)), nominal_values(vehicle)
        self._drawn_clutches = lru_cache(_KEPT_CLUTCHES)(self._draw_clutches)
        self.nominal = Machine(Clutches(self._framed, vehicle, vehicle.layout, levers, {}), vehicle, off_nominal=False)

    def _with_frame(self, plant: Vehicle) -> Rig:
        rig = Rig.from_buffer_copy(self._bare)
        build_gearbox(rig.plant, plant.layout)
        build_frame(rig.plant, plant, plant.layout)
        return rig

    def changed(self, actual: Mapping[str, Any]) -> Machine:
        """The plant with these dotted keys of the vehicle file changed. The controller is not told."""
        if foreign := [key for key in actual if key.partition(".")[0] in _NOT_THE_PLANTS and key not in _JUDGES]:
            raise InputError(
                *(f"{key} is not a property of the plant; change it in the vehicle file" for key in foreign)
            )
        plant = with_values(self._vehicle, actual)
        if _outline(plant.layout) != _outline(self._vehicle.layout):
            raise InputError(
                "the actual values change the gearbox's names, order of gears, sensors or kind of actuator"
            )
        off_nominal = self._is_off_nominal((key, value_at(plant, key)) for key in actual)
        own = {key: value for key, value in actual.items() if is_clutch_key(key)}
        return Machine(Clutches(self._with_frame(plant), plant, plant.layout, self._levers, own), plant, off_nominal)

    def drawn(self, actual: Mapping[str, Any]) -> Machine:
        """The same for a plan's draw, whose keys and values are known to be right."""
        if not (parts := quick_parts(actual)):
            return self.changed(actual)
        clutches, off_nominal = self._drawn_clutches(parts[0])
        return Machine(
            clutches, quickly_varied(clutches.plant, parts[1]), off_nominal or self._is_off_nominal(parts[1])
        )

    def _draw_clutches(self, values: Items) -> tuple[Clutches, bool]:
        plant = quickly_varied(self._vehicle, values)
        clutches = Clutches(self._framed, plant, self._vehicle.layout, self._levers, dict(values))
        return clutches, self._is_off_nominal(values)

    def _is_off_nominal(self, actual: Iterable[tuple[str, Any]]) -> bool:
        """A value that the file has is nominal, and so is an effect that is absent or at its default."""
        return any(
            value != self._file_value(key) and value not in self._usual.get(key, ())
            for key, value in actual
            if key not in _ALWAYS_NOMINAL and key not in _JUDGES
        )


def _outline(layout: Layout) -> object:
    clutches = [(clutch.name, clutch.role, clutch.between, clutch.pack.actuator) for clutch in layout.clutches]
    gears = [(gear.name, gear.number, gear.clutches) for gear in layout.gears]
    return clutches, gears, layout.launch, layout.converter, [sensor.shaft for sensor in layout.sensors]
