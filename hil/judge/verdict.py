"""What "passed" means. Everything judged here is the plant's true value, but for the controller's fault codes."""

from collections.abc import Iterator

from controller.vehicle import Vehicle
from hil.judge.outcome import Failure, RunResult, ShiftResult
from hil.judge.reactions import judge_reaction
from hil.scenario.code_names import FAULT_NAMES
from hil.scenario.requirements import TIE_UP_S

UNASKED_DRIVE_S = 0.1
SLIP_IN_GEAR_S = 0.2


def judge(run: RunResult, plant: Vehicle) -> list[Failure]:
    """Hard limits always hold. From an injected fault on, the documented reaction takes the place of the rest."""
    failures = list(_hard_limits(run, plant))
    healthy_until_s = min((fault.time_s for fault in run.injected), default=float("inf"))
    for index, shift in enumerate(run.shifts):
        if run.is_healthy(shift):
            for requirement, message in _shift_problems(shift):
                where = f"{shift.name} at {shift.requested_s:.2f} s" if len(run.shifts) > 1 else shift.name
                failures.append(Failure(requirement, f"{where}: {message}", index))
    for code, time_s in run.fault_codes.items():
        if time_s < healthy_until_s:
            message = f"a healthy machine raised fault code {FAULT_NAMES[code]} at {time_s:.3f} s"
            failures.append(Failure("no false fault", message))
    if run.injected:
        failures += [Failure("fault reaction", message) for message in judge_reaction(run, plant)]
    return [*failures, *_between_shifts(run)]


def margins(run: RunResult, plant: Vehicle) -> dict[str, float]:
    """What the run left of each limit that applied to it, as a share of that limit."""
    temperature, energy, power = run.peak_temperature_c, run.peak_energy_j_per_cm2, run.peak_power_w_per_cm2
    found = {
        "clutch temperature": 1 - temperature.value / temperature.limit,
        "clutch energy": 1 - energy.value / energy.limit,
        "clutch power": 1 - power.value / power.limit,
        "no stall": run.lowest_engine_rpm / plant.engine.stall_rpm - 1,
        "engine speed": 1 - run.highest_engine_rpm / plant.engine.max_rpm,
        "no tie-up": 1 - run.tie_up_s / TIE_UP_S,
    }
    if plant.pto:
        found["PTO speed"] = 1 - run.highest_pto_rpm / plant.pto.max_rpm
    if healthy := [shift for shift in run.shifts if run.is_healthy(shift)]:
        found["jerk"] = min(1 - shift.peak_jerk_m_s3 / shift.jerk_limit_m_s3 for shift in healthy)
    if timed := [shift for shift in healthy if shift.outcome in ("engaged", "superseded")]:
        found["shift time"] = min(1 - shift.shift_time_s / shift.time_limit_s for shift in timed)
    return found


def _hard_limits(run: RunResult, plant: Vehicle) -> Iterator[Failure]:
    for requirement, peak, unit in (
        ("clutch temperature", run.peak_temperature_c, "°C"),
        ("clutch energy", run.peak_energy_j_per_cm2, "J/cm²"),
        ("clutch power", run.peak_power_w_per_cm2, "W/cm²"),
    ):
        if not peak.value <= peak.limit:
            message = f"{requirement}: {peak.clutch} reached {peak.value:.1f} {unit}; its limit is {peak.limit:.4g}"
            yield Failure(requirement, message)
    engine = plant.engine
    if not run.lowest_engine_rpm >= engine.stall_rpm:
        yield Failure("no stall", f"the engine stalled at {run.simulated_s:.3f} s")
    if run.highest_engine_rpm > engine.max_rpm:
        message = f"engine overspeed: {run.highest_engine_rpm:.0f} rpm; the limit is {engine.max_rpm:.0f}"
        yield Failure("engine speed", message)
    if plant.pto and run.highest_pto_rpm > plant.pto.max_rpm:
        yield Failure(
            "PTO speed", f"PTO overspeed: {run.highest_pto_rpm:.0f} rpm; the limit is {plant.pto.max_rpm:.0f}"
        )
    if run.tie_up_s > TIE_UP_S:
        message = f"tie-up: two clutches of a group fought for {run.tie_up_s:.3f} s; the limit is {TIE_UP_S}"
        yield Failure("no tie-up", message)


def _shift_problems(shift: ShiftResult) -> Iterator[tuple[str, str]]:
    if shift.outcome == "refused":
        if shift.obstacle is None:
            yield "no needless refusal", f"refused ({shift.bound or 'no reason given'}) although it was feasible"
    elif shift.outcome == "unfinished":
        yield "ends in gear", f"had not settled {shift.ended_s - shift.requested_s:.2f} s after the request"
    elif shift.shift_time_s > shift.time_limit_s:
        yield "shift time", f"shift time {shift.shift_time_s:.3f} s; the limit is {shift.time_limit_s:g}"
    if not shift.peak_jerk_m_s3 <= shift.jerk_limit_m_s3:
        yield "jerk", f"jerk {shift.peak_jerk_m_s3:.2f} m/s³; the limit is {shift.jerk_limit_m_s3:.4g}"


def _between_shifts(run: RunResult) -> Iterator[Failure]:
    if run.unasked_drive_s > UNASKED_DRIVE_S:
        message = f"a clutch that the driver had not asked for carried torque for {run.unasked_drive_s:.2f} s"
        yield Failure("no unasked drive", message)
    if run.slip_in_gear_s > SLIP_IN_GEAR_S:
        yield Failure("holds its gear", f"the gear was not locked for {run.slip_in_gear_s:.2f} s between shifts")
    if run.never_ready:
        yield Failure("ends in gear", "the controller stayed busy with no request from the driver")
