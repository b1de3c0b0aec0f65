"""Recordings in MDF 3 and 4, whose channel groups each have their own time."""

import gc
import logging
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hil.recordings.recording import Channel, Source
from hil.recordings.roles import own_unit


def read_mdf(path: Path) -> Source:
    """A name that comes again in another group is numbered, as "speed #2"."""
    places, units = {}, {}
    with _opened(path) as mdf:
        for name, entries in mdf.channels_db.items():
            for number, (group, index) in enumerate(entries, 1):
                channel = mdf.groups[group].channels[index]
                if channel.name == name and mdf.masters_db.get(group) != index:
                    key = name if number == 1 else f"{name} #{number}"
                    places[key] = name, group, index
                    units[key] = mdf.get_channel_unit(name, group, index) or own_unit(name)

    def load(names: Collection[str]) -> dict[str, Channel]:
        with _opened(path) as mdf:
            found = mdf.select([places[name] for name in names], ignore_value2text_conversions=True, validate=True)
        channels = {}
        for name, signal in zip(names, found, strict=True):
            count = len(signal) if signal.samples.dtype.kind in "fiub" and signal.samples.ndim == 1 else 0
            channels[name] = Channel.of(name, units[name], signal.timestamps[:count], signal.samples if count else [])
        return channels

    return Source(units, load)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """Of a damaged file, asammdf logs a traceback, and prints another when its half-made reader is collected."""
    from asammdf import MDF

    log, hook = logging.getLogger("asammdf"), sys.unraisablehook
    was_off, log.disabled, sys.unraisablehook = log.disabled, True, lambda _: None
    try:
        try:
            mdf = MDF(path)
        except Exception as error:
            mdf, cause = None, str(error)
        if mdf is None:
            gc.collect()
            raise ValueError(cause)
    finally:
        log.disabled, sys.unraisablehook = was_off, hook
    with mdf:
        yield mdf
