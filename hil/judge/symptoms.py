"""For how long the first injected fault shows in the true plant, and what the plant does once it has been noticed.

A fault can be found only while it has an effect that a sensor could see. docs/faults.md words each of these effects.
"""

from controller.tcu.codes import PHASE_PLAN
from controller.tcu.sizes import MAX_GEARS
from hil.judge.state import Claims, Judge, Symptom
from hil.plant import faults
from hil.plant.compiled import kernel
from hil.plant.gears import pto_mask_of
from hil.plant.state import ENGINE, FIRST_CLUTCH, Clutch, Plant
from hil.scenario.controls import Controls

MISREAD_RAD_S = 8.0
MISREAD_SLOW_RAD_S = 25.0  # for a reading so low that its shaft might be creeping
SLOW_RAD_S = 10.0
SLIP_RAD_S = 20.0
FULL_SHARE = 0.95
FELT_SHARE = 0.25  # of rated torque
LEAST_MA = 10.0
REACTING_STEPS = 500  # from the code until the plant must have followed


@kernel
def note_fault(judge: Judge, claims: Claims, kind: int, place: int) -> None:
    """The first fault is watched. Another one, or a restart (kind 0), ends the watch."""
    symptom = judge.symptom
    if symptom.kind:
        symptom.cut_short = 1
    elif kind:
        symptom.kind, symptom.place, symptom.faults_before = kind, place, claims.faults


@kernel
def _closing(clutch: Clutch) -> float:
    """The share of its full torque that a clutch's current asks for; below 0 it asks it to open."""
    if clutch.electromagnetic:
        magnet = clutch.magnet
        pull_n = magnet.magnet_n * (1.0 - clutch.command_ma / magnet.release_ma)
        return (pull_n - magnet.spring_n) / (magnet.magnet_n - magnet.spring_n)
    piston = clutch.piston
    return (clutch.command_ma * piston.bar_per_ma - piston.kiss_bar) / (piston.max_bar - piston.kiss_bar)


@kernel
def _misreads(plant: Plant, shaft: int) -> bool:
    """A reading is well off, on a shaft that a locked clutch ties to another."""
    tied = False
    for c in range(plant.clutch_count):
        joint = plant.joints[FIRST_CLUTCH + c]
        tied |= plant.locked_mask >> c & 1 == 1 and plant.clutches[c].gain != 0.0 and shaft in (joint.a, joint.b)
    reading = plant.sensors.speed[shaft].speed
    margin = MISREAD_SLOW_RAD_S if abs(reading) < SLOW_RAD_S else MISREAD_RAD_S
    return tied and abs(reading - plant.shafts[shaft].speed) > margin


@kernel
def _overrides_limit(judge: Judge, plant: Plant, claims: Claims) -> bool:
    """The engine gives clearly more than it would if it obeyed, and is not on its way down."""
    engine, speed, symptom = plant.engine, plant.shafts[ENGINE].speed, judge.symptom
    allowed_nm = min(claims.torque_limit_nm, engine.governor_nm_s * (claims.speed_limit - speed))
    allowed_nm = max(allowed_nm, engine.governor_nm_s * (engine.idle - speed), -engine.drag_nm)
    rising = engine.torque_nm >= symptom.engine_nm
    symptom.engine_nm = engine.torque_nm
    return rising and engine.torque_nm > allowed_nm + 1.2 * FELT_SHARE * engine.rated_nm


@kernel
def _watch_weak_clutch(plant: Plant, controls: Controls, claims: Claims, symptom: Symptom) -> None:
    """It slips under full current between manoeuvres, or in one although its current asks for torque."""
    c = symptom.place
    joint = plant.joints[FIRST_CLUTCH + c]
    slip = plant.shafts[joint.a].speed - plant.shafts[joint.b].speed * joint.lever_b / joint.lever_a
    if abs(slip) < SLIP_RAD_S:
        return
    wanted = (plant.gear_mask[MAX_GEARS + controls.gear] | pto_mask_of(plant, controls.pto)) >> c & 1
    closing = _closing(plant.clutches[c])
    full = closing > FULL_SHARE and plant.clutches[c].gain != 0.0
    if full and claims.phase <= PHASE_PLAN:
        symptom.shown_steps += 1
    elif full or (wanted and closing * plant.clutches[c].full_nm > FELT_SHARE * plant.engine.rated_nm):
        symptom.engaging_steps += 1


@kernel
def _clings(plant: Plant, c: int) -> bool:
    """It is asked to open, yet stays locked, turning and under load."""
    joint = plant.joints[FIRST_CLUTCH + c]
    loaded = abs(joint.torque_nm) > 0.4 * FELT_SHARE * plant.engine.rated_nm
    turning = abs(plant.shafts[joint.a].speed) > MISREAD_SLOW_RAD_S
    return _closing(plant.clutches[c]) < 0.0 and joint.stuck != 0 and loaded and turning


@kernel
def _shows(judge: Judge, plant: Plant, claims: Claims, symptom: Symptom) -> bool:
    kind = symptom.kind
    if kind in (faults.SENSOR_LOST, faults.SENSOR_STUCK):
        return _misreads(plant, symptom.place)
    if kind == faults.ENGINE_IGNORES:
        return _overrides_limit(judge, plant, claims)
    if kind == faults.SOLENOID_OPEN:
        return plant.clutches[symptom.place].command_ma > LEAST_MA
    if kind == faults.CLUTCH_STUCK:
        return _clings(plant, symptom.place)
    return True


@kernel
def _drives(plant: Plant, but: int) -> bool:
    """Every group has a closed clutch, or the PTO has. `but` is stuck: it does not count where it alone is the line."""
    closed = plant.closed_mask & ~(1 << but) if plant.group_count == 1 else plant.closed_mask
    through = True
    for g in range(plant.group_count):
        through &= closed & plant.group_mask[g] != 0
    return through or closed & plant.pto_mask & ~(1 << but) != 0


@kernel
def _watch_reaction(plant: Plant, symptom: Symptom) -> None:
    c = symptom.place
    stuck = symptom.kind == faults.CLUTCH_STUCK
    symptom.driven_steps += int(_drives(plant, c if stuck else plant.clutch_count))
    if symptom.kind < faults.SOLENOID_OPEN or symptom.kind in (faults.OIL_PRESSURE, faults.OIL_HOT):
        return
    clutch = plant.clutches[c]
    if stuck or (clutch.electromagnetic and symptom.kind in (faults.SOLENOID_OPEN, faults.SOLENOID_SHORT)):
        symptom.misused_steps += int(plant.closed_mask & plant.group_mask[clutch.group] & ~(1 << c) != 0)
    else:
        symptom.misused_steps += int(_closing(clutch) > 0.0)


@kernel
def watch_fault(judge: Judge, plant: Plant, controls: Controls, claims: Claims) -> None:
    """One step, from the first injection on."""
    symptom = judge.symptom
    if symptom.cut_short:
        return
    if claims.faults != symptom.faults_before:
        symptom.noticed_steps += 1
        if symptom.noticed_steps > REACTING_STEPS:
            _watch_reaction(plant, symptom)
    elif symptom.kind in (faults.CLUTCH_SLIPS, faults.NEVER_FILLS):
        _watch_weak_clutch(plant, controls, claims, symptom)
    else:
        symptom.shown_steps += int(_shows(judge, plant, claims, symptom))
