"""A result table, read a column at a time so that a million runs fit in memory."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from controller.errors import InputError
from hil.results.tables import Row

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.int32]


class Columns:
    """A Parquet table."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._opened() as file:
            self.schema, self.count = file.schema_arrow, int(file.metadata.num_rows)

    @contextmanager
    def _opened(self, as_words: list[str] | None = None) -> Iterator[pq.ParquetFile]:
        """Arrow is given the open file: a path it may take for a URL, and it knows only those that are UTF-8."""
        try:
            with self._path.open("rb") as stream, pq.ParquetFile(stream, read_dictionary=as_words) as file:
                yield file
        except (OSError, KeyError, pa.ArrowException):
            raise InputError(
                f"{self._path}: is missing or damaged, or lacks a column; run its campaign again"
            ) from None

    def _column(self, name: str, as_words: bool = False) -> Any:
        with self._opened([name] if as_words else None) as file:
            # A name with a full stop would be taken for a path into a nested column, so pick it out afterwards.
            return file.read([name], use_threads=False).column(name)

    def numbers(self, name: str) -> Floats:
        """NaN where there is no value."""
        return np.asarray(self._column(name).to_numpy(), np.float64)

    def flags(self, name: str) -> Flags:
        return np.asarray(self._column(name).fill_null(False).to_numpy(), np.bool_)

    def words(self, name: str) -> tuple[Codes, list[str]]:
        """Each row's index into the column's distinct words; -1 where there is no value."""
        column = self._column(name, as_words=True).unify_dictionaries().combine_chunks()
        return column.indices.fill_null(-1).to_numpy(), column.dictionary.to_pylist()

    def among(self, name: str, wanted: Collection[str]) -> Flags:
        """The rows that have one of these words; with none named, those that have any."""
        codes, words = self.words(name)
        return np.isin(codes, [code for code, word in enumerate(words) if not wanted or word in wanted])

    def rows_by_word(self, name: str) -> dict[str, NDArray[np.int64]]:
        """For a column of lists of words: the rows that have each."""
        column = self._column(name).combine_chunks()
        rows, words = pc.list_parent_indices(column).to_numpy(), column.flatten().dictionary_encode()
        return {word: rows[words.indices.to_numpy() == code] for code, word in enumerate(words.dictionary.to_pylist())}

    def batches(self, names: list[str] | None) -> Iterator[pa.RecordBatch]:
        with self._opened() as file:
            yield from file.iter_batches(10_000, columns=names, use_threads=False)

    def rows(self, wanted: list[int], names: list[str] | None = None) -> list[Row]:
        found: dict[int, Row] = {}
        with self._opened() as file:
            first = 0
            for group in range(file.num_row_groups):
                end = first + file.metadata.row_group(group).num_rows
                if here := [row for row in wanted if first <= row < end]:
                    table = file.read_row_group(group, names, use_threads=False).take([row - first for row in here])
                    table = table.select(names) if names else table  # reading passes over a name that it lacks
                    found.update(zip(here, table.to_pylist(), strict=True))
                first = end
        return [found[row] for row in wanted]
