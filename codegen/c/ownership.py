"""Refuses a write to a component's record by any function but that component's own.

A record of a component's kind belongs to that component. One of a shared kind belongs to the nearest such record that
holds it, which a function cannot know of its parameter: that write is judged in the caller that does know.
"""

from dataclasses import dataclass, field, replace

from codegen.law.program import Array, Function, Record, Type
from codegen.law.source import Place

# Where a word lives: in a component's record, or in whatever a variable stands for.
Home = Record | str


def homes_of(kind: Type, outer: frozenset[Home]) -> frozenset[Home]:
    """Those of a value of this type that is reached through `outer`."""
    item = kind.item if isinstance(kind, Array) else kind
    return frozenset([item]) if isinstance(item, Record) and item.place.component else outer


@dataclass(frozen=True)
class Write:
    """`writers` are the components whose functions lie between this line and the assignment itself."""

    home: Home
    place: Place
    writers: frozenset[str] = frozenset()


@dataclass
class Writes:
    """What a function may write, as its callers must know it.

    `owned` are the components' records, and `passed` holds the writers of each parameter of a shared kind.
    """

    owned: dict[Record, None] = field(default_factory=dict)
    passed: dict[str, set[frozenset[str]]] = field(default_factory=dict)


def checked_writes(function: Function, writes: list[Write], aliases: dict[str, set[Home]]) -> Writes:
    """`aliases` gives all that each local may stand for."""
    found, own = Writes(), frozenset(filter(None, [function.place.component]))
    for given in writes:
        write = replace(given, writers=given.writers | own)
        for home in _resolved(write.home, aliases):
            if isinstance(home, Record):
                _check(home, write, function)
                found.owned[home] = None
            else:
                found.passed.setdefault(home, set()).add(write.writers)
    return found


def _resolved(start: Home, aliases: dict[str, set[Home]]) -> list[Home]:
    homes = [start]
    for home in homes:
        if isinstance(home, str):
            homes += sorted(aliases.get(home, set()).difference(homes), key=str)
    return [home for home in homes if home not in aliases]


def _check(record: Record, write: Write, function: Function) -> None:
    owner, own = record.place.component, function.place.component
    strangers = write.writers - {owner}
    if write.writers and not strangers:
        return
    subject = f"this writes {record} ({record.place}), which belongs to the component {owner}"
    if own in strangers:
        remedy = f"put the request in a record of {own} for {owner} to read, or call {owner} from a shared module"
        raise write.place.refuse(f"{subject}, and {own} may only read it; {remedy}")
    if strangers:
        raise write.place.refuse(
            f"{subject}, through a function of {min(strangers)}; move that function to a shared module or to {owner}"
        )
    raise write.place.refuse(f"{subject}; move the write to a function of {owner}, and call that")
