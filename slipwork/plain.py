"""Values as JSON and TOML know them, whichever library made them."""

import math
import os
from collections.abc import Mapping
from typing import Any


def plain(value: Any, *, finite: bool = False) -> Any:
    """Paths become text and numpy's values Python's. With `finite`, infinity and NaN become None, as JSON needs."""
    if isinstance(value, Mapping):
        return {key: plain(item, finite=finite) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, finite=finite) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return plain(value.tolist(), finite=finite)
    return None if finite and isinstance(value, float) and not math.isfinite(value) else value
