"""The one way in for a recording, whatever its format."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

import numpy as np

from controller.errors import InputError, note
from controller.files.mistakes import listing, shown
from controller.files.text import read_head
from controller.vehicle.model import Vehicle
from hil.recordings.columns import read_delimited, read_parquet
from hil.recordings.frames import log_format
from hil.recordings.mdf import read_mdf
from hil.recordings.naming import named
from hil.recordings.recording import Channel, Recording, Source
from hil.recordings.roles import ROLES, TIME, plain_roles, unit_of
from hil.recordings.units import conversion

_HEAD_BYTES = 2**20
_SLOWEST_ENGINE_RPM = 500  # none that drives a vehicle stays below it, and few pass as many rad/s


def read_recording(
    path: Path,
    signals: Mapping[str, str] = MappingProxyType({}),
    dbc: Path | None = None,
    vehicle: Vehicle | None = None,
) -> Recording:
    """`signals` give a role's channel, where its name does not make that plain. A `vehicle` names its own shafts."""
    for role in signals:
        unit_of(role)
    with _damage_reported(path):
        opened = _open(path, signals.get(TIME), dbc, vehicle)

    def load(names: Collection[str]) -> dict[str, Channel]:
        with _damage_reported(path):
            return opened.load(names) if names else {}

    asked = {role: named(path, name, opened.units) for role, name in signals.items() if role != TIME}
    taken = {name for name, _ in asked.values()}
    plain = plain_roles(opened.units, vehicle)
    chosen = {role: (name, "") for role, name in plain.items() if name not in taken or role not in ROLES} | asked
    loaded = load(list(dict.fromkeys(name for name, _ in chosen.values())))
    channels = {}
    for role, (name, unit) in chosen.items():
        channel = replace(loaded[name], unit=unit or loaded[name].unit)
        if role in asked and not len(channel.values):
            raise InputError(f"{path}: channel {shown(name)} holds no number; name another as {role}")
        if not len(channel.values):
            if role in ("engine_rpm", "output_rpm"):
                note(f"{path}: channel {shown(name)} holds no number, so it is not taken as {role}")
        # A controller gives 0 for a sensor that it lacks.
        elif channel.values.any() or role in asked or not (role == "input_rpm" or name == "input.engine_speed"):
            channels[role] = channel
    return Recording(path, _in_role_units(path, channels, asked), Source(opened.units, load))


def _open(path: Path, time: str | None, dbc: Path | None, vehicle: Vehicle | None) -> Source:
    head = read_head(path, _HEAD_BYTES)
    if not head.strip(b"\0 \t\r\n"):
        raise InputError(f"{path}: is empty; it holds no recording")
    if log_format(head):
        from hil.recordings.bus import read_bus

        return read_bus(path, head, dbc, vehicle)
    if dbc:
        note(f"{path}: is no candump, ASC, BLF or TRC log, so {dbc} was not used")
    if head.startswith((b"MDF     ", b"UnFinMF ")):
        return read_mdf(path)
    if head.startswith(b"PAR1"):
        return read_parquet(path, time)
    return read_delimited(path, head, time)


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each format's library lets its parsers' own errors through
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"{path}: is damaged or cut short ({cause}); copy or export it again") from error


def _in_role_units(path: Path, channels: Mapping[str, Channel], asked: Collection[str]) -> dict[str, Channel]:
    """A channel with no unit has its role's. But speeds with none are in rad/s if the engine's can only be that."""
    found = {}
    for role, channel in channels.items():
        unit = unit_of(role)
        found[role] = conversion(channel.unit, unit) or conversion(channel.name, unit) if unit else (1, 0)
        if unit and role in asked and channel.unit.strip("-") and not conversion(channel.unit, unit):
            raise InputError(
                f"{path}: channel {shown(channel.name)} is in {shown(channel.unit)}, which is no unit of {role}; "
                f"name another, or give its true unit as in --signal {role}=NAME:{unit}"
            )
    bare = [role for role in channels if unit_of(role) == "rpm" and not found[role]]
    if bare:
        driving = next((channels[role] for role in ("engine_rpm", "input_rpm") if role in bare), None)
        unit = "rad/s" if driving and np.quantile(driving.values, 0.99) < _SLOWEST_ENGINE_RPM else "rpm"
        found |= dict.fromkeys(bare, conversion(unit, "rpm"))
        names = listing(dict.fromkeys(shown(channels[role].name) for role in bare))
        note(f"{path}: gives no unit for {names}, so {unit} was taken; give another as in --signal {bare[0]}=NAME:UNIT")
    converted = {}
    for role, channel in channels.items():
        factor, offset = found[role] or (1, 0)
        converted[role] = replace(channel, unit=unit_of(role), values=channel.values * factor + offset)
    return converted
