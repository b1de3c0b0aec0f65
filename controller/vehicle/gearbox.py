"""The [gearbox] table."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from controller.files.mistakes import listing, shown
from controller.files.sections import ANY_CASE, Name, Section, between
from controller.interface.sizes import MAX_CLUTCHES, MAX_GEARS
from controller.vehicle.channels import Channel
from controller.vehicle.tables import Ratio

MAX_GEAR_SETS = 12  # meshes and planetary sets together
_LATER_KINDS = {
    "synchroniser": "synchronisers",
    "synchronizer": "synchronisers",
    "dog": "dogs",
    "freewheel": "freewheels",
}

ElementNames = Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_CLUTCHES)]
_Teeth = Annotated[int, between(5, 1000)]


class Link(Section):
    """What joins two shafts."""

    between: tuple[Name, Name]
    """Its two shafts, a and b. Of a converter, the pump's and the turbine's."""

    def rules(self) -> Iterable[Iterable[str]]:
        yield self._joins_two_shafts()

    def _joins_two_shafts(self) -> Iterator[str]:
        if self.between[0] == self.between[1]:
            yield f".between names {shown(self.between[0])} twice; name two different shafts"


class MeshEntry(Link):
    """Gears that are always engaged."""

    ratio: Ratio
    """Speed a / speed b; a negative one reverses."""


class PlanetaryEntry(Section):
    """A simple planetary set."""

    sun: Name
    """Its shaft, or housing."""
    ring: Name
    """Its shaft, or housing."""
    carrier: Name
    """Its shaft, or housing."""
    sun_teeth: _Teeth
    """Only the ratio to ring_teeth matters."""
    ring_teeth: _Teeth
    """At least as many as the sun has."""

    def rules(self) -> Iterable[Iterable[str]]:
        return self.must_be_below("sun_teeth", "ring_teeth", or_equal=True), self._has_three_shafts()

    def _has_three_shafts(self) -> Iterator[str]:
        if len({self.sun, self.ring, self.carrier}) < 3:
            yield "has two members on one shaft, so it turns as a block; give sun, ring and carrier a shaft each"


class ElementEntry(Link):
    """A clutch or brake, with its gear pair if it has one."""

    name: Name
    """Any text that no other element has."""
    kind: Annotated[Literal["clutch", "lockup"], ANY_CASE] = "clutch"
    """A clutch with housing at one end is a brake. A lockup bridges the converter, and is in no gear."""
    ratio: Ratio = 1.0
    """Speed a / speed b when it is closed; a negative one reverses."""
    shaft: Annotated[Literal["input", "output"], ANY_CASE] = "input"
    """The side of its gear pair on which the pack sits: that of a, or that of b."""
    pack: Name
    """The NAME of a [pack.NAME] table."""
    output: Channel | None = None
    """Its solenoid channel, from 0. Default: its place in the file."""


class Gearbox(Section):
    """With [shafts]: what joins them. With [[group]]: which combinations of clutches are gears."""

    gears: Annotated[tuple[tuple[Name, ...], ...], Field(min_length=1, max_length=MAX_GEARS)] = ()
    """With [[group]]: each gear as the names of its clutches, one from each group. Default: every combination."""
    meshes: Annotated[tuple[MeshEntry, ...], Field(max_length=MAX_GEAR_SETS)] = ()
    planetaries: Annotated[tuple[PlanetaryEntry, ...], Field(max_length=MAX_GEAR_SETS)] = ()
    elements: Annotated[tuple[ElementEntry, ...], Field(min_length=1, max_length=MAX_CLUTCHES)] = ()
    launch: ElementNames = ()
    """The elements that may slip to leave neutral. A gear with two of them uses the one listed first."""

    def rules(self) -> Iterable[Iterable[str]]:
        yield self._is_within_limits()

    def _is_within_limits(self) -> Iterator[str]:
        if (count := len(self.meshes) + len(self.planetaries)) > MAX_GEAR_SETS:
            yield f"has {count} meshes and planetary sets; the limit is {MAX_GEAR_SETS} together"


def unsupported_elements(gearbox: Any) -> Iterator[str]:
    """One sentence for all the elements, in a table as it was written, of kinds that slipwork has no model for."""
    elements = _key(gearbox, "elements")
    kinds = {
        place: _LATER_KINDS.get(str(_key(entry, "kind")).strip().lower())
        for place, entry in enumerate(elements[:MAX_GEARS] if isinstance(elements, list) else ())
    }
    if later := {place: kind for place, kind in kinds.items() if kind}:
        names = listing(shown(_key(elements[place], "name") or place + 1) for place in later)
        yield (
            f".gearbox.elements has {listing(dict.fromkeys(later.values()))} ({names}), which this slipwork cannot "
            'model yet; describe only the part that friction elements shift, with kind = "clutch" or "lockup"'
        )


def _key(table: Any, name: str) -> Any:
    pairs = table.items() if isinstance(table, dict) else ()
    return next((value for key, value in pairs if str(key).lower() == name), None)
