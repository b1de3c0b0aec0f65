"""How each fault is reported in DM1 and DM2."""

from dataclasses import dataclass

from codegen.firmware.wheels import input_reading, output_reading
from codegen.law import Law
from controller.calibration.sensors import sensor_places
from controller.errors import InputError
from controller.tcu.sizes import MAX_CLUTCHES, MAX_GROUPS
from controller.vehicle import Vehicle

# The faults are the bits of one word, which is stored. So the firmware's own keep their bits when a law gains a fault.
MAX_LAW_FAULTS = 16
# J1939 leaves the SPNs from 520192 on to each maker.
_FIRST_OWN_SPN, _OWN_SOLENOID_SPN, _OWN_SENSOR_SPN = 520192, 520240, 520272
_CURRENT_SENSING_SPN, _PTO_LEVER_SPN = 520288, 520289
_SOLENOID_SPNS = range(734, 740)


@dataclass(frozen=True)
class TroubleCode:
    """`places` has an SPN for each clutch or sensor that the law can name. `spn` stands for any other place."""

    name: str
    spn: int
    fmi: int
    lamp: str
    places: tuple[int, ...] = ()


# Those that the firmware raises. Their bits follow the law's.
FIRMWARE_CODES = (
    TroubleCode("OVERRUN", 629, 12, "RED"),
    TroubleCode("STORAGE", 628, 12, "AMBER"),
    TroubleCode("PEDAL_SILENT", 91, 9, "AMBER"),
    TroubleCode("PEDAL_IN_ERROR", 91, 19, "AMBER"),
    TroubleCode("CONSOLE_SILENT", 525, 9, "RED"),
    TroubleCode("CONSOLE_IN_ERROR", 525, 19, "RED"),
    TroubleCode("ADDRESS_CONFLICT", 2003, 31, "AMBER"),
    TroubleCode("WATCHDOG_RESET", 629, 31, "AMBER"),
    TroubleCode("LOW_SUPPLY", 168, 4, "RED"),
    TroubleCode("OIL_SENSOR", 177, 2, "AMBER"),
    TroubleCode("CURRENT_SENSING", _CURRENT_SENSING_SPN, 2, "AMBER"),
    TroubleCode("PRESSURE_SWITCH", 127, 2, "AMBER"),
    TroubleCode("LEVERS", 525, 2, "RED"),
    TroubleCode("PTO_LEVER", _PTO_LEVER_SPN, 2, "AMBER"),
    TroubleCode("CLUTCH_PEDAL", 598, 2, "RED"),
    TroubleCode("BRAKE_PEDAL", 521, 2, "AMBER"),
)


def law_codes(law: Law, vehicle: Vehicle) -> list[TroubleCode]:
    """One for each of the law's bits. A fault that a user has added gets a maker's SPN and "condition exists"."""
    standard = {0: 190} | {input_reading(vehicle.layout).place: 161, output_reading(vehicle.layout).place: 191}
    sensors = tuple(standard.get(place, _OWN_SENSOR_SPN + place) for place in range(MAX_GROUPS + 2))
    solenoids = (*_SOLENOID_SPNS, *(_OWN_SOLENOID_SPN + place for place in range(len(_SOLENOID_SPNS), MAX_CLUTCHES)))
    known: dict[str, tuple[int | None, int, str, tuple[int, ...]]] = {
        "SPEED_SENSOR": (None, 2, "AMBER", sensors),
        "ENGINE_DATA_STALE": (513, 9, "AMBER", ()),
        "ENGINE_IGNORES_LIMIT": (518, 7, "AMBER", ()),
        "SOLENOID_OPEN": (None, 5, "AMBER", solenoids),
        "SOLENOID_SHORT": (None, 6, "AMBER", solenoids),
        "CLUTCH_SLIPS": (522, 0, "AMBER", ()),
        "CLUTCH_STUCK": (None, 7, "RED", solenoids),
        "OIL_PRESSURE": (127, 1, "RED", ()),
        "OIL_HOT": (177, 0, "PROTECT", ()),
        "SHIFT_TIMEOUT": (581, 7, "AMBER", ()),
        "STORED_RECORD": (630, 13, "AMBER", ()),
        "INTERLOCK": (581, 2, "RED", ()),
        "OIL_SENSOR": (177, 10, "AMBER", ()),
    }
    faults = {name: code for name, code in law.constants("codes").items() if name.startswith("FAULT_")}
    placed = faults.pop("FAULT_COUNT")
    if (count := max(placed, 1 + max(faults.values()))) > MAX_LAW_FAULTS:
        raise InputError(f"the control law has {count} faults, and DM1 has room for {MAX_LAW_FAULTS}")
    names = {code: name.removeprefix("FAULT_") for name, code in faults.items()}

    def described(code: int) -> TroubleCode:
        name = names.get(code, "UNUSED")
        spn, fmi, lamp, places = known.get(name, (None, 31, "AMBER", ()))
        return TroubleCode(name, spn or _FIRST_OWN_SPN + code, fmi, lamp, places)

    return [described(code) for code in range(MAX_LAW_FAULTS)]


def reported_spns(law: Law, vehicle: Vehicle) -> list[int]:
    """Every SPN that DM1 can show on this vehicle, where a fault's place is known."""
    layout = vehicle.layout
    sensors = set(sensor_places(layout).values())
    spns: set[int] = set()
    for code in (*law_codes(law, vehicle), *FIRMWARE_CODES):
        places = sensors if code.name == "SPEED_SENSOR" else range(len(layout.clutches))
        if code.name != "UNUSED":
            spns |= {spn for place, spn in enumerate(code.places) if place in places} or {code.spn}
    return sorted(spns)
