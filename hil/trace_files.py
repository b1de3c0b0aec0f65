"""Traces on disk: CSV, or MDF 4.10 for measurement tools. Both are written as the run goes on."""

import csv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from controller.errors import InputError
from controller.files.write import refuse_overwrite, replacing
from hil.trace import Trace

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
    refuse_overwrite(path, force=force, signature=_CSV_SIGNATURE if suffix == ".csv" else _MDF_SIGNATURE)
    with replacing(path) as scratch, (_csv if suffix == ".csv" else _mdf)(scratch) as write:
        yield write


@contextmanager
def _csv(path: Path) -> Iterator[Callable[[Trace], None]]:
    with path.open("w", encoding="utf-8", newline="") as file:

        def write(piece: Trace) -> None:
            if file.tell() == 0:
                # A spreadsheet would run a heading that looks like a formula.
                names = (f"'{name}" if name.startswith(_FORMULA_STARTS) else name for name in piece.names)
                csv.writer(file, lineterminator="\n").writerow(names)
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
            signals = zip(columns[1:], piece.names[1:], piece.units[1:], strict=True)
            mdf.append([Signal(values, columns[0], unit, name) for values, name, unit in signals], common_timebase=True)

        yield write
        Path(mdf.save(path, overwrite=True, compression=2)).replace(path)  # it saves under its own suffix
    with path.open("r+b") as file:
        file.write(_MDF_SIGNATURE)
