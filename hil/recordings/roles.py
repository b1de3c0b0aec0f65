"""What a channel is for: the roles, and which channel plainly has each.

Beside those of `ROLES` there is `command_ma.CLUTCH` and `current_ma.CLUTCH` for each clutch's commanded and measured
current, and `shaft_rpm.SHAFT` for each speed sensor but the engine's and the PTO's.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from controller.errors import InputError
from controller.files.mistakes import shown, suggestion
from controller.interface.signals import INPUTS, OUTPUTS
from controller.vehicle.model import Vehicle
from hil.recordings.units import conversion, stated_unit, without_unit, words_of

TIME = "time_s"


@dataclass(frozen=True)
class Role:
    unit: str
    own: tuple[str, ...]  # its columns in slipwork's traces, the controller's first
    plain: str  # a pattern for the words of a name that can mean nothing else


_SPEED = r"(?:speed|spd|rpm|drehzahl|n|w|omega)"
_BOX = r"(?:(?:trans(?:mission)?|gearbox|gbx|tcu) )?"


def _speed_of(shaft: str) -> str:
    return rf"{_BOX}(?:{_SPEED} ?(?:{shaft})(?: shaft)?|(?:{shaft})(?: ?shaft)?(?: ?{_SPEED})?)"


ROLES = {
    TIME: Role("s", (), r"(?:(?:elapsed|rel(?:ative)?|abs(?:olute)?|log|date) ?)?(?:t|time ?(?:stamps?)?|zeit|время)"),
    "engine_rpm": Role("rpm", ("input.engine_speed",), _speed_of("engine|eng|motor|mot") + "|rpm|ne"),
    "input_rpm": Role("rpm", (), _speed_of("input|in|turbine|turb|eingangs?") + "|iss|tss"),
    "output_rpm": Role("rpm", (), _speed_of("output|out|abtriebs?|ab|ausgangs?") + "|oss"),
    "pto_rpm": Role("rpm", ("input.pto_speed",), _speed_of("pto")),
    "vehicle_speed_kmh": Role("km/h", (), r"(?:wheel based )?(?:vehicle|veh|ground|road) (?:speed|spd)|vss|v veh"),
    "gear": Role("", ("output.gear",), rf"{_BOX}(?:(?:current|actual|engaged) )?gear(?: actual)?|(?:ist ?)?gang"),
    "target_gear": Role("", ("output.target_gear",), rf"{_BOX}(?:target|selected) gear|(?:soll|ziel) ?gang"),
    "direction": Role("", ("input.direction",), "direction"),
    "throttle": Role("%", ("input.throttle",), r"(?:throttle|(?:accel(?:erator)? )?pedal)(?: pos\w* ?1?)?"),
    "clutch_pedal": Role("%", ("input.clutch_pedal",), "clutch pedal(?: pos(?:ition)?)?"),
    "brake_pedal": Role("%", ("input.brake_pedal",), "brake pedal(?: pos(?:ition)?)?"),
    "park_brake": Role("", ("input.park_brake",), "park(?:ing)? brake"),
    "engine_torque_nm": Role("Nm", ("input.engine_torque",), r"(?:engine|eng|motor) ?(?:net )?(?:torque|trq|moment)"),
    "oil_c": Role("degC", ("input.oil_temperature",), rf"{_BOX}(?:oil|atf|sump)(?: temp(?:erature)? ?1?)?"),
}  # fmt: skip
FAMILIES = {
    "command_ma": Role("mA", ("output.solenoid_ma[{}]",), ""),
    "current_ma": Role("mA", ("input.solenoid_ma[{}]", "{}_current_ma"), ""),
    "shaft_rpm": Role("rpm", ("input.shaft_speed[{}]", "shaft_{}_rpm"), ""),
}
_UNIT_WORDS = r"(?: (?:rpm|1 min|rad s|rads|[muμn]?s|secs?|seconds|km ?h|kph|mph|m s|n ?m|(?:deg ?)?[cf]|pct|percent))?"


def unit_of(role: str) -> str:
    """An unknown role is bad input."""
    family, dot, member = role.partition(".")
    if role in ROLES or (family in FAMILIES and dot and member):
        return (FAMILIES[family] if dot else ROLES[role]).unit
    known = [*ROLES, "command_ma.CLUTCH", "current_ma.CLUTCH", "shaft_rpm.SHAFT"]
    raise InputError(f"--signal: {shown(role)} is no role; {suggestion(role, known)}")


def own_unit(name: str) -> str:
    """Of a controller's column in a trace, whose heading gives none."""
    side, _, field = name.partition(".")
    return {"input": INPUTS, "output": OUTPUTS}.get(side, {}).get(field.partition("[")[0], "")


def is_plainly(role: str, name: str, unit: str = "") -> bool:
    """By the name's words, which may follow those of a message or a device. A unit must fit the role.

    What a second sender on a bus says, as in EEC1@15, is never plain.
    """
    unit, wanted = unit or stated_unit(name), ROLES[role].unit
    if "@" in name or (wanted and unit.strip("-") and not conversion(unit, wanted)):
        return False
    bare = without_unit(name)
    spellings = (bare, re.split(r"\.|::", bare.partition("\\")[0])[-1])
    return any(re.fullmatch(f"(?:{ROLES[role].plain}){_UNIT_WORDS}", words_of(each)) for each in spellings)


def plain_roles(units: Mapping[str, str], vehicle: Vehicle | None) -> dict[str, str]:
    """The name of the channel in each role, where there is no doubt."""
    found = dict(_members(units))
    shafts = [role.partition(".")[2] for role in found if role.startswith("shaft_rpm.")]
    if vehicle:
        layout = vehicle.layout
        output = layout.shafts[layout.output].name
        turbine = layout.shafts[layout.converter[1]].name if layout.converter else ""
    else:  # a series gearbox's last group is its output
        output, turbine = "output" if "output" in shafts or not shafts else shafts[-1], "turbine"
    for role, shaft in (("output_rpm", output), ("input_rpm", turbine)):
        if shaft in shafts:
            found[role] = found[f"shaft_rpm.{shaft}"]
    for role, known in ROLES.items():
        own = [name for name in (*known.own, role) if name in units]
        names = own[:1] or [name for name, unit in units.items() if is_plainly(role, name, unit)]
        if len(names) == 1 and role != TIME:
            found.setdefault(role, names[0])
    return found


def _members(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """A trace's columns for each clutch and sensor. The plant's count only where the controller's are not there."""
    for family, role in FAMILIES.items():
        for template in (*role.own, family + ".{}"):
            pattern = re.compile("'?" + re.escape(template).replace(r"\{\}", "(.+)"), re.DOTALL)
            if found := [(f"{family}.{match[1]}", name) for name in names if (match := pattern.fullmatch(name))]:
                yield from found
                break
