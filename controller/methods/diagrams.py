"""Solved cases as curves over time, for drawing. A point maps names that end in their unit to values."""

import math
from collections.abc import Iterator, Sequence

from controller.methods.heat import HeatCase, temperature_c
from controller.methods.shift import ShiftCase, ShiftResult
from controller.methods.stages import Stage

Point = dict[str, float]

_SHARES = [step / 40 for step in range(41)]
_MOST_ENGAGEMENTS = 200


def _instants(stages: Sequence[Stage]) -> Iterator[tuple[Stage, float]]:
    return ((stage, share * stage.duration_s) for stage in stages for share in _SHARES)


def _point(stage: Stage, time_s: float) -> Point:
    return {
        "time_s": stage.start_s + time_s,
        "drive_speed_rad_s": stage.drive_rad_s(time_s),
        "driven_speed_rad_s": stage.driven_rad_s(time_s),
        "clutch_torque_nm": stage.torque_nm(time_s),
        "slip_power_w": stage.power_w(time_s),
    }


def slip_diagram(stages: Sequence[Stage]) -> list[Point]:
    return [_point(stage, time_s) for stage, time_s in _instants(stages)]


def shift_diagram(case: ShiftCase, result: ShiftResult) -> list[Point]:
    """The acceleration diagram: the slip, with the engine's and the offgoing clutch's torque, then the recovery."""
    side_nm = case.side_load * case.nominal_torque_nm
    points = []
    for stage, time_s in _instants(result.stages):
        point = _point(stage, time_s)
        holding = stage.start_s < case.release_s
        if holding:
            engine_nm = case.held_engine_torque_nm(point["time_s"])
        elif stage.name == "handover" or math.isinf(case.engine_inertia_kgm2):
            engine_nm = point["clutch_torque_nm"] + side_nm
        else:
            engine_nm = case.engine_torque_nm(point["time_s"]).value + side_nm
        point["engine_torque_nm"] = engine_nm
        if case.ratio_step:
            point["offgoing_torque_nm"] = case.offgoing_torque_nm(point["time_s"]) if holding else 0
        points.append(point)
    return points + list(_recovery(case, result, points[-1]))


def _recovery(case: ShiftCase, result: ShiftResult, at_lock: Point) -> Iterator[Point]:
    if result.acceleration_time_s is None or result.acceleration_time_s <= result.slip_time_s:
        return
    load_nm, side_nm = case.load * case.nominal_torque_nm, case.side_load * case.nominal_torque_nm
    spare_nm = at_lock["engine_torque_nm"] - load_nm - side_nm
    driven_share = case.driven_inertia_kgm2 / (case.engine_inertia_kgm2 + case.driven_inertia_kgm2)
    for left in reversed(_SHARES):
        speed_rad_s = case.settled_speed_rad_s - (case.settled_speed_rad_s - result.lock_speed_rad_s) * left**2
        yield at_lock | {
            "time_s": result.acceleration_time_s - (result.acceleration_time_s - result.slip_time_s) * left,
            "drive_speed_rad_s": speed_rad_s,
            "driven_speed_rad_s": speed_rad_s,
            "clutch_torque_nm": load_nm + driven_share * spare_nm * left,
            "engine_torque_nm": load_nm + side_nm + spare_nm * left,
        }


def heat_diagram(case: HeatCase) -> list[Point]:
    """From cold until the cycle is steady, or for as many engagements as can be told apart."""
    period_s, count = 5 * case.time_constant_s, 1
    if case.engagements_per_hour is not None:
        period_s = 3600 / case.engagements_per_hour
        count = min(math.ceil(5 * case.time_constant_s / period_s) + 2, _MOST_ENGAGEMENTS)
    points = [{"time_s": 0.0, "temperature_c": case.ambient_c}] + [
        {"time_s": (done + share) * period_s, "temperature_c": temperature_c(case, done + 1, share * period_s)}
        for done in range(count)
        for share in _SHARES
    ]
    limit = {} if case.max_temperature_c is None else {"limit_c": case.max_temperature_c}
    return [point | limit for point in points]
