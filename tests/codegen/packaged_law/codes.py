from .declare import Enum


class Bound(Enum):
    """What limits the shift."""

    NONE = 0
    ENGINE_TORQUE = 4  # not the next number
