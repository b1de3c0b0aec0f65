"""The conventional controller that `init --external` writes, with the tables of one vehicle."""

import json

from codegen.c.templating import render
from codegen.c.text import harmless
from controller.errors import InputError
from controller.units import RAD_S_PER_RPM
from controller.vehicle import ENGINE, Clutch, Gear, HydraulicPack, Layout, Vehicle
from controller.vehicle.kinematics import torque_shares
from controller.vehicle.points import interpolate
from hil.targets.external.mapped_c import HEADER
from hil.targets.external.mapping import MAP

_MAGNET_SURPLUS = 0.03  # of its pull, over what starts the armature moving
_Row = tuple[str, str, int, list[str]]


def example_files(vehicle: Vehicle) -> dict[str, str]:
    layout, engine = vehicle.layout, vehicle.engine
    ptos = [clutch for clutch in layout.clutches if clutch.role == "pto"]
    tables = {
        "FORWARD": [_gear_row(layout, gear) for gear in layout.gears if gear.number > 0],
        "REVERSE": [_gear_row(layout, gear) for gear in layout.gears if gear.number < 0],
        "PTO": [_row(layout, c.name, c.ratio, c.index, {c.index: 1 / c.levers[0]}) for c in ptos],
    }
    constants = [
        ("CLUTCHES", len(layout.clutches), ""),
        *((f"{name}_GEARS", len(rows), "") for name, rows in tables.items()),
        ("RATED_NM", _float(engine.rated_torque_nm), ""),
        ("IDLE_RAD_S", _float(engine.idle_rpm * RAD_S_PER_RPM), ""),
        ("TOP_RAD_S", _float(0.98 * engine.max_rpm * RAD_S_PER_RPM), "no shift may ask more of the engine"),
        ("STALL_FACTOR", _float(vehicle.converter.table[0][1] if vehicle.converter else 1), "of a torque converter"),
        ("INPUT_SPEED(in)", _speed(layout, layout.converter[1] if layout.converter else ENGINE), ""),
        ("OUTPUT_SPEED(in)", _speed(layout, layout.output), ""),
    ]
    clutches = [(harmless(clutch.name), [_float(round(x)) for x in _currents(clutch)]) for clutch in layout.clutches]
    tables = {name: [("neutral", "0", -1, ["0"]), *rows] for name, rows in tables.items()}
    name = json.dumps(vehicle.name, ensure_ascii=False).replace("\x7f", "\\u007f")
    return {
        "controller.c": render("external/example.c"),
        "vehicle.h": render(
            "external/example_vehicle.h", vehicle=vehicle, constants=constants, clutches=clutches, tables=tables
        ),
        HEADER: render(f"external/{HEADER}"),
        MAP: render("external/example.toml", name=name, tick_ms=vehicle.controller.tick_ms),
    }


def _float(value: float) -> str:
    return f"{value:.0f}" if value == round(value) else f"{float(f'{value:.5g}')}f"


def _speed(layout: Layout, shaft: int) -> str:
    if shaft == ENGINE:
        return "((in)->engine_speed)"
    for place, sensor in enumerate(layout.shaft_sensors):
        if sensor.shaft == shaft and (sensor.direction or shaft != layout.output):
            return f"((in)->shaft_speed[{place}])"
    kind = "a speed sensor that tells the direction" if shaft == layout.output else "a speed sensor"
    raise InputError(f"the example controller needs {kind} on {layout.shafts[shaft].name}; add it to sensors.speeds")


def _currents(clutch: Clutch) -> tuple[float, ...]:
    """Open, fill, kiss and full; then the capacity, and the fill time. A magnet's coil cancels its pull."""
    pack = clutch.pack
    if isinstance(pack, HydraulicPack):
        by_bar = tuple(sorted({bar: ma for ma, bar in reversed(pack.valve_curve)}.items()))
        fill_ma, kiss_ma = (interpolate(by_bar, bar) for bar in (pack.fill_pressure_bar, pack.kiss_pressure_bar))
        return 0, fill_ma, kiss_ma, pack.max_current_ma, pack.capacity_nm, pack.fill_time_ms + pack.valve_lag_ms
    open_ma, kiss = 1000 * pack.release_current_a, pack.spring_force_n / pack.magnet_force_n
    fill = min(max(pack.spring_force_open_n / pack.magnet_force_open_n, kiss) + _MAGNET_SURPLUS, 1)
    fill_ms = 2 * pack.stroke_time_ms + 4 * pack.coil_time_constant_ms
    return open_ma, open_ma * (1 - fill), open_ma * (1 - kiss), 0, pack.capacity_nm, fill_ms


def _gear_row(layout: Layout, gear: Gear) -> _Row:
    """A clutch that is closed only to be ready carries nothing, but must not read as open."""
    launch = layout.launch_clutch(gear)
    shares = {index: abs(share) or 1 for index, share in torque_shares(layout, gear, locked=False).items()}
    return _row(layout, gear.name, gear.ratio, launch.index if launch else -1, shares)


def _row(layout: Layout, name: str, ratio: float, launch: int, shares: dict[int, float]) -> _Row:
    return harmless(name), _float(ratio), launch, [_float(shares.get(c.index, 0)) for c in layout.clutches]
