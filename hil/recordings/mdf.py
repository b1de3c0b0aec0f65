"""Recordings in MDF 3 and 4, whose channel groups each have their own time."""

from collections.abc import Collection
from pathlib import Path

from hil.recordings.recording import Channel, Source
from hil.recordings.roles import own_unit


def read_mdf(path: Path) -> Source:
    """A name that comes again in another group is numbered, as "speed #2"."""
    from asammdf import MDF

    places, units = {}, {}
    with MDF(path) as mdf:
        for name, entries in mdf.channels_db.items():
            for number, (group, index) in enumerate(entries, 1):
                channel = mdf.groups[group].channels[index]
                if channel.name == name and mdf.masters_db.get(group) != index:
                    key = name if number == 1 else f"{name} #{number}"
                    places[key] = name, group, index
                    units[key] = mdf.get_channel_unit(name, group, index) or own_unit(name)

    def load(names: Collection[str]) -> dict[str, Channel]:
        with MDF(path) as mdf:
            found = mdf.select([places[name] for name in names], ignore_value2text_conversions=True, validate=True)
        channels = {}
        for name, signal in zip(names, found, strict=True):
            count = len(signal) if signal.samples.dtype.kind in "fiub" and signal.samples.ndim == 1 else 0
            channels[name] = Channel.of(name, units[name], signal.timestamps[:count], signal.samples if count else [])
        return channels

    return Source(units, load)
