"""Traces on disk: CSV, or MDF 4.10 for measurement tools. Both are written as the run goes on."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from controller.errors import InputError
from controller.files.outputs import is_untouched_output, replacing_output
from controller.files.write import refuse_overwrite
from hil.judge.trace import Trace

_MDF_SUFFIXES = (".mf4", ".mdf")
_CSV_SIGNATURE = b"time_s,engine_rpm,vehicle_speed_kmh,acceleration_m_s2,jerk_m_s3,"
# An MDF file begins with its version and the name of the program that wrote it.
_MDF_SIGNATURE = b"MDF     4.10    slipwork"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def trace_file(path: Path, *, force: bool = False) -> Iterator[Callable[[Trace], None]]:
    """Yields the function to give each piece of a trace to. The file appears when the block ends without an error."""
    suffix = path.suffix.lower()
    if suffix not in (".csv", *_MDF_SUFFIXES):
        raise InputError(f"{path}: a trace is written as .csv or .mf4; end the name with one of them")
    # A CSV trace from another computer or release may turn out to be the very one that this run makes.
    refuse_overwrite(path, force=force or is_untouched_output(path), signature=_CSV_SIGNATURE)
    with replacing_output(path, force=force) as scratch, (_csv if suffix == ".csv" else _mdf)(scratch) as write:
        yield write


def _heading(name: str) -> str:
    """A spreadsheet would run one that looks like a formula. One that looks so guarded already must still differ."""
    text = f"'{name}" if name.lstrip("'").startswith(_FORMULA_STARTS) else name
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text


def _channel(name: str) -> str:
    """MDF readers end a name at a zero byte and trim its spaces, which could make two names one."""
    return re.sub(r"^\s|\0", lambda found: f"%{ord(found[0]):02X}", name)


@contextmanager
def _csv(path: Path) -> Iterator[Callable[[Trace], None]]:
    with path.open("w", encoding="utf-8", newline="") as file:

        def write(piece: Trace) -> None:
            if file.tell() == 0:
                file.write(",".join(map(_heading, piece.names)) + "\n")
            np.savetxt(file, np.round(piece.rows, 9) + 0.0, "%.9g", ",")

        yield write


@contextmanager
def _mdf(path: Path) -> Iterator[Callable[[Trace], None]]:
    from asammdf import MDF, Signal

    with MDF(version="4.10") as mdf:

        def write(piece: Trace) -> None:
            columns = [np.ascontiguousarray(column) for column in piece.rows.T]
            if mdf.groups:
                mdf.extend(0, [(column, None) for column in columns])
                return
            signals = zip(columns[1:], map(_channel, piece.names[1:]), piece.units[1:], strict=True)
            mdf.append([Signal(values, columns[0], unit, name) for values, name, unit in signals], common_timebase=True)

        yield write
        Path(mdf.save(path, overwrite=True, compression=2)).replace(path)  # it saves under its own suffix
    with path.open("r+b") as file:
        file.write(_MDF_SIGNATURE)
