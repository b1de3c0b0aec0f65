"""The cells of an xlsx workbook."""

import io
import warnings
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

from controller.errors import InputError
from controller.files.numbers import Cell

MAX_UNPACKED_BYTES = 32 * 2**20


def read_sheets(path: Path, data: bytes, max_rows: int, max_columns: int) -> dict[str, list[list[Cell]]]:
    """Each visible sheet's rows, with the values that the spreadsheet last computed."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB")
        values = _grids(path, data, max_rows, max_columns, computed=True)
        formulas = _grids(path, data, max_rows, max_columns, computed=False)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets each of its parsers' own errors through
        raise InputError(f"{path}: is not a readable xlsx workbook ({error}); save it as xlsx or as CSV") from None
    return {
        name: [list(map(_cell, *rows)) for rows in zip(grid, formulas[name], strict=True)]
        for name, grid in values.items()
    }


def _grids(path: Path, data: bytes, max_rows: int, max_columns: int, computed: bool) -> dict[str, list[Any]]:
    import openpyxl

    grids = {}
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed).worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs record a wrong size
            rows = sheet.iter_rows()
            grids[sheet.title] = [row[:max_columns] for row in islice(rows, max_rows)]
            if any(cell.value is not None for row in islice(rows, 2**20) for cell in row):
                raise InputError(f"{path}: has more than the limit of {max_rows} rows")
    return grids


def _cell(computed: Any, written: Any) -> Cell:
    value = computed.value
    if value is None:  # a formula that was never computed must not pass for an empty cell
        return str(written.value) if written.data_type == "f" and computed.data_type != "str" else ""
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)
