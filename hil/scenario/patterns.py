"""The events that a requirement's `after` stands for, such as { gear = "N" } or { fault = "*" }."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator

from controller.errors import InputError
from controller.files.document import validate
from controller.files.mistakes import listing, refuse, shown, suggestion
from hil.scenario.conditions import listed
from hil.scenario.model import Event, gear_name
from hil.scenario.script import Levers

ANY = "*"
_MANNER = ("at_s", "when", "timeout_s", "after_s", "ramp_s", "duration_s", "delay_ms", "value", "share")
# What an event may do, each with its value in an event that does not.
_ACTIONS = {key: field.default for key, field in Event.model_fields.items() if key not in _MANNER}
# A pattern may name one of these keys alone, and an event may not.
_COMPANIONS = {"place": {"fault": "clutch-stuck"}, "bus": {"message": "any"}, "message": {"bus": "drop"}}

Pattern = dict[str, list[Any]]  # an event must have each key, with one of these values


def _checked(table: dict[str, Any]) -> Pattern:
    given = {key.lower(): listed(values) for key, values in table.items()}
    refuse(_key_problems(given))
    return {key: [_as_an_event_has_it(key, value) for value in values] for key, values in given.items()}


def _key_problems(given: Pattern) -> Iterator[str]:
    if not given or not all(given.values()):
        yield 'must name an event, such as { gear = "N" }, or a condition on a signal'
    for key in given.keys() - _ACTIONS.keys():
        yield f".{key} is nothing that an event does; {suggestion(key, [*_ACTIONS, 'signal'])}"


def _as_an_event_has_it(key: str, value: Any) -> Any:
    try:
        return ANY if value == ANY else getattr(validate(Event, _COMPANIONS.get(key, {}) | {key: value}), key)
    except InputError as error:
        raise InputError(*(f".{problem}" for problem in error.problems)) from None


EventPattern = Annotated[dict[str, Any], AfterValidator(_checked)]


def pattern_text(pattern: Pattern) -> str:
    return listing(
        f"any {key}" if ANY in values else f"{key} = {listing(map(shown, values), 'or')}"
        for key, values in pattern.items()
    )


def for_vehicle(pattern: Pattern, levers: Levers) -> Pattern:
    """With its gears as the vehicle file spells them. One that the vehicle lacks is refused."""
    for name in pattern.get("pto", ()):
        if name != ANY:
            levers.pto(name)
    gears = [name if name == ANY else gear_name(levers.vehicle, name) for name in pattern.get("gear", ())]
    return pattern | {"gear": gears} if gears else pattern


def matches(pattern: Pattern, event: Event, levers: Levers) -> bool:
    """The pattern is one `for_vehicle`."""
    for key, values in pattern.items():
        value = getattr(event, key)
        if key == "gear" and value is not None:
            value = levers.gear_names[levers.gear(value)]
        if value not in values and (ANY not in values or value == _ACTIONS[key]):
            return False
    return True


def is_pause(event: Event) -> bool:
    return all(getattr(event, key) == _ACTIONS[key] for key in event.model_fields_set & _ACTIONS.keys())
