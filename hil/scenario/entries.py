"""Short ways to write the [[scenario]] tables of the plans that follow from a vehicle."""

from typing import Any

from controller.vehicle import Gear

Table = dict[str, Any]

SHIFT_PHASES = ["plan", "fill", "take_up", "handover", "synchronise", "lock"]


def span(low: float, high: float) -> Table:
    return {"range": [round(min(low, high), 3), round(high, 3)]}


def written(gear: Gear) -> str:
    """Its name in a scenario's own text, where a dollar sign would begin a variable."""
    return gear.name.replace("$", "$$")


def shift_names(pairs: list[tuple[Gear, Gear]]) -> list[str]:
    return [f"{old.name}:{new.name}" for old, new in pairs]


def one_shift(name: str, shifts: list[str], load: Table, throttle: Table | None = None, **more: Any) -> Table:
    start = {"load": "$load"} | ({"throttle": "$throttle"} if throttle else {})
    spread = {"load": load} | ({"throttle": throttle} if throttle else {}) | more.pop("spread", {})
    grid = {"shift": shifts} | more.pop("grid", {})
    return {
        "name": name,
        "shift": "$shift",
        "start": start | more.pop("start", {}),
        "grid": grid,
        "spread": spread,
    } | more
