"""A campaign's folder: the chunks finished so far, and the files that are made of them at the end."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from controller.errors import InputError, note, quietly
from controller.files.document import validate
from controller.files.mistakes import shown
from controller.files.text import read_text
from controller.files.versions import refuse_unknown_format
from controller.files.write import (
    add_to_manifest,
    encoded,
    read_manifest,
    read_sealed,
    refuse_edited,
    refuse_overwrite,
    replacing,
    write_sealed,
)
from controller.vehicle import Vehicle
from hil.results import job as inputs
from hil.results import tables
from hil.results.columns import Columns
from hil.results.job import Job
from hil.scenario.plan import Plan

INPUTS, SUMMARY, REPORT, JUNIT = "inputs.json", "campaign.json", "report.html", "junit.xml"
RUNS, SHIFTS = "runs.parquet", "shifts.parquet"
# How each of our text files begins.
SIGNATURES = {
    INPUTS: f'{{"kind": "{inputs.KIND}"',
    SUMMARY: '{\n "kind": "slipwork campaign"',
    REPORT: "<!DOCTYPE html>\n<!-- slipwork report -->",
    JUNIT: '<?xml version="1.0" encoding="utf-8"?>\n<testsuites name="slipwork"',
}
FORMAT = 1
MAX_INPUTS_BYTES = 2**26
_UNFINISHED = ".unfinished-"
_ROW_GROUP = 20_000


def with_replay(folder: Path, row: tables.Row, *flags: str) -> tables.Row:
    """A failed run as a command prints it, with a command that replays it from any working folder."""
    replay = tables.replay_command(encoded(str(folder.absolute())).decode(), row["run"], *flags)
    return {key: row[key] for key in ("run", "scenario", "failures")} | {"replay": replay}


def stored_json(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or damaged."""
    with suppress(InputError, ValueError, TypeError, RecursionError), quietly():
        return dict(json.loads(read_text(path, MAX_INPUTS_BYTES)))
    return {}


def _refuse_unfinished(folder: Path) -> None:
    if stored_json(folder / SUMMARY).get("unfinished"):
        raise InputError(f"{folder}: its campaign is unfinished; give the same command again to resume it")


def read_job(folder: Path) -> Job:
    _refuse_unfinished(folder)
    if not (folder / INPUTS).is_file():
        raise InputError(f"{folder}: holds no finished campaign (no {INPUTS}); name the folder that --out was given")
    text = read_text(folder / INPUTS, MAX_INPUTS_BYTES)
    try:
        return Job.from_text(text)
    except InputError as error:
        raise error.within(folder / INPUTS) from None


def read_plan(folder: Path) -> Plan:
    """Without the control law, which takes long to check."""
    try:
        with quietly():
            return validate(Plan, stored_json(folder / INPUTS)["plan"])
    except (KeyError, InputError):
        raise InputError(f"{folder / INPUTS}: is missing or damaged; run its campaign again") from None


def made_by(table: Path) -> dict[str, object]:
    """The provenance in a result table."""
    try:
        metadata = Columns(table).schema.metadata or {}
    except InputError:
        metadata = {}
    if metadata.get(b"kind") != tables.KIND.encode():
        raise InputError(
            f"{table}: is missing, damaged or not a campaign's result; name the folder that --out was given"
        )
    refuse_unknown_format(metadata[b"format"].decode(), tables.FORMAT, table)
    return dict(json.loads(metadata[b"made_by"]))


def read_runs(folder: Path) -> Columns:
    """A finished campaign's table of runs, in which row n is run n."""
    _refuse_unfinished(folder)
    made_by(folder / RUNS)
    runs = Columns(folder / RUNS)
    if not np.array_equal(runs.numbers("run"), np.arange(runs.count)):
        raise InputError(f"{folder / RUNS}: has been sorted or filtered; run its campaign again")
    return runs


def refuse_losses(folder: Path, vehicle: Vehicle, force: bool) -> None:
    """Without `force`, a campaign replaces only this vehicle's earlier results, and only if nobody has edited them."""
    refuse_foreign_files(folder, force)
    if not force:
        _refuse_another_vehicle(folder, vehicle)


def refuse_foreign_files(folder: Path, force: bool) -> None:
    """The manifest shows an edit. Of a file that it does not list, only its first bytes can tell who wrote it."""
    listed = read_manifest(folder).keys() & {*SIGNATURES, RUNS, SHIFTS}
    refuse_edited(folder, sorted(listed), force=force)
    for name in sorted(SIGNATURES.keys() - listed):
        refuse_overwrite(folder / name, force=force, signature=SIGNATURES[name].encode())
    for name in sorted({RUNS, SHIFTS} - listed):
        ours = False
        with suppress(InputError):
            ours = bool(made_by(folder / name))
        refuse_overwrite(folder / name, force=force or ours)


@contextmanager
def replacing_together(folder: Path, names: Sequence[str]) -> Iterator[dict[str, Path]]:
    """Yield a scratch path for each name. All are complete before any takes its place, and the first name goes last."""
    with ExitStack() as renames:
        yield {name: renames.enter_context(replacing(folder / name)) for name in names}
    add_to_manifest(folder, names)


def _refuse_another_vehicle(folder: Path, vehicle: Vehicle) -> None:
    """A vehicle whose values have been edited is still the same one. One with another name or other clutches is not."""
    names, clutches = {vehicle.name}, {clutch.name for clutch in vehicle.clutches}
    with suppress(LookupError, TypeError):
        names.add(str(stored_json(folder / SUMMARY)["made_by"]["vehicle"]))
    with suppress(InputError):
        names.add(str(made_by(folder / RUNS)["vehicle"]))
    with suppress(KeyError, InputError), quietly():
        earlier = validate(Vehicle, stored_json(folder / INPUTS)["vehicle"])
        clutches = {clutch.name for clutch in earlier.clutches}
    if len(names) > 1 or clutches != {clutch.name for clutch in vehicle.clutches}:
        other = shown(min(names - {vehicle.name})) if len(names) > 1 else "with other clutches"
        raise InputError(
            f"{folder}: holds the results of another vehicle, {other}; choose another folder, or pass --force to "
            "replace them"
        )


def summary_text(document: dict[str, Any]) -> str:
    return json.dumps({"kind": "slipwork campaign", "format": FORMAT} | document, indent=1) + "\n"


class Parts:
    """Finished chunks, in a folder named for the job, so that another job's can never be taken for them."""

    def __init__(self, folder: Path, job: Job) -> None:
        self._folder = folder / f"{_UNFINISHED}{job.fingerprint}"
        for other in folder.glob(_UNFINISHED + "[0-9a-f]" * len(job.fingerprint)):
            if other != self._folder and other.is_dir():
                note(f"{folder}: the unfinished campaign here had other inputs, so this one starts from the beginning")
                shutil.rmtree(other)

    def _path(self, chunk: range) -> Path:
        return self._folder / f"{chunk.start}-{chunk.stop}"

    def write(self, chunk: range, data: bytes) -> None:
        write_sealed(self._path(chunk), data)

    def read(self, chunk: range) -> bytes | None:
        return read_sealed(self._path(chunk))

    def merge(self, chunks: Sequence[range], runs_path: Path, shifts_path: Path) -> None:
        """Write both tables in the order of the runs, holding one row group at a time."""
        with ExitStack() as stack:
            writers: list[pq.ParquetWriter] = []
            held: list[tuple[pa.Table, pa.Table]] = []
            for chunk in chunks:
                data = self.read(chunk)
                if data is None:
                    raise InputError(f"{self._path(chunk)}: has gone; run the campaign again to make up for it")
                held.append(tables.unpack(data))
                if not writers:
                    for path, table in zip((runs_path, shifts_path), held[0], strict=True):
                        stream = stack.enter_context(path.open("wb"))
                        writers.append(stack.enter_context(_writer(stream, table.schema)))
                if sum(len(pair[0]) + len(pair[1]) for pair in held) >= _ROW_GROUP or chunk is chunks[-1]:
                    for writer, pieces in zip(writers, zip(*held, strict=True), strict=True):
                        writer.write_table(pa.concat_tables(pieces))
                    held.clear()

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _writer(stream: BinaryIO, schema: pa.Schema) -> pq.ParquetWriter:
    words = [
        field.name for field in schema if field.type == pa.string() and field.name not in ("replay", "output_digest")
    ]
    return pq.ParquetWriter(stream, schema, compression="zstd", use_dictionary=words)


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """One campaign at a time in a folder. The system lifts the claim when its process ends, however it ends."""
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another campaign is running here; wait for it, or choose another folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()
