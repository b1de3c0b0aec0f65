"""What the diagnostics and the interlock remember."""

from .codes import FAULT_COUNT
from .declare import array, field
from .sizes import MAX_CLUTCHES


class Health:
    """Faults, and what is left to drive with."""

    def __init__(self) -> None:
        self.mode = field("", 1, 0, 3, "A MODE_ code")
        self.faults = field("", 1, 0, 65535, "One bit for each fault raised since reset")
        self.history = field("", 1, 0, 65535, "The same, since the stored record was blank")
        self.place = array(FAULT_COUNT, "", 1, 0, MAX_CLUTCHES, "The clutch or sensor of each")
