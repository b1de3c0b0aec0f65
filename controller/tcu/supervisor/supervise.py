"""One tick of `supervisor`."""

from ..codes import Mode
from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..gears import drive_gear
from ..inputs.records import Sensed
from ..machine import Machine
from ..planning.records import Planning
from ..selection.records import Selection
from ..shift.records import Shifts
from ..sizes import NEUTRAL
from .converter import wants_lockup
from .drive import supervise_drive
from .permission import follow_engine
from .pto import supervise_pto
from .records import Supervision, SupervisorTuning
from .warning import warns


def _mode(diagnosis: Diagnosis) -> Mode:
    if diagnosis.shutdown:
        return Mode.SHUTDOWN
    if diagnosis.limp_home:
        return Mode.LIMP_HOME
    return Mode.TIMED if diagnosis.timed else Mode.NORMAL


def supervise(
    machine: Machine,
    tuning: SupervisorTuning,
    supervision: Supervision,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    selection: Selection,
    planning: Planning,
    shifts: Shifts,
) -> None:
    drive = shifts.drive
    supervision.mode = _mode(diagnosis)
    follow_engine(machine, tuning, supervision, sensed, estimates, diagnosis)
    supervise_drive(machine, tuning, supervision, sensed, estimates, diagnosis, selection, planning, drive)
    supervise_pto(machine, tuning, supervision.pto, sensed, estimates, diagnosis, selection, planning, shifts.pto)
    preselects = sensed.at_rest and sensed.drive.position == 0 and supervision.mode == Mode.NORMAL
    supervision.preselected = drive_gear(machine, sensed.gear_lever.position) if preselects else NEUTRAL
    supervision.opens_all = diagnosis.shutdown
    supervision.locks_up = wants_lockup(machine, tuning, supervision, sensed, estimates, diagnosis, shifts)
    supervision.warning = diagnosis.shutdown or warns(machine, tuning, supervision, sensed, estimates, shifts)
