"""How each fault is reported in DM1."""

from dataclasses import dataclass

from codegen.law import Law
from controller.errors import InputError
from controller.tcu.sizes import MAX_CLUTCHES, MAX_GROUPS
from controller.vehicle import Vehicle

MAX_FAULTS = 32  # they are the bits of one word
# J1939 leaves the SPNs from 520192 on to each maker.
FIRST_OWN_SPN, _OWN_SOLENOID_SPN, _OWN_SENSOR_SPN = 520192, 520240, 520272
_SOLENOID_SPNS = range(734, 740)


@dataclass(frozen=True)
class TroubleCode:
    """`spns` has one entry, or one for each place that the law can name."""

    name: str
    spns: tuple[int, ...]
    fmi: int
    lamp: str


# Those that the firmware raises. Their bits follow the law's.
FIRMWARE_CODES = (
    TroubleCode("OVERRUN", (629,), 12, "RED"),
    TroubleCode("STORAGE", (628,), 12, "AMBER"),
    TroubleCode("PEDAL_SILENT", (91,), 9, "AMBER"),
    TroubleCode("PEDAL_IN_ERROR", (91,), 19, "AMBER"),
    TroubleCode("CONSOLE_SILENT", (525,), 9, "RED"),
    TroubleCode("CONSOLE_IN_ERROR", (525,), 19, "RED"),
)


def law_codes(law: Law, vehicle: Vehicle) -> list[TroubleCode]:
    """One for each bit of Outputs.faults. A fault that a user has added gets a maker's SPN and "condition exists"."""
    output = len(vehicle.group)
    sensors = tuple({0: 161, output: 191}.get(place, _OWN_SENSOR_SPN + place) for place in range(MAX_GROUPS + 2))
    solenoids = (*_SOLENOID_SPNS, *(_OWN_SOLENOID_SPN + place for place in range(len(_SOLENOID_SPNS), MAX_CLUTCHES)))
    known = {
        "SPEED_SENSOR": (sensors, 2, "AMBER"),
        "ENGINE_DATA_STALE": ((513,), 9, "AMBER"),
        "ENGINE_IGNORES_LIMIT": ((518,), 7, "AMBER"),
        "SOLENOID_OPEN": (solenoids, 5, "AMBER"),
        "SOLENOID_SHORT": (solenoids, 6, "AMBER"),
        "CLUTCH_SLIPS": ((522,), 0, "AMBER"),
        "CLUTCH_STUCK": (solenoids, 7, "RED"),
        "OIL_PRESSURE": ((127,), 1, "RED"),
        "OIL_HOT": ((177,), 0, "PROTECT"),
        "SHIFT_TIMEOUT": ((581,), 7, "AMBER"),
        "STORED_RECORD": ((630,), 13, "AMBER"),
        "INTERLOCK": ((581,), 2, "RED"),
    }
    constants = vars(law.modules["codes"])
    count = constants["FAULT_COUNT"]
    if count + len(FIRMWARE_CODES) > MAX_FAULTS:
        raise InputError(f"the control law has {count} faults, and DM1 has room for {MAX_FAULTS - len(FIRMWARE_CODES)}")
    names = {code: name.removeprefix("FAULT_") for name, code in constants.items() if name.startswith("FAULT_")}
    listed = enumerate(names.get(code, "UNUSED") for code in range(count))
    return [TroubleCode(name, *known.get(name, ((FIRST_OWN_SPN + code,), 31, "AMBER"))) for code, name in listed]
