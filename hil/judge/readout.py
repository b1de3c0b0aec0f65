"""From the closed loop's records to a run's result."""

import math
from collections.abc import Sequence
from operator import truediv
from typing import Literal

from controller.interface.codes import BOUNDS, COMMISSIONING, COMMISSIONING_RESULTS, FAULT_COUNT, PHASES, name_of
from controller.units import RPM_PER_RAD_S
from controller.vehicle import Layout, Vehicle
from hil.judge import state as seen
from hil.judge.allowances import comfort_of
from hil.judge.outcome import Aftermath, Commissioning, Conduct, InjectedFault, Peak, RunResult, ShiftResult
from hil.judge.state import Claims, Judge, Peaks, Shift, Symptom
from hil.plant.gears import gear_of
from hil.plant.state import STEPS_PER_S, WHEELS, Plant
from hil.scenario.controls import Controls
from hil.scenario.model import NEUTRAL
from hil.scenario.requirements import ShiftKind
from hil.scenario.script import Levers, Script

_OUTCOMES: dict[int, Literal["engaged", "refused", "superseded", "unfinished"]] = {
    seen.ENGAGED: "engaged",
    seen.REFUSED: "refused",
    seen.SUPERSEDED: "superseded",
    seen.UNFINISHED: "unfinished",
}
_OBSTACLES = {
    seen.NO_ENGINE: "the engine is not running, or there is no oil pressure",
    seen.NOT_IN_NEUTRAL: "the lever has not been in neutral since the start",
    seen.PARKED: "the park brake is on",
    seen.SEAT_EMPTY: "the driver's seat is empty",
    seen.TOO_HEAVY: "the new gear needs more than the engine's rated torque, or more than it has at that speed",
    seen.TOO_FAST: "the engine would overspeed",
    seen.TOO_SLOW: "the engine would fall below idle",
    seen.PTO_TOO_FAST: "the implement would overspeed",
    seen.TOO_WEAK: "the clutch has too little reserve for the load",
    seen.TOO_MUCH_ENERGY: "the slip work would not fit the pack's energy limit",
    seen.TOO_MUCH_POWER: "the slip power would not fit the pack's limit",
    seen.TOO_HOT: "the slip work would overheat the clutch",
}


class Readout:
    """Limits are the true plant's for the packs, and the vehicle file's for comfort."""

    def __init__(self, vehicle: Vehicle, layout: Layout, levers: Levers) -> None:
        self._levers, self._limits = levers, vehicle.limits
        packs = [vehicle.pack[clutch.pack_name] for clutch in layout.clutches]
        self._names = [clutch.name for clutch in layout.clutches]
        self._max_surface_c = {c: limit for c, pack in enumerate(packs) if (limit := pack.max_surface_temperature_c)}
        self._areas_cm2 = [pack.lining_area_cm2 for pack in packs]
        self._max_c = [pack.max_temperature_c for pack in packs]
        self._max_j = [pack.max_energy_j_per_cm2 * pack.lining_area_cm2 for pack in packs]
        self._max_w = [pack.max_power_w_per_cm2 * pack.lining_area_cm2 for pack in packs]

    def result(
        self,
        judge: Judge,
        plant: Plant,
        controls: Controls,
        claims: Claims,
        script: Script,
        shifts: Sequence[Shift],
        off_nominal: bool,
    ) -> RunResult:
        raised = [code for code in range(FAULT_COUNT) if claims.faults >> code & 1] if claims.faults else []
        return RunResult(
            [self._shift(plant, shifts[index], off_nominal) for index in range(judge.shift_count)],
            plant.step / STEPS_PER_S,
            off_nominal,
            self._engaged_gear(plant, controls),
            self._engaged_pto(plant),
            plant.shafts[WHEELS].speed * plant.chassis.metres_per_rad * 3.6,
            plant.slip_work_j,
            *self._peaks(judge.peaks),
            peak_surface_c=self._hottest_surface(judge.peaks),
            lowest_engine_rpm=judge.lowest_engine * RPM_PER_RAD_S,
            highest_engine_rpm=judge.highest_engine * RPM_PER_RAD_S,
            highest_pto_rpm=judge.highest_pto * RPM_PER_RAD_S,
            conduct=_conduct(judge, plant),
            lock_up_jerk_m_s3=judge.lock_up_jerk_m_s3,
            lock_up_limit_m_s3=self._limits.jerk_m_s3 * (self._limits.off_nominal_factor if off_nominal else 1),
            lock_up_allowed=judge.lock_up_jerk_m_s3 > self._limits.jerk_m_s3,
            injected=[
                InjectedFault(
                    event.fault, cue.reported_place, cue.fired_step / STEPS_PER_S, name_of(PHASES, cue.fired_phase)
                )
                for event, cue in zip(script.events, script.cues, strict=True)
                if event.fault and cue.fired_step >= 0
            ],
            fault_codes={code: (claims.fault_step[code] - 1) / STEPS_PER_S for code in raised},
            modes={mode: (step - 1) / STEPS_PER_S for mode, step in enumerate(claims.mode_step[:]) if step},
            final_mode=claims.mode,
            aftermath=_aftermath(judge.symptom),
        )

    def _engaged_gear(self, plant: Plant, controls: Controls) -> str:
        """The gear whose clutches are locked; with none, the machine is in neutral."""
        locked = plant.locked_mask
        for number in (controls.gear, *self._levers.gear_names):
            mask = gear_of(plant, number).mask
            if number and locked & mask == mask:
                return self._levers.gear_names[number]
        return NEUTRAL

    def _engaged_pto(self, plant: Plant) -> str:
        locked = plant.locked_mask
        places = (place for place, clutch in enumerate(self._levers.pto_clutches, 1) if locked >> clutch.index & 1)
        return self._levers.pto_names[next(places, 0)]

    def _peaks(self, peaks: Peaks) -> tuple[Peak, Peak, Peak]:
        count = len(self._names)
        temperatures = peaks.temperature_c[:count]
        excess = [value - limit for value, limit in zip(temperatures, self._max_c, strict=True)]
        hottest = excess.index(max(excess))
        return (
            Peak(self._names[hottest], temperatures[hottest], self._max_c[hottest]),
            self._per_area(peaks.energy_j[:count], self._max_j),
            self._per_area(peaks.power_w[:count], self._max_w),
        )

    def _hottest_surface(self, peaks: Peaks) -> Peak | None:
        limited = (Peak(self._names[c], peaks.surface_c[c], limit) for c, limit in self._max_surface_c.items())
        return max(limited, key=lambda peak: peak.value - peak.limit, default=None)

    def _per_area(self, values: list[float], limits: list[float]) -> Peak:
        shares = list(map(truediv, values, limits))
        worst = shares.index(max(shares))
        area_cm2 = self._areas_cm2[worst]
        return Peak(self._names[worst], values[worst] / area_cm2, limits[worst] / area_cm2)

    def _shift(self, plant: Plant, shift: Shift, off_nominal: bool) -> ShiftResult:
        levers = self._levers
        gears = levers.gear_names[shift.from_gear], levers.gear_names[shift.to_gear]
        names = [":".join(gears)] if shift.moves_gear else []
        if shift.moves_pto:
            names.append(f"pto:{levers.pto_names[shift.from_pto]}:{levers.pto_names[shift.to_pto]}")
        predicted = shift.predictions > 0
        temperature, energy, power = self._peaks(shift.peaks)
        return ShiftResult(
            name=" with ".join(names),
            kind=_kind(shift),
            from_gear=gears[0],
            to_gear=gears[1],
            outcome=_OUTCOMES[shift.outcome],
            requested_s=shift.start_step / STEPS_PER_S,
            ended_s=shift.end_step / STEPS_PER_S,
            load=shift.load,
            hot=bool(shift.hot),
            shift_time_s=shift.shift_steps / STEPS_PER_S,
            cooling_s=shift.cooling_steps / STEPS_PER_S,
            held_s=shift.held_steps / STEPS_PER_S,
            peak_jerk_m_s3=shift.peak_jerk_m_s3,
            breakaway_jerk_m_s3=shift.breakaway_jerk_m_s3,
            slip_work_j=shift.slip_work_j,
            peak_temperature_c=temperature,
            peak_energy_j_per_cm2=energy,
            peak_power_w_per_cm2=power,
            flare_rpm=shift.flare * RPM_PER_RAD_S,
            engine_droop_rpm=(shift.start_engine - shift.lowest_engine) * RPM_PER_RAD_S,
            tie_up_j=shift.tie_up_j,
            obstacle=_OBSTACLES.get(shift.obstacle),
            **comfort_of(plant, shift, self._limits, off_nominal)._asdict(),
            bound=name_of(BOUNDS, shift.bound) if shift.bound else None,
            predicted_slip_work_j=shift.predicted_slip_work_j if predicted else None,
            worst_slip_work_j=shift.worst_slip_work_j
            if predicted and not math.isnan(shift.worst_slip_work_j)
            else None,
            predicted_power_w=shift.predicted_power_w if predicted else None,
            predicted_temperature_c=shift.predicted_temperature_c if predicted else None,
            ramp_s=shift.ramp_ms / 1000 if predicted else None,
            overlap_s=shift.overlap_ms / 1000 if predicted else None,
        )


def commissioning_of(claims: Claims, layout: Layout) -> Commissioning:
    results = {c.name: name_of(COMMISSIONING_RESULTS, claims.commissioning_result[c.index]) for c in layout.clutches}
    return Commissioning(name_of(COMMISSIONING, claims.last_commissioning), results)


def _aftermath(symptom: Symptom) -> Aftermath:
    steps = symptom.shown_steps, symptom.engaging_steps, symptom.driven_steps, symptom.misused_steps
    shown_s, engaging_s, driven_s, misused_s = (count / STEPS_PER_S for count in steps)
    return Aftermath(shown_s, engaging_s, driven_s, misused_s, bool(symptom.cut_short))


def _conduct(judge: Judge, plant: Plant) -> Conduct:
    safety = judge.safety
    return Conduct(
        lowest_engine_rpm=safety.lowest_engine * RPM_PER_RAD_S,
        highest_engine_rpm=safety.highest_engine * RPM_PER_RAD_S,
        highest_pto_rpm=safety.highest_pto * RPM_PER_RAD_S,
        stalled_s=safety.stalled_step / STEPS_PER_S,
        stalled_to_hold=bool(safety.stalled_to_hold),
        tie_up_s=judge.tie_up.longest_steps / STEPS_PER_S,
        unasked_drive_s=safety.unasked_steps / STEPS_PER_S,
        drive_at_key_on_s=safety.key_on_steps / STEPS_PER_S,
        neutral_s=safety.neutral_steps / STEPS_PER_S,
        runaway_s=safety.runaway_steps / STEPS_PER_S,
        runaway_kmh=safety.runaway_speed * plant.chassis.metres_per_rad * 3.6,
        silent_s=safety.longest_silent_steps / STEPS_PER_S,
        dragging_s=judge.dragging_steps / STEPS_PER_S,
        slip_in_gear_s=judge.slipping_steps / STEPS_PER_S,
    )


def _kind(shift: Shift) -> ShiftKind:
    old, new = shift.from_gear, shift.to_gear
    if shift.inching:
        return "inching"
    if not shift.moves_gear:
        return "pto"
    if new == 0:
        return "neutral"
    if old * new <= 0:
        return "reversal" if old else "launch"
    return "return" if old == new else "upshift" if abs(new) > abs(old) else "downshift"
