"""The files that a tuning writes, and those that it must not write over."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

from controller.errors import InputError, quietly
from controller.files.document import load_document
from controller.files.mistakes import shown
from controller.files.write import refuse_overwrite, write_file
from controller.tcu.sizes import LOAD_BANDS
from controller.timing import Paces, TimingFile, load_timing, timed_shift
from controller.timing.text import Remarks, is_unedited, timing_text
from controller.vehicle import Vehicle
from hil.results.folder import REPORT, refuse_foreign_files, refuse_losses
from hil.tuning.outcome import Outcomes
from hil.tuning.rows import Cell, Row, shift_name


@dataclass(frozen=True)
class Destination:
    timing: Path
    folder: Path  # for the report, the fixed ramp and the campaigns
    force: bool = False

    @property
    def report(self) -> Path:
        return self.folder / REPORT

    @property
    def fixed_ramp(self) -> Path:
        return self.folder / "fixed-ramp.toml"

    def refuse_losses(self, vehicle: Vehicle, rows: Iterable[Row], campaigns: Iterable[str]) -> None:
        """Before any work. An earlier result is replaced only if it is unedited, and all its shifts are tuned anew."""
        if self.timing.resolve() in (self.folder.resolve(), self.report.resolve(), self.fixed_ramp.resolve()):
            raise InputError(f"{self.timing}: the report needs that name; choose another")
        for path in (self.timing, self.fixed_ramp):
            refuse_overwrite(path, force=self.force or is_unedited(path))
        refuse_foreign_files(self.folder, self.force)
        for name in campaigns:
            refuse_losses(self.folder / name, vehicle, self.force)
        if self.force or not is_unedited(self.timing):
            return
        earlier, covered = load_document(self.timing, TimingFile), {name for row in rows for name in row.shifts}
        if earlier.vehicle != vehicle.name:
            raise InputError(
                f"{self.timing}: is the timing of another vehicle, {shown(earlier.vehicle)}; choose another name, or "
                "pass --force to replace it"
            )
        if lost := [name for entry in earlier.timing for name in entry.shifts if name not in covered]:
            raise InputError(
                f"{self.timing}: also times {', '.join(lost[:4])}{' and more' if lost[4:] else ''}; "
                "give it as --timing too to keep those, choose another name, or pass --force to drop them"
            )

    def refuse_unwritable(self) -> None:
        try:
            self.timing.parent.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=self.timing.parent).close()
        except OSError as error:
            raise InputError(f"{self.timing}: cannot be written: {error.strerror}") from None

    def earlier_timing(self, vehicle: Vehicle) -> TimingFile | None:
        with suppress(InputError), quietly():
            return load_timing(self.timing, vehicle)
        return None

    def write(self, path: Path, timing: TimingFile, heading: Iterable[str], outcomes: Outcomes) -> None:
        remarks = {cell.row.shifts[0]: _remarks(cell.row, outcomes) for cell in outcomes}
        write_file(path, timing_text(timing, heading, remarks), force=self.force or is_unedited(path))


def rows_in(timing: TimingFile | None, vehicle: Vehicle, but: Iterable[Row] = ()) -> dict[Row, Paces]:
    """A file's entries as rows, without the shifts of some others."""
    taken, rows = {name for row in but for name in row.shifts}, {}
    for entry in timing.timing if timing else ():
        if names := tuple(name for each in entry.shifts if (name := shift_name(vehicle, each)) and name not in taken):
            rows[Row(names, timed_shift(vehicle, names[0]).way, 1)] = entry.paces
    return rows


def _remarks(row: Row, outcomes: Outcomes) -> Remarks:
    bands = [outcomes.get(Cell(row, band)) for band in range(LOAD_BANDS)]
    if not any(bands):
        return {}
    remarks = {"gives t_m, ms": [str(band.ramp_ms) if band else "-" for band in bands]}
    if not row.engages:
        remarks["gives overlap, ms"] = [str(band.overlap_ms) if band else "-" for band in bands]
    if any(band and band.findings for band in bands):
        remarks["meets every limit"] = ["-" if not band else "NO" if band.findings else "yes" for band in bands]
    return remarks
