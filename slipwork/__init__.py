"""From a powershift gearbox description to tested TCU firmware.

The names in `__all__`, here and in `slipwork.calc`, are the only public Python. Each is imported when it is first
used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from slipwork_rooms import refuse_hidden_rooms

if TYPE_CHECKING:
    from controller.errors import InputError as InputError
    from hil.plant.driveline import Driveline as Driveline
    from slipwork.simulation import run_campaign as run_campaign
    from slipwork.simulation import run_scenario as run_scenario

_HOMES = {
    "Driveline": "hil.plant.driveline",
    "InputError": "controller.errors",
    "run_campaign": "slipwork.simulation",
    "run_scenario": "slipwork.simulation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in (*_HOMES, "calc"):
        raise AttributeError(f"module 'slipwork' has no attribute {name!r}")
    refuse_hidden_rooms()
    if name == "calc":
        return importlib.import_module("slipwork.calc")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
