"""What the hand-written firmware is told of the vehicle and of the bus."""

import math
import re

import numpy as np

from codegen.c.templating import render
from codegen.can.j1939 import BY_NAME, MESSAGES, NODES
from codegen.firmware.trouble_codes import FIRMWARE_CODES, law_codes
from codegen.firmware.wheels import input_reading, output_reading, wheels
from codegen.firmware.xcp import law_name
from codegen.law import Law, Word
from controller.tcu.fixed import ONE
from controller.units import RAD_S_PER_RPM
from controller.vehicle import Engine, Vehicle

# The fields that the hand-written C reaches by name.
_NEEDED = {
    "Inputs": "engine_speed shaft_speed pto_speed oil_temperature engine_torque engine_age_ms solenoid_ma supply_ok "
    "direction gear pto_gear throttle clutch_pedal brake_pedal park_brake seat_empty supply_voltage commission",
    "Outputs": "solenoid_ma engine_torque_limit engine_speed_limit gear target_gear pto_gear phase faults fault_place "
    "wants_save driver_warning park_brake_request commissioning",
    "Stored": "faults",
}
_GOVERNOR_STEPS = 64


def refuse_missing_signals(law: Law) -> None:
    for record, names in _NEEDED.items():
        for name in names.split():
            law.layout(record).offset(name)


def signal(law: Law, record: str, path: str) -> Word:
    layout = law.layout(record)
    return layout.words[layout.offset(path)]


def firmware_settings(law: Law, vehicle: Vehicle) -> dict[str, int]:
    speed = signal(law, "Inputs", "engine_speed").counts_per_unit
    per_nm = signal(law, "Inputs", "engine_torque").counts_per_unit
    per_k = signal(law, "Inputs", "oil_temperature").counts_per_unit
    engine, per_rpm = vehicle.engine, speed * RAD_S_PER_RPM
    driving, driven = input_reading(vehicle.layout), output_reading(vehicle.layout)
    bus_speed = ONE / (per_rpm * BY_NAME["ETC1"].signal("input_speed").scale)
    return {
        "TICK_MS": vehicle.controller.tick_ms,
        "FORWARD_GEARS": sum(gear.number > 0 for gear in vehicle.gears),
        "REVERSE_GEARS": sum(gear.number < 0 for gear in vehicle.gears),
        "INPUT_SENSOR": driving.place,
        "OUTPUT_SENSOR": driven.place,
        "REFERENCE_TORQUE": round(engine.reference_torque_nm * per_nm),
        "RATED_TORQUE": round(engine.rated_torque_nm * per_nm),
        "FRICTION_AT_REST": round(engine.drag_nm(0) * per_nm),
        "FRICTION_AT_RATED_SPEED": round(engine.drag_torque_nm * per_nm),
        "IDLE_SPEED": round(engine.idle_rpm * per_rpm),
        "RATED_SPEED": round(engine.rated_rpm * per_rpm),
        "HIGH_IDLE_SPEED": round(engine.high_idle_rpm * per_rpm),
        "COUNTS_PER_NM": round(per_nm),
        "USUAL_OIL_TEMPERATURE": round(vehicle.vehicle.oil_temperature_c * per_k),
        "FULL_THROTTLE": signal(law, "Inputs", "throttle").high,
        "FULL_CLUTCH_PEDAL": signal(law, "Inputs", "clutch_pedal").high,
        "LONG_AGO_MS": signal(law, "Inputs", "engine_age_ms").high,
        "NO_TORQUE_LIMIT": signal(law, "Outputs", "engine_torque_limit").high,
        "NO_SPEED_LIMIT": signal(law, "Outputs", "engine_speed_limit").high,
        "BUS_SPEED_PER_COUNT": round(bus_speed),
        "BUS_INPUT_SPEED_PER_COUNT": round(bus_speed * driving.gain),
        "BUS_OUTPUT_SPEED_PER_COUNT": round(bus_speed * driven.gain),
        "BUS_TEMPERATURE_PER_COUNT": round(ONE / (per_k * BY_NAME["TRF1"].signal("oil_temperature").scale)),
    }


def _droops_rpm(engine: Engine) -> list[float]:
    """At even steps of the set speed up to high idle: how far below it the governor meets the full-load curve."""
    rpm_per_nm = (engine.high_idle_rpm - engine.rated_rpm) / engine.rated_torque_nm
    loaded = np.array([0, *(rpm for rpm, _ in engine.full_load if 0 < rpm < engine.rated_rpm), engine.rated_rpm])
    droops = rpm_per_nm * np.array([engine.full_load_nm(rpm) for rpm in loaded])
    set_speeds = np.linspace(0, engine.high_idle_rpm, _GOVERNOR_STEPS + 1)
    return list(np.interp(set_speeds, np.maximum.accumulate(loaded + droops), droops))


def vehicle_tables(law: Law, vehicle: Vehicle, settings: dict[str, int], rig: bool, xcp: bool) -> dict[str, str]:
    of_law = law_codes(law, vehicle)
    codes = [*of_law, *FIRMWARE_CODES]
    spns = list(dict.fromkeys(code.places for code in codes))
    speed = signal(law, "Inputs", "engine_speed").counts_per_unit
    per_rpm = speed * RAD_S_PER_RPM
    ratios = {gear.number: min(round(abs(gear.ratio) * ONE), 2**31 - 1) for gear in vehicle.gears} | {0: 0}
    values = {
        "vehicle": vehicle,
        "rig": rig,
        "xcp": xcp,
        "settings": settings,
        "law_faults": len(of_law),
        "own_codes": FIRMWARE_CODES,
        "codes": [(code, sum(map(len, spns[: spns.index(code.places)]))) for code in codes],
        "spns": [spn for group in spns for spn in group],
        "wheels": [(each, round(2e6 * math.pi * speed / each.teeth) if each else 0) for each in wheels(vehicle.layout)],
        "droops": [round(rpm * per_rpm) for rpm in _droops_rpm(vehicle.engine)],
        "software": law_name(law),
        "model": re.sub(r"[^A-Za-z0-9 .,+_()-]", "_", vehicle.name)[:40],
        "ratios": [ratios[number] for number in sorted(ratios)],
        "messages": MESSAGES,
        "nodes": NODES,
        "snake": _snake,
    }
    names = ("fw_config.h", "fw_tables.h", "fw_tables.c", "j1939_messages.h", "j1939_messages.c")
    return {name: render(f"firmware/{name}", **values) for name in names}


def _snake(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
