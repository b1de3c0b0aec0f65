"""When results were made, and which calibration values differ from what the vehicle file gives."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, TypedDict

from codegen.calibration.dcm import changes
from codegen.calibration.slots import Slots
from codegen.calibration.words import calibration_words
from controller.errors import quietly
from controller.timing import TimingFile
from controller.timing.model import PERCENT_KEYS, Pace
from hil.results.job import Job
from hil.workers.single import is_proven


class ChangedValue(TypedDict):
    source: str  # DCM or timing
    name: str
    old: float | None  # None where the controller would have chosen for itself
    new: float | list[int]  # a list has one for each load band
    unit: str


def now() -> str:
    """It goes into no digest and no table, so the same inputs still give the same results."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def origin(job: Job) -> dict[str, Any]:
    """What a summary says of its making, beside the digests of `made_by`."""
    changed = [*_from_dcm(job), *(_from_timing(job.timing) if job.timing else ())]
    law = "external" if job.external else "shipped" if is_proven(job.controller) else "own"
    return {"made_at": now(), "law": law, "calibration_changes": changed}


def properties(document: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """A summary's origin, as JUnit properties."""
    yield from ((name, str(document[name])) for name in ("made_at", "law", "digest") if name in document)
    yield from ((name, str(value)) for name, value in document["made_by"].items())
    for change in document.get("calibration_changes", ()):
        old, new = as_text(change["old"]), as_text(change["new"])
        yield f"{change['source']}: {change['name']}", f"{old} -> {new} {change['unit']}".strip()
    for part, names in document.get("never_reached", {}).items():
        if names:
            yield f"never reached: {part}", ", ".join(names)


def standing_properties(standing: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """How a campaign stands against one requirement, likewise."""
    keys = (
        "id",
        "name",
        "text",
        "limit",
        "verdict",
        "reason",
        "judged",
        "judged_on",
        "worst_value",
        "unit",
        "margin",
        "worst_run",
        "failed_runs",
    )
    yield from ((key, str(standing[key])) for key in keys if standing[key] not in (None, ""))


def as_text(value: float | list[int] | None) -> str:
    if isinstance(value, list):
        return " / ".join(map(str, value))
    return "automatic" if value is None else f"{value:.8g}"


def _from_dcm(job: Job) -> Iterator[ChangedValue]:
    if not job.overrides:
        return
    with quietly():
        plain = calibration_words(job.vehicle, job.law, job.timing)
    for change in changes(job.law, plain, job.calibration, Slots.of(job.law, job.vehicle)):
        yield ChangedValue(source="DCM", name=change.name, old=change.derived, new=change.value, unit=change.unit)


def _from_timing(timing: TimingFile) -> Iterator[ChangedValue]:
    for entry in timing.timing:
        shifts = " ".join(entry.shifts)
        for field, key in PERCENT_KEYS.items():
            untuned, bands = getattr(Pace(), field), list(getattr(entry, key))
            if set(bands) != {untuned}:
                new = bands if len(set(bands)) > 1 else bands[0]
                yield ChangedValue(source="timing", name=f"{shifts} {key}", old=untuned, new=new, unit="%")
        for key in ("ramp_ms", "overlap_ms"):
            if (time_ms := getattr(entry, key)) is not None:
                yield ChangedValue(source="timing", name=f"{shifts} {key}", old=None, new=time_ms, unit="ms")
