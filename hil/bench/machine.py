"""The machine as it really is: the vehicle file's plant, with the values that a run or a draw changes."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

from controller.errors import InputError
from controller.vehicle import Layout, Vehicle, value_at, with_values
from hil.bench.state import Rig
from hil.judge.readout import Readout
from hil.plant.build import build_plant
from hil.plant.build_gearbox import build_gearbox
from hil.plant.presets import nominal_values
from hil.plant.state import STEPS_PER_S
from hil.scenario.plan import PlanLimits
from hil.scenario.script import Levers
from hil.scenario.variation import quickly_varied

# Reported torque is a few percent off on any real engine, and each has some teeth or other.
_ALWAYS_NOMINAL = ("name", "sensors.torque_error", "sensors.torque_offset", "vehicle.seed")
_JUDGES = tuple(f"limits.{key}" for key in PlanLimits.model_fields)
_NOT_THE_PLANTS = ("limits", "controller", "gears")


class Machine:
    """A plant that is ready to run. `layout` is the plant's, or differs from it only in its packs."""

    def __init__(self, geared: Rig, plant: Vehicle, layout: Layout, levers: Levers, off_nominal: bool) -> None:
        self.plant, self.off_nominal = plant, off_nominal
        self.rig = Rig.from_buffer_copy(geared)
        build_plant(self.rig.plant, plant, layout)
        self.readout = Readout(plant, layout, levers)
        judge, limits = self.rig.judge, plant.limits
        judge.shift_limit_steps = round(STEPS_PER_S * limits.off_nominal_factor * limits.shift_time_s)
        judge.launch_limit_steps = round(STEPS_PER_S * limits.off_nominal_factor * limits.launch_time_s)
        judge.neutral_limit_steps = round(STEPS_PER_S * limits.neutral_time_s)
        longest_s = max(limits.launch_time_s, limits.shift_time_s, 2)
        judge.patience_steps = round(STEPS_PER_S * max(3, limits.off_nominal_factor + 1) * longest_s)


class Workshop:
    """Makes a vehicle's machines. `bare` is all of a rig that is the same for each."""

    def __init__(self, vehicle: Vehicle, levers: Levers, bare: Rig) -> None:
        self._vehicle, self._levers, self._bare = vehicle, levers, bare
        self._geared = self._with_gearbox(vehicle.layout)
        self._file_value, self._usual = cache(partial(value_at, vehicle)), nominal_values(vehicle)
        self.nominal = Machine(self._geared, vehicle, vehicle.layout, levers, off_nominal=False)

    def _with_gearbox(self, layout: Layout) -> Rig:
        rig = Rig.from_buffer_copy(self._bare)
        build_gearbox(rig.plant, layout)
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
        off_nominal = self._is_off_nominal({key: value_at(plant, key) for key in actual})
        return Machine(self._with_gearbox(plant.layout), plant, plant.layout, self._levers, off_nominal)

    def drawn(self, actual: Mapping[str, Any]) -> Machine:
        """The same for a plan's draw, whose keys and values are known to be right."""
        if plant := quickly_varied(self._vehicle, actual):
            return Machine(self._geared, plant, self._vehicle.layout, self._levers, self._is_off_nominal(actual))
        return self.changed(actual)

    def _is_off_nominal(self, actual: Mapping[str, Any]) -> bool:
        """A value that the file has is nominal, and so is an effect that is absent or at its default."""
        return any(
            value != self._file_value(key) and value not in self._usual.get(key, ())
            for key, value in actual.items()
            if key not in _ALWAYS_NOMINAL and key not in _JUDGES
        )


def _outline(layout: Layout) -> object:
    clutches = [(clutch.name, clutch.role, clutch.between, clutch.pack.actuator) for clutch in layout.clutches]
    gears = [(gear.name, gear.number, gear.clutches) for gear in layout.gears]
    return clutches, gears, layout.launch, layout.converter, [sensor.shaft for sensor in layout.sensors]
