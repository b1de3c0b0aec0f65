"""The vehicle file as a whole."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from controller.errors import InputError
from controller.files.mistakes import suggestion
from controller.files.sections import NUMERIC, Name, Section
from controller.interface.sizes import MAX_CLUTCHES, MAX_GROUPS
from controller.units import RAD_S_PER_RPM
from controller.vehicle import layout
from controller.vehicle.effects import Oil, Scatter, Supply
from controller.vehicle.engine import Engine
from controller.vehicle.layout import Clutch, Gear
from controller.vehicle.packs import PackTable
from controller.vehicle.tables import Chassis, ControllerSettings, Gearbox, Group, Limits, Pto, Sensors


class Vehicle(Section):
    """A machine with a powershift gearbox, as slipwork reads it."""

    format: Annotated[Literal[1], NUMERIC]
    """The version of this file format."""
    name: Name
    """Any text; it heads reports and generated files."""
    vehicle: Chassis
    engine: Engine
    controller: ControllerSettings = ControllerSettings()
    sensors: Sensors = Sensors()
    limits: Limits = Limits()
    oil: Oil = Oil()
    supply: Supply = Supply()
    pack: Annotated[dict[str, PackTable], Field(min_length=1, max_length=4 * MAX_CLUTCHES)]
    """Clutch designs by name; several clutches may share one."""
    group: Annotated[tuple[Group, ...], Field(min_length=1, max_length=MAX_GROUPS)]
    """In series, from the engine to the wheels."""
    gearbox: Gearbox | None = None
    pto: Pto | None = None
    clutch: Annotated[dict[str, Scatter], Field(max_length=MAX_CLUTCHES)] = Field(default_factory=dict)
    """By a clutch's name: how it differs from its pack."""

    @cached_property
    def clutches(self) -> tuple[Clutch, ...]:
        """The groups' clutches in file order, then the PTO's, then its brake."""
        return layout.list_clutches(self.group, self.pto, self.pack)

    @cached_property
    def gears(self) -> tuple[Gear, ...]:
        """F1, F2, ... and then R1, R2, ..., slowest first."""
        return layout.list_gears(self.group, self.gearbox)

    @property
    def launch_group(self) -> int:
        return layout.find_launch_group(self.group)

    def gear(self, name: str) -> Gear:
        """The gear called F3 or R1, in either letter case."""
        for gear in self.gears:
            if gear.name == name.strip().upper():
                return gear
        rows = ([gear.name for gear in self.gears if gear.name[0] == letter] for letter in "FR")
        spans = [row[0] if len(row) == 1 else f"{row[0]} to {row[-1]}" for row in rows if row]
        raise InputError(f'there is no gear "{name}"; this vehicle has {" and ".join(spans)}')

    def speed_kmh(self, gear: Gear, engine_rpm: float) -> float:
        """Road speed with no wheel slip; negative in reverse."""
        wheel_rad_s = engine_rpm * RAD_S_PER_RPM / (gear.ratio * self.vehicle.final_drive_ratio)
        return 3.6 * wheel_rad_s * self.vehicle.wheel_radius_m

    @field_validator("pto")
    @classmethod
    def _default_pto_speed(cls, pto: Pto | None, info: ValidationInfo) -> Pto | None:
        if pto is None or "max_rpm" in pto.model_fields_set or "engine" not in info.data:
            return pto
        max_rpm = 1.05 * info.data["engine"].high_idle_rpm / max(clutch.ratio for clutch in pto.clutches)
        return Pto.model_construct(pto.model_fields_set, **(dict(pto) | {"max_rpm": max_rpm}))

    def rules(self) -> Iterable[Iterable[str]]:
        return self._makes_a_gearbox(), self._packs_exist(), self._is_safe_without_power(), self._clutches_exist()

    def _makes_a_gearbox(self) -> Iterator[str]:
        yield from layout.layout_problems(self.group, self.pto, self.gearbox)

    def _packs_exist(self) -> Iterator[str]:
        yield from layout.unknown_packs(self.group, self.pto, list(self.pack))

    def _is_safe_without_power(self) -> Iterator[str]:
        yield from layout.power_loss_problems(self.group, self.pto, self.pack)

    def _clutches_exist(self) -> Iterator[str]:
        names = [clutch.name for clutch in self.clutches] if self.clutch else []
        yield from (
            f"clutch.{name} is no clutch; {suggestion(name, names)}" for name in self.clutch if name not in names
        )
