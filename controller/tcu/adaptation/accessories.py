"""What the engine reports with nothing engaged: its pump and fan, and any offset of the report itself."""

from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..fixed import mul_div, scale
from ..gears import drive_gear
from ..inputs.records import Sensed
from ..machine import Machine
from ..shift.records import Shifts
from ..units import as_torque, lasted_ms
from .learned import is_open, is_sound
from .records import AdaptationTuning, Learning


def _gearbox_torque(machine: Machine, sensed: Sensed, estimates: Estimates) -> int:
    """The drag of the open elements. A converter that hardly slips measures it, since it does not multiply torque."""
    if not estimates.coupled:
        return estimates.supplied
    first = drive_gear(machine, 1 if machine.forward_gears > 0 else -1)
    return as_torque(scale(scale(sensed.input_speed, machine.gear[first].drag), sensed.viscosity))


def learn_accessories(
    machine: Machine,
    tuning: AdaptationTuning,
    learning: Learning,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    shifts: Shifts,
) -> None:
    """A torque beyond the range is not pump and fan, but a lift or a dragging clutch. It is not learned at all."""
    trusted = sensed.engine_running and is_sound(diagnosis) and not learning.calibrating
    unloaded = trusted and is_open(shifts.drive) and is_open(shifts.pto)
    learning.unloaded_ms = lasted_ms(learning.unloaded_ms, unloaded, machine.tick_ms)
    if learning.unloaded_ms > tuning.settle_ms // 2:
        engine = machine.engine
        gearbox = _gearbox_torque(machine, sensed, estimates)
        error = estimates.flywheel.load - gearbox
        deviation = learning.accessory_torque + error - engine.accessory_torque
        most = scale(engine.rated_torque, tuning.accessory_range)
        if abs(deviation) <= most and 2 * abs(gearbox) <= most:
            step = mul_div(error, machine.tick_ms, tuning.settle_ms)
            learning.accessory_torque = as_torque(learning.accessory_torque + step)
