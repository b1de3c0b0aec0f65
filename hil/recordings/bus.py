"""A CAN log's frames as channels, named MESSAGE.SIGNAL: by a DBC, or else as plain J1939."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from cantools.database import Database, DecodeError, Message, load_string
from cantools.database.errors import UnsupportedDatabaseFormatError

from codegen.can.dbc import dbc_text
from codegen.can.j1939 import BY_NAME
from controller.errors import InputError
from controller.files.text import read_text
from controller.vehicle.model import Vehicle
from hil.recordings.frames import Frames, Sender, read_frames
from hil.recordings.recording import Channel, Source

MAX_DBC_BYTES = 32 * 2**20
NET_TORQUE = "engine_torque_nm"
_ANY_ADDRESS = 0xFE  # in a DBC's identifier
_ANNOUNCEMENT = 0x20  # the transport protocol's control byte for a broadcast

Log = Mapping[Sender, Frames]


@dataclass(frozen=True)
class _Stream:
    message: Message
    frames: list[Frames]  # one sender may use several priorities
    j1939: bool


def read_bus(path: Path, head: bytes, dbc: Path | None, vehicle: Vehicle | None) -> Source:
    database = _database(dbc) if dbc else None
    log = read_frames(path, head)
    plain = dict(_streams(log, _database(None)))
    streams = dict(_streams(log, database)) if database else plain
    if not streams:
        identifiers = [f"{each:X}" for each in sorted({sender.identifier for sender in log})]
        cause = f"none of its frames is in {dbc}" if dbc else "it is no J1939, so name its DBC file with --dbc"
        more = f" and {len(identifiers) - 40} more" if identifiers[40:] else ""
        raise InputError(f"{path}: {cause}. Its identifiers are {', '.join(identifiers[:40])}{more}")
    units = {f"{name}.{x.name}": x.unit or "" for name, stream in streams.items() for x in stream.message.signals}
    reference_nm = _reference_torque_nm(log) or (vehicle.engine.reference_torque_nm if vehicle else None)
    if reference_nm and "EEC1" in plain and "EEC3" in plain:
        units[NET_TORQUE] = "Nm"

    def load(names: Collection[str]) -> dict[str, Channel]:
        channels = {NET_TORQUE: _net_torque(plain, reference_nm)} if NET_TORQUE in names and reference_nm else {}
        for message, stream in streams.items():
            if signals := [name.rpartition(".")[2] for name in names if name.rpartition(".")[0] == message]:
                channels |= {each.name: each for each in _decoded(message, stream, signals)}
        return channels

    return Source(units, load)


def _database(dbc: Path | None) -> Database:
    try:
        database = load_string(read_text(dbc, MAX_DBC_BYTES) if dbc else dbc_text(), "dbc", strict=False)
    except UnsupportedDatabaseFormatError as error:
        raise InputError(f"{dbc}: is no DBC file that can be read ({str(error)[:200]})") from None
    assert isinstance(database, Database)
    return database


def _pgn(identifier: int) -> int:
    """Below PDU format 240, the last byte is a destination."""
    group = identifier >> 8 & 0x3FFFF
    return group if group >> 8 & 0xFF >= 240 else group & ~0xFF


def _streams(log: Log, database: Database) -> Iterator[tuple[str, _Stream]]:
    """J1939 is matched by PGN. The DBC's sender, or else the lowest address, has the plain name; others are EEC1@15."""
    by_group = defaultdict[int, list[Message]](list)
    for message in database.messages:
        if message.is_extended_frame and (message.protocol == "j1939" or message.frame_id & 0xFF == _ANY_ADDRESS):
            by_group[_pgn(message.frame_id)].append(message)
    exact = {(message.frame_id, message.is_extended_frame): message for message in database.messages}
    found = defaultdict[tuple[bool, int, str, object], list[Frames]](list)
    for sender, frames in sorted(log.items(), key=lambda item: -len(item[1].lengths)):
        address = sender.identifier & 0xFF
        group = by_group.get(_pgn(sender.identifier), []) if sender.extended else []
        own = [each for each in group if each.frame_id & 0xFF == address]
        if known := exact.get((sender.identifier, sender.extended)) or next(iter(own or group), None):
            found[known.frame_id & 0xFF != address, address, known.name, sender.bus].append(frames)
    grouped, taken = {message.name for group in by_group.values() for message in group}, set[str]()
    for (_, address, name, bus), streams in sorted(found.items(), key=lambda item: item[0][:2]):
        spellings = (name, f"{name}@{address if name in grouped else bus}", f"{name}@{address}@{bus}")
        taken.add(free := next(each for each in spellings if each not in taken))
        yield free, _Stream(database.get_message_by_name(name), streams, name in grouped)


def _decoded(name: str, stream: _Stream, wanted: list[str]) -> Iterator[Channel]:
    """A frame that is cut short gives the signals that it holds. J1939's codes for no value are no samples."""

    def raw_values(payload: bytes) -> list[object]:
        try:
            found = stream.message.decode_simple(payload, decode_choices=False, scaling=False, allow_truncated=True)
        except DecodeError:  # a multiplexer that the DBC does not know
            found = {}
        return [found.get(signal, np.nan) for signal in wanted]

    time_s = np.concatenate([np.asarray(frames.time_s) for frames in stream.frames])
    payloads = (payload for frames in stream.frames for payload in frames.payloads())
    table = np.fromiter(map(raw_values, payloads), (np.float64, (len(wanted),)))
    for signal, raw in zip(map(stream.message.get_signal_by_name, wanted), table.T, strict=True):
        if stream.j1939 and signal.length % 8 == 0 and not (signal.is_signed or signal.is_float):
            raw = np.where(raw < 0xFB << (signal.length - 8), raw, np.nan)
        yield Channel.of(f"{name}.{signal.name}", signal.unit or "", time_s, raw * signal.scale + signal.offset)


def _net_torque(plain: Mapping[str, _Stream], reference_nm: float) -> Channel:
    """EEC1's torque is the indicated one, so the friction comes off, and the parasitic losses where they are sent."""
    (indicated,) = _decoded("EEC1", plain["EEC1"], ["actual_torque"])
    friction, parasitic = _decoded("EEC3", plain["EEC3"], ["friction_torque", "parasitic_torque"])
    if not len(friction.values):
        return Channel.of(NET_TORQUE, "Nm", [], [])
    losses = sum(each.at(indicated.time_s) for each in (friction, parasitic) if len(each.values))
    return Channel.of(NET_TORQUE, "Nm", indicated.time_s, (indicated.values - losses) / 100 * reference_nm)


def _reference_torque_nm(log: Log) -> float | None:
    """From the engine's first whole EC1, which comes in packets of seven bytes."""
    ec1, groups = BY_NAME["EC1"], (BY_NAME["TP_CM"].pgn, BY_NAME["TP_DT"].pgn)
    parts = [
        (time_s, groups.index(group), payload)
        for sender, frames in log.items()
        if sender.extended and sender.identifier & 0xFFFF == 0xFF00 and (group := _pgn(sender.identifier)) in groups
        for time_s, payload in zip(frames.time_s, frames.payloads(), strict=True)
        if len(payload) == 8
    ]
    place, whole = ec1.signal("reference_torque").start // 8, None
    for _, is_packet, payload in sorted(parts):
        if not is_packet:
            whole = b"" if payload[0] == _ANNOUNCEMENT and int.from_bytes(payload[5:], "little") == ec1.pgn else None
        elif whole is not None:
            whole = whole + payload[1:] if payload[0] == len(whole) // 7 + 1 else None
            if (
                whole
                and len(whole) >= place + 2
                and 0 < (raw := int.from_bytes(whole[place : place + 2], "little")) < 0xFB00
            ):
                return raw
    return None
