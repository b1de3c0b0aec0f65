"""The rules by which a vehicle file's tables fit together: which of them it needs, and that each name exists."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING

from controller.files.mistakes import listing, shown, suggestion
from controller.files.sections import MAX_NAME_LENGTH
from controller.interface.sizes import MAX_CLUTCHES, MAX_SHAFTS
from controller.vehicle.assembly import NO_GEARBOX, shaft_names, shaft_numbers
from controller.vehicle.channels import channel_problems
from controller.vehicle.gearbox import ElementEntry
from controller.vehicle.groups import group_problems
from controller.vehicle.layout import NEUTRAL
from controller.vehicle.tables import BrakeEntry, ClutchEntry

if TYPE_CHECKING:
    from controller.vehicle.model import Vehicle

_REQUIRED_WITH_SHAFTS = ("[shafts]", "gearbox.elements", "gearbox.launch", "[gears]")


def form_problems(vehicle: "Vehicle") -> Iterator[str]:
    """A gearbox is described by groups or by shafts, and only format 2 has the second way."""
    gearbox = vehicle.gearbox or NO_GEARBOX
    tables = {
        "[shafts]": vehicle.shafts,
        "[gears]": vehicle.gear_table,
        "[converter]": vehicle.converter,
        **{f"gearbox.{key}": getattr(gearbox, key) for key in ("meshes", "planetaries", "elements", "launch")},
    }
    by_shafts = [key for key, value in tables.items() if value]
    if vehicle.group and by_shafts:
        yield f"[[group]] cannot go with {listing(by_shafts)}; describe the gearbox by groups or by [shafts], not both"
    elif vehicle.format == 1 and (newer := by_shafts + ["sensors.speeds"] * bool(vehicle.sensors.speeds)):
        yield f"format (1) has no {listing(newer, 'or')}; write format = 2"
    elif not vehicle.group and not by_shafts:
        yield "group is missing; describe the gearbox by [[group]] tables, or in format 2 by [shafts]"
    elif by_shafts:
        yield from (f"{key.strip('[]')} is missing" for key in _REQUIRED_WITH_SHAFTS if not tables[key])
        if gearbox.gears:
            yield 'gearbox.gears is for [[group]]; with [shafts], list each gear under [gears], as F1 = ["C1", "C5"]'


def name_rules(vehicle: "Vehicle") -> list[Iterator[str]]:
    """For a file whose form is right."""
    rules = (_shafts, _ends, _lock_up, _launch, _gear_names, _gear_elements)
    own = [_groups(vehicle)] if vehicle.group else [rule(vehicle) for rule in rules]
    return [_clutch_names(vehicle), *own, _packs(vehicle), _sensors(vehicle), _scatter(vehicle), _channels(vehicle)]


def _elements(vehicle: "Vehicle") -> Iterator[tuple[str, ElementEntry]]:
    elements = (vehicle.gearbox or NO_GEARBOX).elements
    yield from ((f"gearbox.elements[{place}]", entry) for place, entry in enumerate(elements, 1))


def _entries(vehicle: "Vehicle") -> Iterator[tuple[str, ClutchEntry | BrakeEntry | ElementEntry]]:
    """Every clutch and brake, with its key in the file."""
    for number, group in enumerate(vehicle.group, 1):
        yield from ((f"group[{number}].clutches[{place}]", entry) for place, entry in enumerate(group.clutches, 1))
    yield from _elements(vehicle)
    if pto := vehicle.pto:
        yield from ((f"pto.clutches[{place}]", entry) for place, entry in enumerate(pto.clutches, 1))
        if pto.brake:
            yield "pto.brake", pto.brake


def _clutch_names(vehicle: "Vehicle") -> Iterator[str]:
    first_use: dict[str, str] = {}
    for key, entry in _entries(vehicle):
        if first_use.setdefault(entry.name, key) != key:
            yield f'{key}.name ("{entry.name}") is also the name of {first_use[entry.name]}; rename one'
    if not vehicle.group and len(first_use) > MAX_CLUTCHES:
        yield f"gearbox.elements and the PTO have {len(first_use)} elements; the limit is {MAX_CLUTCHES} together"


def _channels(vehicle: "Vehicle") -> Iterator[str]:
    pto = vehicle.pto
    gearbox = [entry for key, entry in _entries(vehicle) if not key.startswith("pto.")]
    brake = [pto.brake] if pto and pto.brake else []
    yield from channel_problems(
        {"the gearbox's": gearbox, "the PTO's": pto.clutches if pto else (), "the PTO brake's": brake}
    )


def _groups(vehicle: "Vehicle") -> Iterator[str]:
    yield from group_problems(vehicle.group, (vehicle.gearbox or NO_GEARBOX).gears)


def _packs(vehicle: "Vehicle") -> Iterator[str]:
    for key, entry in _entries(vehicle):
        if entry.pack not in vehicle.pack:
            yield f'{key}.pack ("{entry.pack}") has no [pack] table; {suggestion(entry.pack, vehicle.pack)}'


def _scatter(vehicle: "Vehicle") -> Iterator[str]:
    names = [entry.name for _, entry in _entries(vehicle)]
    yield from (
        f"clutch.{name} is no clutch; {suggestion(name, names)}" for name in vehicle.clutch if name not in names
    )


def _bad_name(table: str, name: str) -> Iterator[str]:
    if not name.strip() or len(name) > MAX_NAME_LENGTH:
        yield f"{table} has the name {shown(name)}; a name has 1 to {MAX_NAME_LENGTH} characters"


def _shafts(vehicle: "Vehicle") -> Iterator[str]:
    taken = {"engine": "its inertia is engine.inertia_kgm2", "housing": "it never turns"}
    taken |= {"pto": "its inertia is pto.inertia_kgm2"} if vehicle.pto else {}
    for name in vehicle.shafts:
        yield from _bad_name("shafts", name)
        if name in taken:
            yield f"shafts.{name} exists already, and {taken[name]}; remove it here"
    if "output" not in vehicle.shafts:
        yield "shafts.output is missing; the shaft that drives the final drive has that name"
    if (count := len(shaft_names(vehicle))) > MAX_SHAFTS:
        yield f"there are {count} shafts, with the engine's and any PTO's; the limit is {MAX_SHAFTS}"


def _ends(vehicle: "Vehicle") -> Iterator[str]:
    gearbox, turning = vehicle.gearbox or NO_GEARBOX, list(dict.fromkeys(["engine", *vehicle.shafts, "output"]))

    def unknown(key: str, names: Sequence[str], known: Collection[str]) -> Iterator[str]:
        for name in (name for name in names if name not in known):
            if name == "housing":
                yield f'{key} names "housing", which never turns; only a brake or a planetary set can end there'
            else:
                yield f"{key} names {shown(name)}, which is not in [shafts]; {suggestion(name, known)}"

    if vehicle.converter:
        yield from unknown("converter.between", vehicle.converter.between, turning)
    for place, mesh in enumerate(gearbox.meshes, 1):
        yield from unknown(f"gearbox.meshes[{place}].between", mesh.between, turning)
    for place, planetary in enumerate(gearbox.planetaries, 1):
        for member in ("sun", "ring", "carrier"):
            key = f"gearbox.planetaries[{place}].{member}"
            yield from unknown(key, [getattr(planetary, member)], [*turning, "housing"])
    for key, entry in _elements(vehicle):
        yield from unknown(f"{key}.between", entry.between, [*turning, "housing"])


def _lock_up(vehicle: "Vehicle") -> Iterator[str]:
    lockups = [(key, entry) for key, entry in _elements(vehicle) if entry.kind == "lockup"]
    known = set(shaft_names(vehicle)) | {"housing"}
    for key, entry in lockups[:1]:
        if not (converter := vehicle.converter):
            yield f'{key} is a lockup, and there is no [converter]; add one, or write kind = "clutch"'
        elif entry.ratio != 1:
            yield f"{key}.ratio ({entry.ratio:g}) must be 1: a lockup makes pump and turbine turn together"
        elif set(entry.between) != set(converter.between) and {*entry.between, *converter.between} <= known:
            yield f"{key}.between must be the converter's shafts, {listing(map(shown, converter.between))}"
    yield from (f"{key} is a second lockup, after {lockups[0][0]}; keep one" for key, _ in lockups[1:])


def _listed_elements(vehicle: "Vehicle", key: str, names: Sequence[str]) -> Iterator[str]:
    kinds = {entry.name: entry.kind for _, entry in _elements(vehicle)}
    for name, uses in Counter(names).items():
        if name not in kinds:
            yield f"{key} names {shown(name)}, which is not in gearbox.elements; {suggestion(name, kinds)}"
        elif kinds[name] == "lockup":
            yield f"{key} names the lockup {shown(name)}, which may close in any gear and is listed in none; remove it"
        elif uses > 1:
            yield f"{key} names {shown(name)} twice; keep one"


def _launch(vehicle: "Vehicle") -> Iterator[str]:
    yield from _listed_elements(vehicle, "gearbox.launch", (vehicle.gearbox or NO_GEARBOX).launch)


def _gear_names(vehicle: "Vehicle") -> Iterator[str]:
    taken = {NEUTRAL.casefold(): "neutral, which needs no entry", "pto": "the PTO's lever"}
    for name in vehicle.gear_table:
        yield from _bad_name("gears", name)
        if ":" in name:
            yield f"gears.{name} has a colon in its name, and a shift is written FROM:TO; rename it"
        if (folded := name.strip().casefold()) in taken:
            yield f"gears.{name} has, in any letter case, the name of {taken[folded]}; rename or remove it"
        taken.setdefault(folded, f"gears.{name}")


def _gear_elements(vehicle: "Vehicle") -> Iterator[str]:
    first_use: dict[frozenset[str], str] = {}
    for gear, names in vehicle.gear_table.items():
        yield from _listed_elements(vehicle, f"gears.{gear}", names)
        if not names and gear.strip().upper() != NEUTRAL:
            yield f"gears.{gear} closes no element, so it carries nothing; list its elements, or remove it"
        elif (first := first_use.setdefault(frozenset(names), gear)) != gear:
            yield f"gears.{gear} closes the same elements as gears.{first}; correct or remove one"


def _sensors(vehicle: "Vehicle") -> Iterator[str]:
    first_use: dict[int, int] = {}
    for place, entry in enumerate(vehicle.sensors.speeds, 1):
        key, numbers = f"sensors.speeds[{place}].shaft ({shown(entry.shaft)})", shaft_numbers(vehicle)
        if entry.shaft == "output" and entry.shaft not in numbers:
            continue  # that the shaft is missing has been said
        if entry.shaft not in numbers:
            yield f"{key} is no shaft that turns; {suggestion(entry.shaft, numbers)}"
        elif (first := first_use.setdefault(numbers[entry.shaft], place)) != place:
            yield f"{key} has a sensor already, sensors.speeds[{first}]; keep one"
