"""What "passed" means. Everything judged here is the plant's true value, but for the controller's fault codes."""

from collections.abc import Container, Iterator

from controller.interface.codes import FAULTS
from controller.vehicle import Vehicle
from hil.judge.outcome import Conduct, Failure, RunResult, ShiftResult
from hil.judge.reactions import judge_reaction
from hil.scenario.requirements import RUNAWAY_S, SILENCE_S, TIE_UP_S

UNASKED_DRIVE_S = 0.1
SLIP_IN_GEAR_S = 0.2
_NEEDED_OUTPUTS = {"no silence": "driver_warning", "no false fault": "faults", "fault reaction": "faults"}


def unjudged(outputs: Container[str]) -> dict[str, str]:
    """The built-in requirements that a controller with these outputs is not held to, and why."""
    return {
        name: f"the controller has no output {output}"
        for name, output in _NEEDED_OUTPUTS.items()
        if output not in outputs
    }


def judge(run: RunResult, plant: Vehicle) -> list[Failure]:
    """Safety always holds. From an injected fault on, the documented reaction takes the place of the rest."""
    failures = [*_pack_limits(run), *_speed_limits(run.conduct, plant), *_misconduct(run.conduct, plant)]
    healthy_until_s = min((fault.time_s for fault in run.injected), default=float("inf"))
    for index, shift in enumerate(run.shifts):
        if run.is_healthy(shift) and not (shift.outcome == "unfinished" and shift.ended_s == run.conduct.stalled_s):
            for requirement, message in _shift_problems(shift):
                where = f"{shift.name} at {shift.requested_s:.2f} s" if len(run.shifts) > 1 else shift.name
                failures.append(Failure(requirement, f"{where}: {message}", index))
    for code, time_s in run.fault_codes.items():
        if time_s < healthy_until_s:
            message = f"a healthy machine raised fault code {FAULTS[code]} at {time_s:.3f} s"
            failures.append(Failure("no false fault", message))
    if run.injected:
        failures += [Failure("fault reaction", message) for message in judge_reaction(run, plant)]
    if (jerk_m_s3 := run.lock_up_jerk_m_s3) > run.lock_up_limit_m_s3:
        failures.append(
            Failure("jerk", f"lock-up: jerk {jerk_m_s3:.2f} m/s³; the limit is {run.lock_up_limit_m_s3:.4g}")
        )
    if run.conduct.slip_in_gear_s > SLIP_IN_GEAR_S:
        message = f"the gear was not locked for {run.conduct.slip_in_gear_s:.2f} s between shifts"
        failures.append(Failure("holds its gear", message))
    return [failure for failure in failures if failure.requirement not in run.not_judged]


def margins(run: RunResult, plant: Vehicle) -> dict[str, float]:
    """What the run left of each limit that applied to it, as a share of that limit."""
    conduct, energy, power = run.conduct, run.peak_energy_j_per_cm2, run.peak_power_w_per_cm2
    temperatures = filter(None, (run.peak_temperature_c, run.peak_surface_c))
    found = {
        "clutch temperature": min(1 - peak.value / peak.limit for peak in temperatures),
        "clutch energy": 1 - energy.value / energy.limit,
        "clutch power": 1 - power.value / power.limit,
        "no stall": conduct.lowest_engine_rpm / plant.engine.stall_rpm - 1,
        "engine speed": 1 - conduct.highest_engine_rpm / plant.engine.max_rpm,
        "no tie-up": 1 - conduct.tie_up_s / TIE_UP_S,
    }
    if plant.pto:
        found["PTO speed"] = 1 - conduct.highest_pto_rpm / plant.pto.max_rpm
    if conduct.neutral_s:
        found["neutral time"] = 1 - conduct.neutral_s / plant.limits.neutral_time_s
    if "no silence" not in run.not_judged:
        found["no silence"] = 1 - conduct.silent_s / SILENCE_S
    if healthy := [shift for shift in run.shifts if run.is_healthy(shift)]:
        found["jerk"] = min(1 - shift.peak_jerk_m_s3 / shift.jerk_limit_m_s3 for shift in healthy)
    if run.lock_up_jerk_m_s3:
        found["jerk"] = min(found.get("jerk", 1), 1 - run.lock_up_jerk_m_s3 / run.lock_up_limit_m_s3)
    if timed := [shift for shift in healthy if shift.outcome in ("engaged", "superseded")]:
        found["shift time"] = min(1 - shift.shift_time_s / shift.time_limit_s for shift in timed)
    if holes := [1 - (s.torque_hole or 0) / s.torque_hole_limit for s in healthy if s.torque_hole_limit]:
        found["torque hole"] = min(holes)
    return found


def _pack_limits(run: RunResult) -> Iterator[Failure]:
    for requirement, peak, unit in (
        ("clutch temperature", run.peak_temperature_c, "°C"),
        ("clutch temperature", run.peak_surface_c, "°C at its surface"),
        ("clutch energy", run.peak_energy_j_per_cm2, "J/cm²"),
        ("clutch power", run.peak_power_w_per_cm2, "W/cm²"),
    ):
        if peak and not peak.value <= peak.limit:
            message = f"{requirement}: {peak.clutch} reached {peak.value:.1f} {unit}; its limit is {peak.limit:.4g}"
            yield Failure(requirement, message)


def _speed_limits(conduct: Conduct, plant: Vehicle) -> Iterator[Failure]:
    engine = plant.engine
    if not conduct.lowest_engine_rpm >= engine.stall_rpm:
        yield Failure("no stall", f"the engine stalled at {conduct.stalled_s:.3f} s")
    if conduct.highest_engine_rpm > engine.max_rpm:
        message = f"engine overspeed: {conduct.highest_engine_rpm:.0f} rpm; the limit is {engine.max_rpm:.0f}"
        yield Failure("engine speed", message)
    if plant.pto and conduct.highest_pto_rpm > plant.pto.max_rpm:
        message = f"PTO overspeed: {conduct.highest_pto_rpm:.0f} rpm; the limit is {plant.pto.max_rpm:.0f}"
        yield Failure("PTO speed", message)


def _misconduct(conduct: Conduct, plant: Vehicle) -> Iterator[Failure]:
    if conduct.tie_up_s > TIE_UP_S:
        yield Failure("no tie-up", f"tie-up: clutches fought for {conduct.tie_up_s:.3f} s; the limit is {TIE_UP_S}")
    if (unasked_s := conduct.unasked_drive_s + conduct.dragging_s) > UNASKED_DRIVE_S:
        message = f"a clutch that the driver had not asked for carried torque for {unasked_s:.2f} s"
        yield Failure("no unasked drive", message)
    if conduct.drive_at_key_on_s > UNASKED_DRIVE_S:
        message = f"it drove for {conduct.drive_at_key_on_s:.2f} s after a start, before the lever had been in neutral"
        yield Failure("neutral start", message)
    if conduct.neutral_s > (limit_s := plant.limits.neutral_time_s):
        yield Failure("neutral time", f"the drive took {conduct.neutral_s:.3f} s to open; the limit is {limit_s:g}")
    if conduct.runaway_s > RUNAWAY_S:
        rolled = f"rolled free for {conduct.runaway_s:.1f} s, to {conduct.runaway_kmh:.1f} km/h"
        yield Failure("no runaway", f"runaway: the machine {rolled}, although a gear could have held it")
    if conduct.silent_s > SILENCE_S:
        message = f"a lever was not obeyed for {conduct.silent_s:.2f} s with no warning; the limit is {SILENCE_S}"
        yield Failure("no silence", message)


def _shift_problems(shift: ShiftResult) -> Iterator[tuple[str, str]]:
    if shift.outcome == "refused":
        if shift.obstacle is None:
            yield "no needless refusal", "refused although it was feasible"
    elif shift.outcome == "unfinished":
        yield "ends in gear", f"had not settled {shift.ended_s - shift.requested_s:.2f} s after the request"
    elif shift.shift_time_s > shift.time_limit_s:
        yield "shift time", f"shift time {shift.shift_time_s:.3f} s; the limit is {shift.time_limit_s:g}"
    if not shift.peak_jerk_m_s3 <= shift.jerk_limit_m_s3:
        yield "jerk", f"jerk {shift.peak_jerk_m_s3:.2f} m/s³; the limit is {shift.jerk_limit_m_s3:.4g}"
    if shift.torque_hole and shift.torque_hole_limit is not None and shift.torque_hole > shift.torque_hole_limit:
        yield "torque hole", f"torque hole {shift.torque_hole:.2f}; the limit is {shift.torque_hole_limit:.2f}"
