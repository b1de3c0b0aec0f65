"""The tables that describe a real machine's oil, its supplies, and the scatter between its clutches."""

import math
from typing import Annotated

from controller.files.sections import Section, between
from controller.vehicle.points import FEW, RISING, Curve, interpolate

REFERENCE_OIL_C = 80.0
_USUAL_OIL = ((-60.0, 3**1.4), (200.0, 3**-1.2))  # three times as thick for each 100 K colder

_Factor = Annotated[float, between(0.1, 10)]
_ViscosityPoints = Annotated[
    tuple[tuple[Annotated[float, between(-60, 200)], Annotated[float, between(0.01, 1e6)]], ...], FEW
]


class Oil(Section):
    """The oil and its sump."""

    viscosity_curve: Annotated[_ViscosityPoints, RISING] | None = None
    """Pairs of °C and viscosity in any unit. Fill time and drag follow it. Default: three times for each 100 K."""
    cold_viscosity_percent: Annotated[float, between(-80, 400)] = 0.0
    """How much thicker than that the oil is at -20 °C. The controller is not told."""
    warming_k_per_mj: Annotated[float, between(0, 1000)] = 6.0
    """How the sump warms with the heat of clutches, gears and converter."""
    cooler_time_s: Annotated[float, between(1, 100000)] = 60.0
    """The time constant with which the cooler takes that warming away."""

    @property
    def log_viscosity(self) -> Curve:
        """Pairs of °C and the logarithm of the viscosity over that at 80 °C."""
        curve = tuple((celsius, math.log(viscosity)) for celsius, viscosity in self.viscosity_curve or _USUAL_OIL)
        reference = interpolate(curve, REFERENCE_OIL_C)
        return tuple((celsius, value - reference) for celsius, value in curve)


class Supply(Section):
    """The valves' voltage and oil pressure, around an engine start."""

    voltage_v: Annotated[float, between(6, 60)] = 12.0
    """A valve reaches its full current down to three quarters of this."""
    cranking_percent: Annotated[float, between(0, 100)] = 55.0
    """What is left of that voltage while the starter turns."""
    crank_time_s: Annotated[float, between(0.05, 30)] = 0.8
    """From the starter's first turn until the engine fires."""
    oil_pressure_delay_s: Annotated[float, between(0, 30)] = 1.0
    """From then until the pump has pressure."""


class Scatter(Section):
    """How one clutch differs from its pack. The controller is not told."""

    friction_factor: _Factor = 1.0
    """On dynamic and static friction alike."""
    fill_factor: _Factor = 1.0
    """On the fill time, or on an armature's stroke time."""
    lag_factor: _Factor = 1.0
    """On the lags of its valve and its coil."""
    valve_gain: _Factor = 1.0
    """On the pressure that a current gives; hydraulic packs only."""
    kiss_offset_bar: Annotated[float, between(-10, 10)] = 0.0
    """Added to the kiss pressure; hydraulic packs only."""
    hysteresis_offset_percent: Annotated[float, between(-25, 25)] = 0.0
    """Added to hysteresis_percent; hydraulic packs only."""


AS_ITS_PACK = Scatter()
HYDRAULIC_SCATTER = ("valve_gain", "kiss_offset_bar", "hysteresis_offset_percent")
