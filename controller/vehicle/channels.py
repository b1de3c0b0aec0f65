"""The key `output`: which solenoid channel is whose, whatever the order of the file."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Protocol, TypeVar

from controller.files.mistakes import listing, shown
from controller.files.sections import between
from controller.interface.sizes import MAX_CLUTCHES

Channel = Annotated[int, between(0, MAX_CLUTCHES - 1)]


class Wired(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def output(self) -> int | None: ...


_Entry = TypeVar("_Entry", bound=Wired)


def by_channel(entries: Iterable[_Entry]) -> list[_Entry]:
    """Those that name no channel keep the file's order."""
    return sorted(entries, key=lambda entry: entry.output or 0)


def channel_problems(parts: dict[str, Sequence[Wired]]) -> Iterator[str]:
    """`parts` are the entries of the gearbox, the PTO and its brake, which take the channels in that order."""
    entries = [entry for part in parts.values() for entry in part]
    if unwired := [shown(entry.name) for entry in entries if entry.output is None]:
        if len(unwired) < len(entries):
            yield f"output is missing for {listing(unwired)}; give it for every clutch and brake, or for none"
        return
    first = 0
    for owner, part in parts.items():
        own, taken = range(first, first + len(part)), dict[int | None, str]()
        for entry in part:
            key = f"output ({entry.output}) of {shown(entry.name)}"
            if entry.output not in own:
                span = f"from {own[0]} to {own[-1]}" if len(own) > 1 else str(first)
                yield f"{key} must be {span}, which is {owner}; the gearbox comes first, then the PTO, then its brake"
            elif (other := taken.setdefault(entry.output, entry.name)) != entry.name:
                yield f"{key} is also that of {shown(other)}; give each its own"
        first = own.stop
