"""For how long the first injected fault shows in the true plant, and what the plant does once it has been noticed.

A fault can be found only while it has an effect that a sensor could see. docs/faults.md words each of these effects.
"""

from hil.judge.state import Claims, Judge, Symptom
from hil.plant import faults
from hil.plant.actuators import closing_share
from hil.plant.compiled import kernel
from hil.plant.friction import lever_on, slip_of
from hil.plant.gears import gear_of, pto_mask_of
from hil.plant.state import ENGINE, FIRST_CLUTCH, GROUND, Plant
from hil.scenario.controls import Controls

MISREAD_RAD_S = 8.0
MISREAD_SLOW_RAD_S = 25.0  # for a reading so low that its shaft might be creeping
SLOW_RAD_S = 10.0
SLIP_RAD_S = 20.0
FULL_SHARE = 0.95
FELT_SHARE = 0.25  # of rated torque
LEAST_MA = 10.0
WARM_OIL_C = 20.0  # colder oil than this may be taken for the frost that a broken wire reads
REACTING_STEPS = 500  # from the code until the plant must have followed


@kernel
def note_fault(judge: Judge, plant: Plant, claims: Claims, kind: int, place: int) -> None:
    """The first fault is watched. Another one, a restart or an engine stop (kind 0) ends the watch."""
    symptom = judge.symptom
    if symptom.kind:
        symptom.cut_short = 1
    elif kind:
        symptom.kind, symptom.place, symptom.faults_before = kind, place, claims.faults
        symptom.oil_c = plant.supply.oil_c


@kernel
def _misreads(judge: Judge, plant: Plant, s: int) -> bool:
    """A reading is well off, on a shaft that a locked clutch ties to another."""
    sensor = plant.sensors.speed[s]
    tied = judge.drive.locked != 0 and sensor.shaft != ENGINE and sensor.shaft != plant.gearbox.pto
    for c in range(plant.gearbox.clutch_count):
        joint = plant.joints[FIRST_CLUTCH + c]
        ties = joint.a != GROUND and joint.b != GROUND and lever_on(joint, sensor.shaft) != 0.0
        tied |= plant.locked_mask >> c & 1 == 1 and ties
    speed = plant.shafts[sensor.shaft].speed
    reading = abs(sensor.speed) if sensor.no_direction else sensor.speed
    error = reading - speed if sensor.signed else abs(reading) - abs(speed)
    return tied and abs(error) > (MISREAD_SLOW_RAD_S if abs(sensor.speed) < SLOW_RAD_S else MISREAD_RAD_S)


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
def _watch_weak_clutch(plant: Plant, controls: Controls, symptom: Symptom, shifting: bool) -> None:
    """It slips under full current between shifts, or in one although its current asks for torque."""
    c = symptom.place
    joint = plant.joints[FIRST_CLUTCH + c]
    if abs(slip_of(joint, plant.shafts) / joint.lever_a) < SLIP_RAD_S:
        return
    wanted = (gear_of(plant, controls.gear).mask | pto_mask_of(plant, controls.pto)) >> c & 1
    closing = closing_share(plant, c)
    full = closing > FULL_SHARE and not plant.gearbox.brake_mask >> c & 1
    if full and not shifting:
        symptom.shown_steps += 1
    elif full or (wanted and closing * plant.clutches[c].full_nm > FELT_SHARE * plant.engine.rated_nm):
        symptom.engaging_steps += 1


@kernel
def _clings(plant: Plant, c: int) -> bool:
    """It is asked to open, yet stays locked, turning and under load."""
    joint = plant.joints[FIRST_CLUTCH + c]
    loaded = abs(joint.torque_nm) > 0.4 * FELT_SHARE * plant.engine.rated_nm
    brakes_gears = plant.gearbox.drive_mask >> c & 1 == 1 and GROUND in (joint.a, joint.b)
    turning = abs(plant.shafts[plant.gearbox.output if brakes_gears else joint.a].speed) > MISREAD_SLOW_RAD_S
    return closing_share(plant, c) < 0.0 and joint.stuck != 0 and loaded and turning


@kernel
def _shows(judge: Judge, plant: Plant, claims: Claims, symptom: Symptom) -> bool:
    kind = symptom.kind
    if kind in (faults.SENSOR_LOST, faults.SENSOR_STUCK):
        return _misreads(judge, plant, symptom.place)
    if kind == faults.SENSOR_NO_DIRECTION:
        return plant.shafts[plant.sensors.speed[symptom.place].shaft].speed < 0.0 and _misreads(
            judge, plant, symptom.place
        )
    if kind == faults.OIL_SENSOR_OPEN:
        return symptom.oil_c >= WARM_OIL_C
    if kind == faults.ENGINE_IGNORES:
        return _overrides_limit(judge, plant, claims)
    if kind == faults.SOLENOID_OPEN:
        return plant.clutches[symptom.place].command_ma > LEAST_MA
    if kind == faults.CLUTCH_STUCK:
        return _clings(plant, symptom.place)
    return True


@kernel
def _watch_reaction(judge: Judge, plant: Plant, symptom: Symptom) -> None:
    """A drive or a PTO that a stuck clutch closes by itself is beyond any controller."""
    c = symptom.place
    pto_closed = plant.gripping_mask & plant.gearbox.pto_mask & ~plant.cannot_open_mask != 0
    symptom.driven_steps += int(pto_closed or (judge.drive.closed != 0 and not judge.drive.forced))
    if not (faults.SOLENOID_OPEN <= symptom.kind <= faults.CLUTCH_STUCK or symptom.kind == faults.NEVER_FILLS):
        return
    if plant.cannot_open_mask >> c & 1:
        symptom.misused_steps += int(plant.closed_mask & plant.gearbox.rivals[c] != 0)
    else:
        symptom.misused_steps += int(closing_share(plant, c) > 0.0)


@kernel
def watch_fault(judge: Judge, plant: Plant, controls: Controls, claims: Claims, shifting: bool) -> None:
    """One step, from the first injection on."""
    symptom = judge.symptom
    if symptom.cut_short:
        return
    if claims.faults != symptom.faults_before:
        symptom.noticed_steps += 1
        if symptom.noticed_steps > REACTING_STEPS:
            _watch_reaction(judge, plant, symptom)
    elif symptom.kind in (faults.CLUTCH_SLIPS, faults.NEVER_FILLS):
        _watch_weak_clutch(plant, controls, symptom, shifting)
    else:
        symptom.shown_steps += int(_shows(judge, plant, claims, symptom))
