"""The calibration: the machine's tables, and each component's tuning values."""

from .actuation.records import ActuationTuning
from .adaptation.records import AdaptationTuning
from .diagnostics.records import DiagnosticsTuning
from .engine.records import EngineTuning
from .estimation.records import EstimationTuning
from .inputs.records import InputTuning
from .machine import Machine
from .monitor.records import MonitorTuning
from .planning.records import PlanningTuning
from .selection.records import SelectionTuning
from .shift.records import ShiftTuning
from .supervisor.records import SupervisorTuning


class Calibration:
    """One machine. It is data: the same compiled controller serves every vehicle."""

    def __init__(self) -> None:
        self.machine = Machine()
        self.inputs = InputTuning()
        self.estimation = EstimationTuning()
        self.diagnostics = DiagnosticsTuning()
        self.selection = SelectionTuning()
        self.supervisor = SupervisorTuning()
        self.planning = PlanningTuning()
        self.shift = ShiftTuning()
        self.engine = EngineTuning()
        self.actuation = ActuationTuning()
        self.adaptation = AdaptationTuning()
        self.monitor = MonitorTuning()
