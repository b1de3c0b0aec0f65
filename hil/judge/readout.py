"""From the closed loop's records to a run's result."""

from collections.abc import Sequence
from operator import truediv
from typing import Literal

from controller.tcu import codes
from controller.tcu.sizes import MAX_GEARS
from controller.units import RPM_PER_RAD_S
from controller.vehicle import Vehicle
from hil.judge import state as seen
from hil.judge.outcome import Aftermath, InjectedFault, Peak, RunResult, ShiftResult
from hil.judge.state import PER_J, PER_K, Claims, Judge, Peaks, Shift, Symptom
from hil.plant.state import STEPS_PER_S, WHEELS, Plant
from hil.scenario.code_names import BOUND_WORDS, PHASE_NAMES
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
    seen.TOO_HEAVY: "the new gear needs more than the engine's rated torque, or more than it has at that speed",
    seen.TOO_FAST: "the engine would overspeed",
    seen.TOO_SLOW: "the engine would fall below idle",
    seen.PTO_TOO_FAST: "the implement would overspeed",
    seen.TOO_WEAK: "the clutch has too little reserve for the load",
    seen.TOO_MUCH_ENERGY: "the slip work would not fit the pack's energy limit",
    seen.TOO_MUCH_POWER: "the slip power would not fit the pack's limit",
    seen.TOO_HOT: "the slip work would overheat the clutch",
}
STEADY_LOAD = 0.1  # of the jerk limit: a load that changes faster in mid-shift is off-nominal
BREAKAWAY_ALLOWANCE = 1.2
_SMALL_TORQUE = 0.05  # of rated: below this there is no torque to have a hole in


class Readout:
    """Limits are the true plant's for the packs, and the vehicle file's for comfort."""

    def __init__(self, vehicle: Vehicle, levers: Levers) -> None:
        self._levers, self._limits = levers, vehicle.limits
        packs = [clutch.pack for clutch in vehicle.clutches]
        self._names = [clutch.name for clutch in vehicle.clutches]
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
        raised = [code for code in range(codes.FAULT_COUNT) if claims.faults >> code & 1] if claims.faults else []
        return RunResult(
            [self._shift(plant, shifts[index], off_nominal) for index in range(judge.shift_count)],
            plant.step / STEPS_PER_S,
            off_nominal,
            self._engaged_gear(plant, controls),
            self._engaged_pto(plant),
            plant.shafts[WHEELS].speed * plant.metres_per_rad * 3.6,
            plant.slip_work_j,
            *self._peaks(judge.peaks),
            lowest_engine_rpm=judge.lowest_engine * RPM_PER_RAD_S,
            highest_engine_rpm=judge.highest_engine * RPM_PER_RAD_S,
            highest_pto_rpm=judge.highest_pto * RPM_PER_RAD_S,
            tie_up_s=judge.longest_tie_up_steps / STEPS_PER_S,
            unasked_drive_s=judge.unasked_steps / STEPS_PER_S,
            slip_in_gear_s=judge.slipping_steps / STEPS_PER_S,
            injected=[
                InjectedFault(event.fault, cue.place, cue.fired_step / STEPS_PER_S, _phase_name(cue.fired_phase))
                for event, cue in zip(script.events, script.cues, strict=True)
                if event.fault and cue.fired_step >= 0
            ],
            never_ready=bool(judge.never_ready),
            fault_codes={code: (claims.fault_step[code] - 1) / STEPS_PER_S for code in raised},
            modes={mode: (step - 1) / STEPS_PER_S for mode, step in enumerate(claims.mode_step[:]) if step},
            final_mode=claims.mode,
            aftermath=_aftermath(judge.symptom),
        )

    def _engaged_gear(self, plant: Plant, controls: Controls) -> str:
        """The gear whose clutches are locked; with none, the machine is in neutral."""
        locked = plant.locked_mask
        for number in (controls.gear, *self._levers.gear_names):
            mask = plant.gear_mask[MAX_GEARS + number]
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

    def _per_area(self, values: list[float], limits: list[float]) -> Peak:
        shares = list(map(truediv, values, limits))
        worst = shares.index(max(shares))
        area_cm2 = self._areas_cm2[worst]
        return Peak(self._names[worst], values[worst] / area_cm2, limits[worst] / area_cm2)

    def _shift(self, plant: Plant, shift: Shift, off_nominal: bool) -> ShiftResult:
        levers, limits = self._levers, self._limits
        gears = levers.gear_names[shift.from_gear], levers.gear_names[shift.to_gear]
        names = [":".join(gears)] if shift.moves_gear else []
        if shift.moves_pto:
            names.append(f"pto:{levers.pto_names[shift.from_pto]}:{levers.pto_names[shift.to_pto]}")
        allowance = 2 if off_nominal or shift.hot or shift.load_jerk_m_s3 > STEADY_LOAD * limits.jerk_m_s3 else 1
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
            time_limit_s=allowance * (limits.launch_time_s if shift.moves_off else limits.shift_time_s),
            cooling_s=shift.cooling_steps / STEPS_PER_S,
            held_s=shift.held_steps / STEPS_PER_S,
            peak_jerk_m_s3=shift.peak_jerk_m_s3,
            jerk_limit_m_s3=max(allowance * limits.jerk_m_s3, BREAKAWAY_ALLOWANCE * shift.breakaway_jerk_m_s3)
            + shift.load_jerk_m_s3,
            breakaway_jerk_m_s3=shift.breakaway_jerk_m_s3,
            slip_work_j=shift.slip_work_j,
            peak_temperature_c=temperature,
            peak_energy_j_per_cm2=energy,
            peak_power_w_per_cm2=power,
            torque_hole=_torque_hole(plant, shift),
            flare_rpm=shift.flare * RPM_PER_RAD_S,
            engine_droop_rpm=(shift.start_engine - shift.lowest_engine) * RPM_PER_RAD_S,
            tie_up_j=shift.tie_up_j,
            obstacle=_OBSTACLES.get(shift.obstacle),
            bound=BOUND_WORDS.get(shift.bound, f"limit {shift.bound}") if shift.bound else None,
            predicted_slip_work_j=shift.predicted_slip_work / PER_J if predicted else None,
            predicted_power_w=float(shift.predicted_power_w) if predicted else None,
            predicted_temperature_c=shift.predicted_temperature / PER_K if predicted else None,
            ramp_s=shift.ramp_ms / 1000 if predicted else None,
            overlap_s=shift.overlap_ms / 1000 if predicted else None,
        )


def _aftermath(symptom: Symptom) -> Aftermath:
    steps = symptom.shown_steps, symptom.engaging_steps, symptom.driven_steps, symptom.misused_steps
    shown_s, engaging_s, driven_s, misused_s = (count / STEPS_PER_S for count in steps)
    return Aftermath(shown_s, engaging_s, driven_s, misused_s, bool(symptom.cut_short))


def _phase_name(code: int) -> str:
    return PHASE_NAMES.get(code, str(code))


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


def _torque_hole(plant: Plant, shift: Shift) -> float | None:
    """How far the output torque fell below what it was at the request, as a share of that."""
    rated_nm = plant.engine.rated_nm * abs(plant.gear_ratio[MAX_GEARS + shift.from_gear])
    if shift.from_gear * shift.to_gear <= 0 or shift.inching or shift.start_output_nm < _SMALL_TORQUE * rated_nm:
        return None
    return 1 - shift.lowest_output_nm / shift.start_output_nm
