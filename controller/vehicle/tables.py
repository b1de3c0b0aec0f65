"""The smaller tables of the vehicle file."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from controller.errors import InputError
from controller.files.sections import ANY_CASE, Name, Section, between
from controller.interface.sizes import MAX_CLUTCHES, MAX_PTO_GEARS, MAX_SHAFTS
from controller.vehicle.channels import Channel

MAX_GROUP_CLUTCHES = MAX_CLUTCHES - MAX_PTO_GEARS - 1  # of all groups together
_MIN_RATIO = 0.05
_MAX_RATIO = 50


class Chassis(Section):
    """Everything after the gearbox."""

    mass_kg: Annotated[float, between(50, 1e6)]
    """With ballast, implement and trailer."""
    wheel_radius_m: Annotated[float, between(0.05, 3)]
    """Rolling radius of the driven wheels."""
    final_drive_ratio: Annotated[float, between(0.2, 1000)]
    """Gearbox output turns per wheel turn."""
    rolling_resistance: Annotated[float, between(0, 0.5)]
    """As a share of the weight."""
    driveline_stiffness_nm_per_rad: Annotated[float, between(1, 1e8)]
    """Shafts and tyres, at the gearbox output."""
    driveline_damping_ratio: Annotated[float, between(0, 2)]
    """Of that spring; 1 is critical."""
    oil_temperature_c: Annotated[float, between(-50, 180)]
    """In the sump."""
    mesh_loss_percent: Annotated[float, between(0, 10)] = 1.5
    """What each mesh loses, with its bearings, of the power that it passes."""
    backlash_mm: Annotated[float, between(0, 100)] = 4.0
    """All the driveline's free play, at the tyre."""
    tyre_slip: bool = True
    """False ties the tyres to the ground."""
    tyre_mobility_number: Annotated[float, between(5, 200)] = 55.0
    """Brixius's B: the higher, the firmer the ground."""
    draught_variation_percent: Annotated[float, between(0, 25)] = 10.0
    """The rms by which drawbar pull varies, from 0.3 to 3 Hz."""
    park_brake_percent: Annotated[float, between(0, 100)] = 30.0
    """The park brake's force, as a share of the weight."""
    tolerances: bool = True
    """The standard campaign draws each clutch, valve and effect within its tolerance."""
    seed: Annotated[int, between(0, 99999)] = 0
    """Picks the teeth's errors, the noise and the course of the draught."""

    @property
    def travel_m_per_rad(self) -> float:
        """For each radian of the gearbox output, with no wheel slip."""
        return self.wheel_radius_m / self.final_drive_ratio

    @property
    def inertia_kgm2(self) -> float:
        """The vehicle's mass, seen from the gearbox output."""
        return self.mass_kg * self.travel_m_per_rad**2


class ControllerSettings(Section):
    """How the TCU runs."""

    tick_ms: Annotated[int, between(1, 50)] = 5
    """The period of the control law."""
    thermal_protection: bool = True
    """False lets the controller overheat a clutch: for showing what the protection does."""
    max_oil_temperature_c: Annotated[float, between(40, 180)] = 120.0
    """Hotter oil is a fault."""


class SpeedSensor(Section):
    """A speed sensor that the machine has."""

    shaft: Name
    """Its name in [shafts], a group's name for the shaft after it, engine, output or pto."""
    teeth: Annotated[int, between(1, 10000)] | None = None
    """On its wheel. Default: sensors.teeth."""
    direction: bool = False
    """It also tells which way the shaft turns."""


class Sensors(Section):
    """What stands between the shafts and the TCU."""

    teeth: Annotated[int, between(1, 10000)] = 60
    """On each speed sensor's wheel."""
    speeds: Annotated[tuple[SpeedSensor, ...], Field(min_length=1, max_length=MAX_SHAFTS)] = ()
    """The speed sensors that exist. Default: one on each shaft, all but the engine's with direction."""
    delay_ms: Annotated[float, between(0, 200)] = 10.0
    """The age of every signal."""
    torque_error: Annotated[float, between(-0.5, 0.5)] = 0.0
    """The share by which the engine's reported torque is off. The controller is not told."""
    torque_offset: Annotated[float, between(-0.5, 0.5)] = 0.0
    """The share of its reference torque that the engine reports too much. The controller is not told."""
    tooth_error_percent: Annotated[float, between(0, 20)] = 0.5
    """Each tooth is off its place by up to this share of a pitch."""
    runout_percent: Annotated[float, between(0, 50)] = 1.0
    """The same for an error that comes and goes once in a turn."""


class Limits(Section):
    """What the judge holds a controller to, beside the packs' limits."""

    jerk_m_s3: Annotated[float, between(0.1, 1000)] = 15.0
    """Of the acceleration, low-passed at 10 Hz."""
    shift_time_s: Annotated[float, between(0.05, 60)] = 1.5
    """From request to lock."""
    launch_time_s: Annotated[float, between(0.05, 60)] = 4.0
    """The same for launches and reversals."""
    torque_hole: Annotated[float, between(0, 100)] = 0.25
    """The share of output torque that a pulling upshift to the next gear may lose, beyond the ratio step's own."""
    off_nominal_factor: Annotated[float, between(1, 10)] = 2.0
    """The four limits above are this much wider on an off-nominal machine, or with a hot clutch."""
    neutral_time_s: Annotated[float, between(0.02, 60)] = 0.3
    """From neutral, or the clutch pedal on the floor, until the drive is open."""


def _not_near_zero(ratio: float) -> float:
    if abs(ratio) < _MIN_RATIO:
        raise InputError(f"({ratio:g}) must be at least {_MIN_RATIO:g} in size: it is input speed / output speed")
    return ratio


Ratio = Annotated[float, between(-_MAX_RATIO, _MAX_RATIO), AfterValidator(_not_near_zero)]
ShaftInertia = Annotated[float, between(1e-4, 500)]


class ClutchEntry(Section):
    """A clutch and its gear pair."""

    name: Name
    """Any text that no other clutch has."""
    ratio: Ratio
    """Input speed / output speed; a negative one reverses."""
    shaft: Annotated[Literal["input", "output"], ANY_CASE]
    """The side of its gear pair on which the clutch sits."""
    pack: Name
    """The NAME of a [pack.NAME] table."""
    output: Channel | None = None
    """Its solenoid channel, from 0. Default: its place in the file."""


def _distinct_ratios(table: "Group | Pto") -> Iterator[str]:
    for one, other in combinations(table.clutches, 2):
        if one.ratio == other.ratio:
            yield f'.clutches "{one.name}" and "{other.name}" have equal ratios ({one.ratio:g}); each needs its own'


class Group(Section):
    """Clutches side by side between two shafts; a gear closes one of them."""

    name: Name
    """Any text that no other group has."""
    output_inertia_kgm2: ShaftInertia
    """Of the shaft after this group."""
    launch: bool = False
    """This group moves the vehicle off. If no group says so, it is the first."""
    clutches: Annotated[tuple[ClutchEntry, ...], Field(min_length=1, max_length=MAX_GROUP_CLUTCHES)]

    def rules(self) -> Iterable[Iterable[str]]:
        yield _distinct_ratios(self)


class BrakeEntry(Section):
    """A brake between the PTO shaft and the housing."""

    name: Name
    """Any text that no clutch has."""
    pack: Name
    """The NAME of a [pack.NAME] table."""
    output: Channel | None = None
    """Its solenoid channel, from 0. Default: its place in the file."""


class Pto(Section):
    """A power take-off, driven by the engine beside the gearbox."""

    inertia_kgm2: Annotated[float, between(1e-3, 1000)]
    """The implement, at the PTO shaft."""
    clutches: Annotated[tuple[ClutchEntry, ...], Field(min_length=1, max_length=MAX_PTO_GEARS)]
    max_rpm: Annotated[float, between(50, 20000)] = Field(default_factory=float)  # the vehicle fills it in
    """The implement overspeeds here. Default: 1.05 × high idle / the largest PTO ratio."""
    brake: BrakeEntry | None = None
    bearing_loss_percent: Annotated[float, between(0, 20)] = 1.5
    """Dry friction on the PTO shaft, as a share of the engine's rated torque."""

    def rules(self) -> Iterable[Iterable[str]]:
        yield _distinct_ratios(self)
        yield self._turns_one_way()

    def _turns_one_way(self) -> Iterator[str]:
        for place, clutch in enumerate(self.clutches, 1):
            if clutch.ratio < 0:
                yield f".clutches[{place}].ratio ({clutch.ratio:g}) must be positive: a PTO turns one way"
