"""Each element's slip as a sum of measured speeds."""

from collections.abc import Iterable, Sequence

from controller.vehicle.kinematics.motions import (
    Motion,
    combined,
    motions_with,
    per_turn,
    slip_terms,
    speed_terms,
    value_of,
)
from controller.vehicle.layout import ENGINE, Clutch, Layout, Sensor


def measured_slip(layout: Layout, clutch: Clutch, closed: Iterable[int] = ()) -> dict[Sensor, float] | None:
    """The weight of each reading in the pack's slip, while the `closed` others hold. None if the sensors cannot tell.

    A sensor without direction reads the size of its speed, and counts only where the sign is known; that sign is then
    in its weight. The sum leans on the closed clutches only if it must, and on the pack's own shafts' sensors first.
    """
    others = sorted(index for index in closed if index != clutch.index)
    sensors = sorted(layout.sensors, key=lambda sensor: sensor.shaft not in clutch.between)
    for holding in ([], others) if others else ([],):
        motions = motions_with(layout, holding, locked=False)
        signs = {s: sign for s in sensors if (sign := 1 if s.direction else _sign(layout, holding, s.shaft))}
        readings = [tuple(sign * motion[sensor.shaft] for motion in motions) for sensor, sign in signs.items()]
        weights = _weights(readings, tuple(value_of(slip_terms(clutch), motion) for motion in motions))
        if weights is not None:
            return {sensor: weight for sensor, weight in zip(signs, weights, strict=True) if weight}
    return None


def _sign(layout: Layout, closed: Sequence[int], shaft: int) -> int:
    """Which way a shaft turns, or 0 if it may turn either way.

    The engine and a PTO turn forward, and a turbine is taken to turn the way of its pump.
    """
    speed = 1 if shaft == layout.pto else per_turn(motions_with(layout, closed), speed_terms(shaft), ENGINE)
    return 0 if not speed else 1 if speed > 0 else -1


def _weights(readings: Sequence[Motion], wanted: Motion) -> Motion | None:
    """Those by which the readings add up to `wanted`. A reading that follows from earlier ones gets none.

    It is Gaussian elimination, in which each row also counts how much of each reading has been added to it.
    """
    size, count = len(wanted), len(readings)
    pivots: list[tuple[int, Motion]] = []

    def reduced(row: Motion) -> Motion:
        for place, pivot in pivots:
            row = combined(row, pivot, -row[place] / pivot[place])
        return row

    for number, reading in enumerate(readings):
        row = reduced((*reading, *(float(other == number) for other in range(count))))
        if any(row[:size]):
            pivots.append((max(range(size), key=lambda place: abs(row[place])), row))
    rest = reduced((*wanted, *[0.0] * count))
    return None if any(rest[:size]) else tuple(-weight for weight in rest[size:])
