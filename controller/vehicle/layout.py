"""The one model of a gearbox, however its file describes it. Shafts and clutches go by their numbers here."""

from dataclasses import dataclass
from typing import Literal

from controller.vehicle.packs import Pack

HOUSING = -1
ENGINE = 0
NEUTRAL = "N"


@dataclass(frozen=True)
class Shaft:
    name: str
    inertia_kgm2: float


@dataclass(frozen=True)
class Mesh:
    """Gears that are always engaged: speed a = ratio × speed b."""

    between: tuple[int, int]
    ratio: float


@dataclass(frozen=True)
class Planetary:
    """A simple planetary set. Any one of its members may be the housing."""

    sun: int
    ring: int
    carrier: int
    sun_teeth: int
    ring_teeth: int


@dataclass(frozen=True)
class Clutch:
    """A friction element with its gear pair. With the housing at one end it is a brake."""

    index: int
    name: str
    role: Literal["gear", "lockup", "pto", "pto_brake"]
    between: tuple[int, int]
    ratio: float  # speed a / speed b when it is closed
    shaft: Literal["input", "output"]  # the side of the gear pair on which the pack sits
    pack: Pack
    pack_name: str

    @property
    def levers(self) -> tuple[float, float]:
        """The pack slips at lever a × speed a - lever b × speed b."""
        return (1.0, self.ratio) if self.shaft == "input" else (1 / self.ratio, 1.0)


@dataclass(frozen=True)
class Gear:
    name: str
    number: int  # from 1 in the lever's order; negative in reverse
    ratio: float  # engine speed / output speed, with the converter locked; negative in reverse
    clutches: tuple[int, ...]  # the indexes of those that it closes, rising


@dataclass(frozen=True)
class Sensor:
    """A speed sensor."""

    name: str  # as a fault's place
    shaft: int
    teeth: int
    direction: bool  # whether it tells which way the shaft turns


@dataclass(frozen=True)
class Layout:
    shafts: tuple[Shaft, ...]  # the engine's first and the PTO's last
    meshes: tuple[Mesh, ...]
    planetaries: tuple[Planetary, ...]
    clutches: tuple[Clutch, ...]  # by solenoid channel: the gearbox's, then the PTO's, then its brake
    gears: tuple[Gear, ...]  # forward, then reverse
    launch: tuple[int, ...]  # the clutches that may slip to leave neutral, the preferred one first
    sensors: tuple[Sensor, ...]
    output: int
    pto: int | None
    converter: tuple[int, int] | None  # pump and turbine

    @property
    def shaft_sensors(self) -> tuple[Sensor, ...]:
        """Those beside the engine's and the PTO's, in the order of a controller's `shaft_speed`."""
        return tuple(sensor for sensor in self.sensors if sensor.shaft not in (ENGINE, self.pto))

    def launch_clutch(self, gear: Gear) -> Clutch | None:
        """The one that slips to enter this gear from neutral. None if the way to it leads through another gear."""
        return next((self.clutches[index] for index in self.launch if index in gear.clutches), None)
