"""What must stop a manoeuvre, or begin one that no lever asked for: heat, a stall, a runaway."""

from ..codes import Phase
from ..estimation.records import Estimates
from ..fixed import scale
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..plan import Kind
from ..shift.records import Shift
from ..sizes import FULL_TRAVEL, MAX_TIME_MS, NEUTRAL
from ..units import after_ms, energy_of, sign
from .records import Supervision, SupervisorTuning


def is_near_limit(machine: Machine, estimates: Estimates, role: Role, share: int) -> bool:
    """A slipping element of this role is about to reach this share of its energy or its temperature limit."""
    for index in range(machine.clutch_count):
        element = machine.element[index]
        pack = estimates.pack[index]
        if element.role == role and pack.power_w > 0 and machine.protection:
            coming = energy_of(pack.power_w, machine.neutral_time_ms // 2)  # while it would open
            hot = pack.temperature + coming // element.heat_capacity > scale(element.max_temperature, share)
            if hot or pack.energy + coming > scale(element.max_energy, share):
                return True
    return False


def coming_engine_speed(tuning: SupervisorTuning, sensed: Sensed, estimates: Estimates) -> int:
    return sensed.engine_speed + after_ms(min(estimates.engine_acceleration, 0), tuning.stall_horizon_ms)


def _rolls_free(machine: Machine, tuning: SupervisorTuning, sensed: Sensed, estimates: Estimates, drive: Shift) -> bool:
    """It gains speed with the drive open, or against its lever. Slip under the pedal is the driver's own doing."""
    gain = estimates.acceleration * sign(sensed.output_speed)
    if sensed.at_rest or gain <= scale(machine.speed_per_m_s, tuning.runaway_acceleration):
        return False
    if drive.gear == NEUTRAL and drive.oncoming == 0:
        return True
    against_gear = sign(sensed.output_speed) * sign(machine.gear[drive.plan.new].ratio) < 0
    return against_gear and sensed.clutch_pedal.travel == 0


def starts_to_run_away(
    machine: Machine,
    tuning: SupervisorTuning,
    supervision: Supervision,
    sensed: Sensed,
    estimates: Estimates,
    drive: Shift,
) -> bool:
    """The time adds up until a gear holds the machine again, or it stands."""
    asks_for_drive = sensed.drive.position != 0 and sensed.clutch_pedal.travel <= FULL_TRAVEL // 2
    rolls = asks_for_drive and _rolls_free(machine, tuning, sensed, estimates, drive)
    held = drive.gear != NEUTRAL and drive.phase == Phase.IDLE
    if rolls:
        supervision.rolling_ms = min(supervision.rolling_ms + machine.tick_ms, MAX_TIME_MS)
    elif held or sensed.at_rest or not asks_for_drive:
        supervision.rolling_ms = 0
    return rolls and supervision.rolling_ms > tuning.runaway_ms and not supervision.park_brake


def is_held_otherwise(sensed: Sensed, drive: Shift) -> bool:
    """The drive takes up torque again, or the driver has taken over."""
    pulls = drive.plan.kind == Kind.ENGAGE and drive.oncoming > 0 and not drive.opening and drive.phase != Phase.IDLE
    braked = sensed.brake_pedal.travel > 0 or sensed.park_brake.position != 0
    return pulls or (sensed.drive.position == 0 and braked)


def stands_on_brake(machine: Machine, sensed: Sensed, drive: Shift) -> bool:
    """Creep is for a short halt. In a long one it would only heat the clutch."""
    braked = sensed.at_rest and sensed.brake_pedal.travel > 0 and sensed.clutch_pedal.travel == 0
    return braked and drive.phase == Phase.INCH and drive.phase_ms > machine.launch_time_ms


def threatens_stall(machine: Machine, tuning: SupervisorTuning, sensed: Sensed, estimates: Estimates) -> bool:
    return coming_engine_speed(tuning, sensed, estimates) < machine.engine.floor_speed
