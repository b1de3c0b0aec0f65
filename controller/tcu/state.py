"""All that the controller remembers from one tick to the next. Each part is written by one component alone."""

from .actuation.records import Valves
from .adaptation.records import Learning
from .declare import flag
from .diagnostics.records import Diagnosis
from .engine.records import EngineRequest
from .estimation.records import Estimates
from .inputs.records import Sensed
from .monitor.records import Monitor
from .planning.records import Planning
from .selection.records import Selection
from .shift.records import Shifts
from .supervisor.records import Supervision


class State:
    """The caller owns it, and need never look inside."""

    def __init__(self) -> None:
        self.started = flag("There has been a tick since the reset")
        self.sensed = Sensed()
        self.estimates = Estimates()
        self.diagnosis = Diagnosis()
        self.selection = Selection()
        self.supervision = Supervision()
        self.planning = Planning()
        self.shifts = Shifts()
        self.request = EngineRequest()
        self.valves = Valves()
        self.learning = Learning()
        self.monitor = Monitor()
