"""The vehicle file as a whole."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from controller.errors import InputError
from controller.files.mistakes import suggestion
from controller.files.sections import NUMERIC, Name, Section
from controller.interface.sizes import MAX_CLUTCHES, MAX_GEARS, MAX_GROUPS, MAX_SHAFTS
from controller.units import RAD_S_PER_RPM
from controller.vehicle.assembly import assemble, closed_in_gears
from controller.vehicle.converter import Converter
from controller.vehicle.effects import Oil, Scatter, Supply
from controller.vehicle.engine import Engine
from controller.vehicle.gearbox import Gearbox, unsupported_elements
from controller.vehicle.layout import Clutch, Gear, Layout
from controller.vehicle.packs import PackTable
from controller.vehicle.references import form_problems, name_rules
from controller.vehicle.soundness import layout_problems
from controller.vehicle.tables import Chassis, ControllerSettings, Group, Limits, Pto, Sensors, ShaftInertia

_Closed = Annotated[tuple[Name, ...], Field(max_length=MAX_CLUTCHES)]


class Vehicle(Section):
    """A machine with a powershift gearbox, as slipwork reads it."""

    format: Annotated[Literal[1, 2], NUMERIC]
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
    group: Annotated[tuple[Group, ...], Field(min_length=1, max_length=MAX_GROUPS)] = ()
    """In series, from the engine to the wheels: the short way to describe such a gearbox, in place of [shafts]."""
    shafts: Annotated[dict[str, ShaftInertia], Field(max_length=MAX_SHAFTS - 1)] = Field(default_factory=dict)
    """Each shaft's inertia in kg·m², by its name. The engine and the housing exist already; output must be here."""
    gearbox: Gearbox | None = None
    gear_table: Annotated[dict[str, _Closed], Field(max_length=MAX_GEARS)] = Field(default_factory=dict, alias="gears")
    """With [shafts]: the elements that each gear closes, by its name, in the lever's order."""
    converter: Converter | None = None
    pto: Pto | None = None
    clutch: Annotated[dict[str, Scatter], Field(max_length=MAX_CLUTCHES)] = Field(default_factory=dict)
    """By a clutch's name: how it differs from its pack."""

    @cached_property
    def layout(self) -> Layout:
        return assemble(self)

    @property
    def clutches(self) -> tuple[Clutch, ...]:
        """By solenoid channel: the gearbox's, then the PTO's, then its brake."""
        return self.layout.clutches

    @property
    def gears(self) -> tuple[Gear, ...]:
        """Forward and then reverse, each in the lever's order."""
        return self.layout.gears

    def gear(self, name: str) -> Gear:
        """The gear of this name, in any letter case."""
        folded = name.strip().casefold()
        for gear in self.gears:
            if gear.name.strip().casefold() == folded:
                return gear
        if not self.group:
            raise InputError(f'there is no gear "{name}"; {suggestion(name, self.gear_table)}')
        rows = ([gear.name for gear in self.gears if sign * gear.number > 0] for sign in (1, -1))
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

    @classmethod
    def outright_refusals(cls, table: dict[str, Any]) -> Iterator[str]:
        yield from list(unsupported_elements(table.get("gearbox"))) or super().outright_refusals(table)

    def rules(self) -> Iterable[Iterable[str]]:
        yield form_problems(self)
        with suppress(AttributeError):  # a table that the form depends on has a mistake of its own
            if not any(form_problems(self)):
                yield from name_rules(self)

    def last_rule(self) -> Iterable[str]:
        return layout_problems(assemble(self), closed_in_gears(self))
