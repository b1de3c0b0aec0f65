"""A recording for a fit, which needs three roles more than an analysis: what the TCU asks of engine and park brake."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from controller.errors import InputError
from controller.files.mistakes import shown
from controller.vehicle import Vehicle
from hil.recordings.naming import named, parse_signals
from hil.recordings.read import read_recording
from hil.recordings.recording import Recording
from hil.recordings.units import conversion

# Each role's unit, and its column in slipwork's traces with that column's unit
REQUESTS = {
    "torque_limit_nm": ("Nm", "output.engine_torque_limit", "Nm"),
    "speed_limit_rpm": ("rpm", "output.engine_speed_limit", "rad/s"),
    "park_brake_request": ("", "output.park_brake_request", ""),
}


def read_recordings(paths: Iterable[Path], flags: Sequence[str], dbc: Path | None, vehicle: Vehicle) -> list[Recording]:
    """`flags` are the values of `--signal`. A file that is named twice counts once."""
    split = {flag: [part.strip() for part in flag.split("=", 1)] for flag in flags}
    own = {flag: parts for flag, parts in split.items() if parts[0] in REQUESTS and any(parts[1:])}
    signals = parse_signals(flag for flag in flags if flag not in own) | {role: name for role, name in own.values()}
    return [read_for_fit(path, signals, dbc, vehicle) for path in {path.resolve(): path for path in paths}.values()]


def read_for_fit(path: Path, signals: Mapping[str, str], dbc: Path | None, vehicle: Vehicle) -> Recording:
    recording = read_recording(path, {role: signals[role] for role in signals if role not in REQUESTS}, dbc, vehicle)
    roles, units = dict(recording.roles), recording.source.units
    for role, (wanted, column, columns_unit) in REQUESTS.items():
        if asked := signals.get(role) or next((name for name in (column, role) if name in units), None):
            name, unit = named(path, asked, units)
            channel = recording.channel(name)
            unit = unit or channel.unit or (columns_unit if name == column else wanted)
            if not (scale := conversion(unit, wanted) if wanted else (1, 0)):
                raise InputError(f"{path}: channel {shown(name)} is in {shown(unit)}, which is no unit of {role}")
            if len(channel.values):
                roles[role] = replace(channel, unit=wanted, values=channel.values * scale[0])
    return replace(recording, roles=roles)
