"""A rig target's name, such as `qemu,j1939` or `can:pcan:PCAN_USBBUS1,bitrate=500000,paced`."""

from dataclasses import dataclass

from codegen.toolchain.mcus import MCUS
from controller.errors import InputError
from controller.files.mistakes import shown, suggestion

FORMS = {"host": "host", "qemu": "qemu", "can": "can:INTERFACE:CHANNEL", "serial": "serial:PORT"}
_SWITCHES = ("j1939", "paced")
_HARDWARE = ("can", "serial")
_SETTINGS = {"qemu": "mcu", "can": "bitrate", "serial": "baud"}
_MAX_RATE = 100_000_000


@dataclass(frozen=True)
class Address:
    """`place` is what follows the kind. `rate` is in bit/s; None leaves it to the link."""

    name: str
    kind: str
    place: str
    j1939: bool = False
    paced: bool = False
    mcu: str = "cortex-m4"
    rate: int | None = None


def kind_of(name: str) -> str:
    return name.partition(",")[0].partition(":")[0].strip()


def is_rig(name: str) -> bool:
    return kind_of(name) in FORMS


def is_one_board(name: str) -> bool:
    """True of a target that is real hardware, and so cannot be opened twice."""
    return kind_of(name) in _HARDWARE


def parse_address(name: str) -> Address:
    head, *options = (part.strip() for part in name.split(","))
    kind, _, place = head.partition(":")
    complete = {"host": not place, "qemu": not place, "serial": bool(place), "can": all(place.partition(":"))}
    if not complete.get(kind):
        raise InputError(f"{shown(name)} must have the form {FORMS.get(kind) or ' or '.join(FORMS.values())}")
    setting, given = _SETTINGS.get(kind), None
    known = [*_SWITCHES, f"{setting}="] if setting else _SWITCHES
    for option in options:
        if setting and option.startswith(f"{setting}="):
            given = option.partition("=")[2]
        elif option not in _SWITCHES:
            raise InputError(f"{head} has no option {shown(option)}; {suggestion(option, known)}")
    j1939, paced = (switch in options for switch in _SWITCHES)
    if given is None:
        return Address(head, kind, place, j1939, paced)
    if kind == "qemu":
        if given not in MCUS:
            raise InputError(f"there is no MCU {shown(given)}; {suggestion(given, MCUS)}")
        return Address(head, kind, place, j1939, paced, mcu=given)
    if not (given.isdecimal() and len(given) < 10 and 0 < int(given) <= _MAX_RATE):
        raise InputError(f"{setting} ({shown(given)}) must be a whole number of bits a second, such as 500000")
    return Address(head, kind, place, j1939, paced, rate=int(given))
