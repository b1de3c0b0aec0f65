"""Lays the values that were tuned, in a DCM or on a board, over the calibration that follows from the vehicle file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from codegen.calibration.dcm.read import Dcm, read_dcm
from codegen.calibration.dcm.tuned import Given, with_tuned
from codegen.calibration.dcm.upgrade import upgraded
from codegen.calibration.dcm.values import given_in, marks_in
from codegen.calibration.dcm.write import PREFIX, fingerprint, values_text
from codegen.calibration.parameters import Parameter, is_fixed, parameters
from codegen.calibration.slots import EVERY_SLOT, Slots
from codegen.law import Law, Words
from controller.errors import InputError, note
from controller.files.mistakes import refuse, shown
from controller.files.text import read_text

_NAME_THEM = 'name each that was tuned with --tuned NAME, or all with --tuned "*"'
_FILE_REMEDY = (
    f"keep only the tuned values in the file, or give it to `slipwork dcm export --calibration` and {_NAME_THEM}"
)
_BOARD_REMEDY = f"export with the vehicle file that the image was built from, or {_NAME_THEM}"


@dataclass(frozen=True)
class Change:
    name: str
    unit: str
    derived: float
    value: float


@dataclass(frozen=True)
class Pages:
    """A board's calibration. `derived` is the fingerprint of what its vehicle file gave, if the image has one."""

    working: Words
    flash: Words
    derived: str | None


def changes(law: Law, derived: Words, calibration: Words, slots: Slots = EVERY_SLOT) -> list[Change]:
    return _changes(parameters(law, slots), derived, calibration)


def _changes(among: Iterable[Parameter], derived: Words, calibration: Words) -> list[Change]:
    return [
        Change(PREFIX + each.name_of(word), word.unit, old / word.counts_per_unit, new / word.counts_per_unit)
        for each in among
        for word, old, new in zip(each.words, each.counts(derived), each.counts(calibration), strict=True)
        if old != new
    ]


def with_dcm(
    law: Law, derived: Words, vehicle_name: str, path: Path | None, tuned: Sequence[str] = (), slots: Slots = EVERY_SLOT
) -> Words:
    """The calibration with the tuned values of the file, if there is one. `tuned` names those in doubt."""
    if path is None:
        return derived
    text = read_text(path)
    try:
        dcm = read_dcm(text)
        given, remarks = _given_for(law, slots, derived, vehicle_name, dcm)
        selected = _is_a_selection([each for each in given if each.untuned is None], derived)
        if selected:
            given = [replace(each, untuned=each.untuned or each.parameter.counts(derived)) for each in given]
        calibration = _with_rising_axes(given, derived, with_tuned(derived, given, tuned, _FILE_REMEDY))
    except InputError as error:
        raise error.within(path) from None
    if dcm.derived is None and not any(is_fixed(each.parameter.path) for each in given):
        remarks.append("does not say which vehicle it is for, so that has not been checked")
    elif dcm.derived and selected:
        remarks.append("the vehicle file or the control law has changed since its values were tuned")
    for remark in remarks:
        note(f"{path}: {remark}")
    return calibration


def with_pages(law: Law, derived: Words, pages: Pages, tuned: Sequence[str] = (), slots: Slots = EVERY_SLOT) -> Words:
    """The calibration with the values that were tuned on a board, or built into its image."""
    _refuse_another_vehicle(parameters(law, slots), derived, pages.working)
    untuned = _untuned(pages.derived, derived, pages.flash)

    def given(parameter: Parameter) -> Given:
        before = parameter.counts(pages.flash if untuned is None else untuned)
        known = untuned is not None or before == parameter.counts(derived)
        return Given(parameter, parameter.counts(pages.working), before if known else None)

    every = list(map(given, parameters(law, slots)))
    return _with_rising_axes(every, derived, with_tuned(derived, every, tuned, _BOARD_REMEDY))


def _given_for(law: Law, slots: Slots, derived: Words, vehicle_name: str, dcm: Dcm) -> tuple[list[Given], list[str]]:
    """With what the file's author should be told."""
    if not dcm.entries:
        raise InputError("holds no values; `slipwork dcm export` writes a file to start from")
    if dcm.vehicle not in (None, vehicle_name) and dcm.derived != fingerprint(derived):
        raise InputError(f"is for another vehicle: {shown(dcm.vehicle)}, not {shown(vehicle_name)}")
    today, remarks = upgraded(law, slots, derived, dcm)
    given, mistakes = given_in(law, slots, today, marks_in(dcm))
    stated = derived.copy()
    for each in given:
        stated[[word.offset for word in each.parameter.words]] = each.counts
    _refuse_another_vehicle((each.parameter for each in given), derived, stated)
    refuse(mistakes)  # only now, as another vehicle's file has other names too
    untuned = _untuned(dcm.derived, derived, stated)
    if untuned is not None:
        given = [replace(each, untuned=each.parameter.counts(untuned)) for each in given]
    return given, remarks


def _untuned(origin: str | None, *candidates: Words) -> Words | None:
    """The one of them that the vehicle file gave when it had this fingerprint."""
    return next((words for words in candidates if fingerprint(words) == origin), None)


def _is_a_selection(given: list[Given], derived: Words) -> bool:
    """A list of tuned values is mostly changes. A copy of a calibration, or of a part of one, is mostly not."""
    free = [each for each in given if not is_fixed(each.parameter.path)]
    differ = {each.parameter.name for each in free if each.counts != each.parameter.counts(derived)}
    return bool(differ) and 2 * len(differ) >= len({each.parameter.name for each in free})


def _refuse_another_vehicle(among: Iterable[Parameter], derived: Words, calibration: Words) -> None:
    """Raise if a value differs that only the vehicle file may set."""
    foreign = _changes((each for each in among if is_fixed(each.path)), derived, calibration)
    if foreign:
        first = foreign[0]
        more = f", and {len(foreign) - 1} more such values differ" if len(foreign) > 1 else ""
        raise InputError(
            f"is for another vehicle: {first.name} is {shown(first.value)} where the vehicle file gives "
            f"{shown(first.derived)}{more}. Only the vehicle file may change that"
        )


def _with_rising_axes(given: Iterable[Given], derived: Words, calibration: Words) -> Words:
    """An axis that nobody has tuned may repeat a point, as one does that has more points than its vehicle needs."""
    refuse(
        f"{PREFIX}{axis.name}{axis.part} ({values_text(axis, calibration)}) is an axis; "
        "each value must be above the one before"
        for axis in (each.parameter for each in given)
        if axis.is_axis
        and axis.counts(calibration) != axis.counts(derived)
        and any(low >= high for low, high in pairwise(axis.counts(calibration)))
    )
    return calibration
