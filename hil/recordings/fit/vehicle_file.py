"""The user's vehicle file with the fitted values in it, and all else as it was written."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import InlineTable, Item

from controller.files.text import read_text
from controller.vehicle import Vehicle, value_at, with_values
from hil.recordings.fit.findings import Finding

_CURVE_FILES = (("engine", "full_load"), ("converter", "curve"), ("converter", "overrun_curve"))
_EARLIER_REMARK = re.compile(r"\s*# fitted: .*")


def fitted_text(source: Path, vehicle: Vehicle, values: Mapping[str, Finding], folder: Path) -> str:
    """For a file in `folder`. `vehicle` is what `source` holds."""
    document = tomlkit.parse(read_text(source).removesuffix("\n") + "\n")
    changes = {key: found for key, found in values.items() if found.identified}
    fitted = with_values(vehicle, {key: found.value for key, found in changes.items()})
    for key, found in changes.items():
        _set(document, key, found.value, f"{found.low:g} to {found.high:g}; was {found.was:g}")
        if key.endswith(".friction_dynamic"):
            static = key.removesuffix("dynamic") + "static"
            _set(document, static, max(round(value_at(fitted, static), 5), found.value), "in step with the dynamic one")
    for table, key in _CURVE_FILES if source.parent.resolve() != folder.resolve() else ():
        holder = document.get(_spelt(document, table), {})
        if isinstance(name := holder.get(_spelt(holder, key)), str) and not os.path.isabs(name):
            path = str((source.parent / name.replace("\\", "/")).resolve())
            with suppress(ValueError):  # it is on another drive
                path = os.path.relpath(path, folder.resolve())
            holder[_spelt(holder, key)] = Path(path).as_posix()
    return tomlkit.dumps(document)


def _spelt(table: Mapping[str, Any], key: str) -> str:
    """Keys may be in any letter case."""
    return next((each for each in table if each.lower() == key), key)


def _set(document: Any, dotted: str, value: float, remark: str) -> None:
    table, _, rest = dotted.partition(".")
    name, _, key = ("", "", rest) if table == "shafts" else rest.rpartition(".")
    holder = _child(document, _spelt(document, table), bool(name))
    if table == "group":
        holder = next(group for group in holder if str(group[_spelt(group, "name")]) == name)
    elif name:
        holder = _child(holder, name, False)
    key = key if table == "shafts" else _spelt(holder, key)
    holder[key] = int(value) if value.is_integer() else value
    if not isinstance(holder, InlineTable) and isinstance(item := holder[key], Item):
        own = _EARLIER_REMARK.sub("", item.trivia.comment)
        item.trivia.comment_ws = item.trivia.comment_ws or "  "
        item.trivia.comment = f"{own}  # fitted: {remark}".lstrip()


def _child(parent: Any, name: str, holds_only_tables: bool) -> Any:
    if name not in parent:
        parent[name] = tomlkit.inline_table() if isinstance(parent, InlineTable) else tomlkit.table(holds_only_tables)
    return parent[name]
