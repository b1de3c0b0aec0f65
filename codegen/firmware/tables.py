"""What the hand-written firmware is told of the vehicle and of the bus."""

import math
import re

from codegen.c.templating import render
from codegen.can.j1939 import BY_NAME, MESSAGES, NODES
from codegen.firmware import links
from codegen.firmware.trouble_codes import FIRMWARE_CODES, FIRST_OWN_SPN, law_codes
from codegen.law import Law, Word
from controller.tcu.fixed import ONE
from controller.units import RAD_S_PER_RPM
from controller.vehicle import Vehicle

# The fields that the hand-written C reaches by name.
_NEEDED = {
    "Inputs": "engine_speed shaft_speed pto_speed oil_temperature engine_torque engine_age_ms solenoid_ma supply_ok "
    "direction gear pto_gear throttle clutch_pedal brake_pedal",
    "Outputs": "solenoid_ma engine_torque_limit engine_speed_limit gear target_gear pto_gear phase faults fault_place "
    "wants_save",
}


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
    return {
        "TICK_MS": vehicle.controller.tick_ms,
        "LAST_GROUP": len(vehicle.group) - 1,
        "FORWARD_GEARS": sum(gear.number > 0 for gear in vehicle.gears),
        "REVERSE_GEARS": sum(gear.number < 0 for gear in vehicle.gears),
        "TOOTH_SPEED_US": round(2e6 * math.pi * speed / vehicle.sensors.teeth),
        "REFERENCE_TORQUE": round(vehicle.engine.reference_torque_nm * per_nm),
        "FULL_THROTTLE": signal(law, "Inputs", "throttle").high,
        "FULL_CLUTCH_PEDAL": signal(law, "Inputs", "clutch_pedal").high,
        "LONG_AGO_MS": signal(law, "Inputs", "engine_age_ms").high,
        "NO_TORQUE_LIMIT": signal(law, "Outputs", "engine_torque_limit").high,
        "NO_SPEED_LIMIT": signal(law, "Outputs", "engine_speed_limit").high,
        "BUS_SPEED_PER_COUNT": round(ONE / (speed * RAD_S_PER_RPM * BY_NAME["ETC1"].signal("input_speed").scale)),
        "BUS_TEMPERATURE_PER_COUNT": round(ONE / (per_k * BY_NAME["TRF1"].signal("oil_temperature").scale)),
    }


def vehicle_tables(law: Law, vehicle: Vehicle, settings: dict[str, int], rig: bool, xcp: bool) -> dict[str, str]:
    of_law = law_codes(law, vehicle)
    codes = [*of_law, *FIRMWARE_CODES]
    spns = list(dict.fromkeys(code.spns for code in codes))
    ratios = {gear.number: min(round(abs(gear.ratio) * ONE), 2**31 - 1) for gear in vehicle.gears} | {0: 0}
    values = {
        "vehicle": vehicle,
        "rig": rig,
        "xcp": xcp,
        "settings": settings,
        "law_faults": len(of_law),
        "own_codes": FIRMWARE_CODES,
        "codes": [(code, sum(map(len, spns[: spns.index(code.spns)]))) for code in codes],
        "spns": [spn % 65536 for group in spns for spn in group],
        "first_own_spn": FIRST_OWN_SPN,
        "ratios": [ratios[number] for number in sorted(ratios)],
        "links": links,
        "messages": MESSAGES,
        "nodes": NODES,
        "snake": _snake,
    }
    names = ("fw_config.h", "fw_tables.h", "fw_tables.c", "j1939_messages.h", "j1939_messages.c")
    return {name: render(f"firmware/{name}", **values) for name in names}


def _snake(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
