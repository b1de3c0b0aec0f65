"""A shift's jerk, torque hole, flare and droop, and the two physical allowances on its jerk."""

from hil.judge.ride import gearbox_mobility, step_jerk_m_s3
from hil.judge.state import Judge, Shift
from hil.plant.compiled import kernel
from hil.plant.converter import driving_speed
from hil.plant.friction import lever_on
from hil.plant.gears import gear_of, output_load_nm
from hil.plant.linkage import FIRST, speed_in
from hil.plant.state import ENGINE, FIRST_CLUTCH, SPRING, STEP_S, WHEELS, Plant
from hil.scenario.controls import Controls

SETTLE_STEPS = 500  # after lock, so that the lock-up itself is measured


@kernel
def pull_nm(judge: Judge, plant: Plant, shift: Shift) -> float:
    """The output torque in the target gear's direction, less its answer to a draught that varies."""
    answer_nm = judge.ride.spring_nm - shift.start_answer_nm if plant.chassis.draught_nm else 0.0
    torque_nm = plant.joints[SPRING].torque_nm - answer_nm
    return -torque_nm if shift.to_gear < 0 else torque_nm


@kernel
def _note_breakaway(judge: Judge, plant: Plant, shift: Shift, broken: int) -> None:
    """A clutch of the old gear has begun to slip. Only the load's part of its torque counts, and not a tie-up's."""
    judge.ride.seen_locked = -1  # so that the linkage is worked out anew, and can be read here
    mobility, load_nm = gearbox_mobility(judge.ride, plant), abs(output_load_nm(plant, shift.from_gear))
    for c in range(plant.gearbox.clutch_count):
        if broken >> c & 1 and mobility > 0.0:
            joint, lever = plant.joints[FIRST_CLUTCH + c], 0.0
            for s in range(ENGINE, plant.gearbox.shaft_count):
                lever += lever_on(joint, s) * speed_in(plant.linkage, FIRST, s) / mobility
            sliding_nm = min(abs(joint.torque_nm * lever), load_nm / joint.static_factor)
            jerk_m_s3 = step_jerk_m_s3(plant, sliding_nm * (joint.static_factor - 1.0), mobility)
            shift.breakaway_jerk_m_s3 = max(shift.breakaway_jerk_m_s3, jerk_m_s3)


@kernel
def _note_load(plant: Plant, controls: Controls, shift: Shift) -> None:
    """A slipping clutch has to follow a load that changes, and the jerk measure takes that for the clutch's doing."""
    resistance = output_load_nm(plant, shift.to_gear if shift.moves_off == 0 else 0)
    if resistance != shift.resistance_nm and plant.step > shift.start_step and controls.brake == 0.0:
        change = abs(resistance - shift.resistance_nm) * plant.shafts[WHEELS].inverse_inertia
        shift.load_jerk_m_s3 = max(shift.load_jerk_m_s3, change * plant.chassis.metres_per_rad / STEP_S)
    shift.resistance_nm = resistance


@kernel
def measure_comfort(judge: Judge, plant: Plant, controls: Controls, shift: Shift, with_jerk: bool) -> None:
    broken = shift.was_locked & ~plant.locked_mask & gear_of(plant, shift.from_gear).mask
    shift.was_locked = plant.locked_mask
    if broken:
        _note_breakaway(judge, plant, shift, broken)
    _note_load(plant, controls, shift)
    if with_jerk:
        shift.peak_jerk_m_s3 = max(shift.peak_jerk_m_s3, abs(judge.ride.jerk_m_s3))
    speed, output = plant.shafts[ENGINE].next_speed, plant.shafts[plant.gearbox.output].next_speed
    shift.lowest_engine = min(shift.lowest_engine, speed)
    if shift.from_gear * shift.to_gear > 0:
        higher = max(output * gear_of(plant, shift.from_gear).ratio, output * gear_of(plant, shift.to_gear).ratio)
        shift.flare = max(shift.flare, driving_speed(plant, True) - higher)
    shift.lowest_output_nm = min(shift.lowest_output_nm, pull_nm(judge, plant, shift))


@kernel
def watch_lock_up(judge: Judge, plant: Plant) -> None:
    """No lever asks for a converter's lock-up, so its jerk has a window of its own: as it grips, locks or lets go."""
    gearbox = plant.gearbox
    own = ~(gearbox.drive_mask | gearbox.pto_mask | gearbox.brake_mask)
    state = int(plant.gripping_mask & own != 0) + int(plant.locked_mask & own != 0)
    if state != judge.lock_up_state:
        judge.lock_up_state, judge.lock_up_until = state, plant.step + SETTLE_STEPS
    if plant.step < judge.lock_up_until and not judge.shift_open and judge.symptom.kind == 0:
        judge.lock_up_jerk_m_s3 = max(judge.lock_up_jerk_m_s3, abs(judge.ride.jerk_m_s3))
